package header

import (
	"regexp"
	"strings"
)

var (
	tag    = regexp.MustCompile(`(?i);\s*tag\s*=\s*([^;\s>"]+)[^>]*$`)
	branch = regexp.MustCompile(`(?i)^[^,]*?;\s*branch\s*=\s*([^;,\s]+)`)
)

// Tie returns what ties a message to its dialog or transaction: the tag of From or To, or the
// first branch of Via. It is empty for any other header.
func Tie(name, value string) string {
	var found []string
	switch {
	case Same(name, "From"), Same(name, "To"):
		found = tag.FindStringSubmatch(value)
	case Same(name, "Via"):
		found = branch.FindStringSubmatch(value)
	}
	if found == nil {
		return ""
	}
	return found[1]
}

// KeepTie returns the value of a field that takes the place of an old value. Unless it has
// a tie of its own it gets the old one, which the user cannot know beforehand.
func KeepTie(f Field, old string) string {
	kept := Tie(f.Name, old)
	switch {
	case kept == "" || Tie(f.Name, f.Value) != "":
		return f.Value
	case Same(f.Name, "Via"):
		first, _, _ := strings.Cut(f.Value, ",")
		return first + ";branch=" + kept + f.Value[len(first):]
	default:
		return f.Value + ";tag=" + kept
	}
}
