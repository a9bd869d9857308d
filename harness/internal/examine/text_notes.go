package examine

import (
	"fmt"
	"strings"

	"github.com/imsue/imsue/harness/internal/capture"
)

// notesOnText says what of a text or a folder is not judged.
func notesOnText(s capture.Summary) (notes []string) {
	if s.Incomplete > 0 {
		notes = append(notes, fmt.Sprint("what the text has cut off or mangled in a message, such as a binary body, is not judged; such messages: ", s.Incomplete))
	}
	if s.Fragments > 0 {
		notes = append(notes, "pieces of SIP messages that are too small to judge are at "+someOf(s.Unreadable, s.Fragments))
	}
	if s.OtherFiles > 0 {
		notes = append(notes, "these files were passed over: "+someOf(s.PassedOver, s.OtherFiles))
	}
	return notes
}

func someOf[T any](first []T, count int) string {
	var names []string
	for _, item := range first {
		names = append(names, fmt.Sprint(item))
	}
	if count > len(first) {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), count-len(first))
	}
	return strings.Join(names, ", ")
}
