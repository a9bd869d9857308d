package rewrite

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/imsue/imsue/internal/format/header"
)

// maxSize is the largest SIP message that a peer can be expected to take.
const maxSize = 65535

var errTooLarge = fmt.Errorf("would make the message larger than %d bytes", maxSize)

// Rules are valid rules, in their order. They belong to one event loop.
type Rules struct{ list []rule }

// Compile checks the rules. It returns nil if there are none.
func Compile(given []Rule) (*Rules, error) {
	if len(given) == 0 {
		return nil, nil
	}
	if len(given) > maxRules {
		return nil, fmt.Errorf("has more than %d rules", maxRules)
	}
	list := make([]rule, len(given))
	for i := range given {
		var err error
		if list[i], err = compile(given[i]); err != nil {
			return nil, fmt.Errorf("rule %d: %w", i+1, err)
		}
	}
	return &Rules{list}, nil
}

// A Message is one that the UE has written: each header on one line, and CRLF after each line.
type Message struct {
	Data []byte
	// Method is, in a response, that of its request. Status is 0 in a request.
	Method string
	Status int
	CallID string
	// FromInvite names the headers that a CANCEL or an ACK has copied from its INVITE. A rule
	// that has changed them there does not change them a second time.
	FromInvite []string
}

// Apply returns the message as it is to be sent. The first time that a rule cannot be
// applied, or changes what ties the message to its transaction or dialog, warn is told.
func (rs *Rules) Apply(m Message, warn func(text string)) Message {
	var t *text
	for i := range rs.list {
		r := &rs.list[i]
		if !r.selects(m.Method, m.Status) {
			continue
		}
		if t == nil {
			t = parse(m.Data)
		}
		var done []string
		if r.selects("INVITE", 0) {
			done = m.FromInvite
		}
		changed, trouble := t.clone(), ""
		if err := r.apply(changed, done); err != nil {
			trouble = fmt.Sprintf("is left out, because it %v", err)
		} else {
			trouble, t = brokenTie(t, changed, m.Status), changed
		}
		if trouble != "" && !r.warned {
			r.warned = true
			warn(fmt.Sprintf("messages: rule %d (%s) %s", i+1, r.Message, trouble))
		}
	}
	if t != nil {
		m.Data, m.CallID = t.bytes(), t.get("Call-ID")
	}
	return m
}

// apply leaves the headers in done alone.
func (r *rule) apply(t *text, done []string) (err error) {
	isOpen := func(name string) bool {
		return !slices.ContainsFunc(done, func(other string) bool { return header.Same(name, other) })
	}
	contentType := t.get("Content-Type") // which still describes the body, whatever the rule makes of it
	for _, name := range r.Remove {
		if isOpen(name) {
			t.fields = header.Remove(t.fields, name)
		}
	}
	for _, field := range r.Set {
		if isOpen(field.Name) {
			t.fields = header.Set(t.fields, field)
		}
	}
	for _, field := range r.Add {
		if isOpen(field.Name) {
			t.fields = append(t.fields, field)
		}
	}
	for i, replacement := range r.Replace {
		for j := range t.fields {
			if f := &t.fields[j]; header.Same(f.Name, replacement.Header) && isOpen(f.Name) {
				if f.Value, err = replaceAll(r.patterns[i], f.Value, replacement.With); err != nil {
					return err
				}
			}
		}
	}
	if t.body, err = (&bodyEdit{rule: r}).edit(contentType, t.body); err == nil && t.size() > maxSize {
		return errTooLarge
	}
	return err
}

// replaceAll is that of package regexp, but gives up before the result has grown far past the size of a message.
func replaceAll(pattern *regexp.Regexp, text, with string) (string, error) {
	var out []byte
	end := 0
	for _, match := range pattern.FindAllStringSubmatchIndex(text, -1) {
		if out = pattern.ExpandString(append(out, text[end:match[0]]...), with, text, match); len(out) > maxSize {
			return "", errTooLarge
		}
		end = match[1]
	}
	return string(out) + text[end:], nil
}

// brokenTie says what follows from a change to the values by which messages are matched
// (RFC 3261 17.1.3, 12.2.2). It is empty if there is none.
func brokenTie(before, after *text, status int) string {
	changed := func(name string) bool { return header.Tie(name, before.get(name)) != header.Tie(name, after.get(name)) }
	method := func(t *text) string { return strings.TrimLeft(t.get("CSeq"), "0123456789 \t") }
	transaction := "so the UE cannot match the responses, and the request will time out"
	if status != 0 {
		transaction = "so the far end cannot match the response"
	}
	const dialog = "so the UE and the far end will not recognise each other's requests in that dialog"
	switch {
	case changed("Via"):
		return "changes the branch of Via, " + transaction
	case method(before) != method(after):
		return "changes the method of CSeq, " + transaction
	case changed("From"):
		return "changes the tag of From, " + dialog
	case changed("To"):
		return "changes the tag of To, " + dialog
	case before.get("Call-ID") != after.get("Call-ID"):
		return "changes Call-ID, " + dialog
	default:
		return ""
	}
}
