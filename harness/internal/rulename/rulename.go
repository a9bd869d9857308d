// Package rulename has the stable short names by which users refer to rules.
//
// A name follows from a rule's subject, so a rule does not state it, and all rules about one subject
// share it in every edition. The subject is put into lower case with hyphens, and then takes the
// longest entry of the list that it begins with: "SDP a=curr:qos local" is named sdp-curr.
package rulename

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/imsue/imsue/internal/base/spelling"
)

// These names do not follow from a subject alone.
const (
	// Sequence is the rule that the messages of a case come in their order.
	Sequence = "sequence"
	syntax   = "syntax"
	// unlisted is for a subject that the list lacks. A test finds such subjects.
	unlisted = "other"
)

// A Description says what the rules of one name are about.
type Description struct {
	Name  string `json:"name"`
	About string `json:"about"`
}

// All returns the names in alphabetical order.
func All() []Description {
	var all []Description
	for _, e := range list {
		all = append(all, Description{e.name, e.about})
	}
	slices.SortFunc(all, func(a, b Description) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// Of returns the name of the rule with this subject and clause.
func Of(subject, clause string) string {
	if subject == "message" && !strings.HasSuffix(clause, "expected sequence") {
		return syntax
	}
	for words := hyphenated(subject); words != ""; words = words[:max(0, strings.LastIndexByte(words, '-'))] {
		if name, ok := byBeginning()[words]; ok {
			return name
		}
	}
	return unlisted
}

var byBeginning = sync.OnceValue(func() map[string]string {
	names := map[string]string{}
	for _, e := range list {
		names[e.name] = e.name
		for _, subject := range e.subjects {
			names[hyphenated(subject)] = e.name
		}
	}
	return names
})

var (
	shorter = strings.NewReplacer("+g.3gpp.", "", "+sip.", "", "addr-spec", "uri", "sdp session a=", "sdp ", "sdp session ", "sdp ", "sdp a=", "sdp ")
	word    = regexp.MustCompile("[a-z0-9]+")
)

func hyphenated(subject string) string {
	return strings.Join(word.FindAllString(shorter.Replace(strings.ToLower(subject)), -1), "-")
}

// Validate returns an error for the first name that no rule has.
func Validate(names []string) error {
	var known []string
	for _, d := range All() {
		known = append(known, d.Name)
	}
	for _, name := range names {
		if slices.Contains(known, name) {
			continue
		}
		match, ok := spelling.Nearest(name, known)
		if ofSubject := Of(name, ""); !ok && ofSubject != unlisted {
			match, ok = ofSubject, true
		}
		if ok {
			return fmt.Errorf("no rule is named %.60q; did you mean %s?", name, match)
		}
		return fmt.Errorf("no rule is named %.60q; 'imsue check --list-rules' shows the names", name)
	}
	return nil
}
