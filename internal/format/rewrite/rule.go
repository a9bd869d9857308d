// Package rewrite applies the user's rules to the SIP messages that a UE sends.
package rewrite

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/imsue/imsue/internal/format/header"
)

// A Rule changes the messages that it selects. It removes, sets and adds headers, does the
// same to the lines of the body, and then makes its replacements.
type Rule struct {
	// Message selects: a method such as "INVITE", a response such as "183 INVITE", "4xx INVITE"
	// or "200", or "*" for all. Commas separate several.
	Message string
	// Remove has the names of headers.
	Remove []string
	// Set replaces all rows of a header with one, and Add appends a row.
	Set, Add []header.Field
	Body     Body
	Replace  []Replacement
}

// Body has a rule's changes to the lines of a body, or of its parts.
type Body struct {
	// Type limits these changes, and the rule's replacements in the body, to one media type.
	Type string
	// Remove has the starts of lines.
	Remove []string
	Set    []Line
	Add    []string
}

// A Line takes the place of each line that begins with Start. If none does, it is added.
type Line struct{ Start, Text string }

// A Replacement replaces each match of a regular expression, either in a header's values or in the body.
type Replacement struct {
	Header string
	Body   bool
	// With may name the groups of Pattern, as in $1 or ${name}.
	Pattern, With string
}

const (
	maxRules = 100
	// maxWith bounds the text that one match can become.
	maxWith = 1024
)

// A rule is a valid Rule.
type rule struct {
	Rule
	selectors []selector
	patterns  []*regexp.Regexp // of Replace
	// warned is set once the user has been told what the rule breaks.
	warned bool
}

// Check says what is wrong with a rule, if anything.
func Check(r Rule) error {
	_, err := compile(r)
	return err
}

func compile(given Rule) (r rule, err error) {
	r.Rule = given
	if r.selectors, err = parseSelectors(r.Message); err != nil {
		return r, fmt.Errorf("message: %w", err)
	}
	if len(r.Remove)+len(r.Set)+len(r.Add)+len(r.Replace)+len(r.Body.Remove)+len(r.Body.Set)+len(r.Body.Add) == 0 {
		return r, errors.New("changes nothing; give it set, add, remove, replace or body")
	}
	if err := r.checkHeaders(); err != nil {
		return r, err
	}
	if err := r.Body.check(); err != nil {
		return r, fmt.Errorf("body: %w", err)
	}
	for _, replacement := range r.Replace {
		pattern, err := replacement.compile()
		if err != nil {
			return r, fmt.Errorf("replace: %w", err)
		}
		r.patterns = append(r.patterns, pattern)
	}
	return r, nil
}

func (r *Rule) checkHeaders() error {
	for _, name := range r.Remove {
		if err := (header.Field{Name: name}).Check(); err != nil {
			return fmt.Errorf("remove: %w", err)
		}
	}
	for _, field := range r.Set {
		if err := field.Check(); err != nil {
			return fmt.Errorf("set: %w", err)
		}
	}
	for _, field := range r.Add {
		if err := field.Check(); err != nil {
			return fmt.Errorf("add: %w", err)
		}
	}
	return nil
}

func (b *Body) check() error {
	if kind, subtype, _ := strings.Cut(b.Type, "/"); b.Type != "" && (!header.IsToken(kind) || !header.IsToken(subtype)) {
		return fmt.Errorf("%.40q is not a media type such as application/sdp", b.Type)
	}
	lines := append(append([]string{}, b.Remove...), b.Add...)
	for _, line := range b.Set {
		lines = append(lines, line.Start, line.Text)
	}
	for _, line := range lines {
		if line == "" || !header.IsOneLine(line) {
			return fmt.Errorf("%.40q is not one line of text", line)
		}
	}
	return nil
}

// reference is how regexp.Expand reads a dollar sign.
var reference = regexp.MustCompile(`\$(?:\$|\{(\w+)\}|(\w+))`)

func (r Replacement) compile() (*regexp.Regexp, error) {
	switch {
	case (r.Header != "") == r.Body:
		return nil, errors.New("needs either header: NAME or body: true")
	case r.Pattern == "":
		return nil, errors.New("needs a pattern")
	case len(r.With) > maxWith:
		return nil, fmt.Errorf("with is longer than %d bytes", maxWith)
	case !r.Body:
		if err := (header.Field{Name: r.Header, Value: r.With}).Check(); err != nil {
			return nil, err
		}
	}
	if _, err := regexp.Compile(r.Pattern); err != nil {
		return nil, fmt.Errorf("pattern: %.200s", strings.TrimPrefix(err.Error(), "error parsing regexp: "))
	}
	pattern, err := regexp.Compile("(?m)" + r.Pattern)
	if err != nil {
		return nil, err
	}
	for _, found := range reference.FindAllStringSubmatch(r.With, -1) {
		group := found[1] + found[2]
		number, err := strconv.Atoi(group)
		if group != "" && pattern.SubexpIndex(group) < 0 && (err != nil || number > pattern.NumSubexp()) {
			return nil, fmt.Errorf("with: the pattern has no group %.40q; write ${1}x for group 1 and an x, and $$ for a dollar sign", group)
		}
	}
	return pattern, nil
}
