package rules

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// A Field is a part of a message; it reads as empty if it is missing. Its rules compare values
// whatever their spelling, by the equivalence that its name has.
type Field struct {
	Name string
	Read func(*message.Message) string
}

// Header reads all values of a header, joined by commas.
func Header(name string) Field {
	return Field{name, func(m *message.Message) string { return strings.Join(slices.Collect(m.Rows(name)), ", ") }}
}

// Value reads a header without its parameters.
func Value(name string) Field {
	return Field{name, func(m *message.Message) string { return m.Token(name) }}
}

// AddrSpec reads the URI of an address header, such as From.
func AddrSpec(name string) Field {
	return Field{name + " addr-spec", func(m *message.Message) string { return message.ParseAddress(entryOf(m, name, "")).URI }}
}

// Param reads a header parameter. A parameter without a value reads as its own name.
func Param(name, parameter string) Field {
	return Field{name + " " + parameter, func(m *message.Message) string {
		text, ok := message.ParseAddress(entryOf(m, name, parameter)).Params.Lookup(parameter)
		if ok && text == "" {
			return parameter
		}
		return text
	}}
}

// entryOf returns the entry of a header that the rules about a parameter mean. That is the first,
// unless the order of the header's entries has no meaning.
func entryOf(m *message.Message, name, parameter string) string {
	var isMeant func(message.Params) bool
	switch {
	case name == "Accept-Contact" || name == "Security-Client":
		isMeant = func(p message.Params) bool { return p.Has(parameter) }
	case name == "Contact" && m.Method == sip.REGISTER: // it may remove an old binding too
		isMeant = func(p message.Params) bool { return !sameNumbers(p.Get("expires"), "0") }
	default:
		return m.First(name)
	}
	for _, entry := range m.List(name) {
		if isMeant(message.ParseAddress(entry).Params) {
			return entry
		}
	}
	return m.First(name)
}

// AuthParam reads a parameter of a challenge or of credentials. An empty one reads as two quotes.
func AuthParam(name, parameter string) Field {
	return Field{name + " " + parameter, func(m *message.Message) string {
		text, ok := message.Lookup(afterScheme(m.Get(name)), ',', parameter)
		if ok && text == "" {
			return `""`
		}
		return text
	}}
}

func afterScheme(credentials string) string {
	return credentials[strings.IndexAny(credentials, " \t")+1:]
}

// These fields are parts of the start line and of the headers that route a message.
var (
	RequestURI  = Field{"Request-URI", func(m *message.Message) string { return new(m.Target()).String() }}
	CSeqNumber  = Field{"CSeq value", func(m *message.Message) string { return strconv.Itoa(int(m.CSeq())) }}
	route       = Field{"Route", func(m *message.Message) string { return strings.Join(m.List("Route"), ", ") }}
	viaBranch   = Field{"Via branch", func(m *message.Message) string { return m.Via().Branch() }}
	recordRoute = Field{"Record-Route", func(m *message.Message) string { return strings.Join(m.List("Record-Route"), ", ") }}
	viaBranches = Field{"Via branches", func(m *message.Message) string {
		var branches []string
		for _, entry := range m.List("Via") {
			branches = append(branches, message.ParseAddress(entry).Params.Get("branch"))
		}
		return strings.Join(branches, " ")
	}}
	viaSentBy = Field{"Via sent-by", func(m *message.Message) string { return m.Via().SentBy }}
)

// Satisfies requires a condition, which expected describes to the user.
func (f Field) Satisfies(expected string, holds func(found string) bool) Rule {
	return Rule{Subject: f.Name, Judge: func(_ View, m *message.Message) (string, string, bool) {
		found := f.Read(m)
		return expected, found, holds(found)
	}}
}

// inWords quotes a field's value, unless that would read as nothing.
func inWords(value string) string {
	switch value {
	case "":
		return "absent"
	case `""`:
		return "empty"
	default:
		return strconv.Quote(value)
	}
}

// Equals requires a value that depends on what has happened so far.
func (f Field) Equals(expected func(View) string) Rule {
	return Rule{Subject: f.Name, Judge: func(v View, m *message.Message) (string, string, bool) {
		want, found := expected(v), f.Read(m)
		return inWords(want), found, f.same(want, found)
	}}
}

// Is requires a fixed value.
func (f Field) Is(expected string) Rule { return f.Equals(func(View) string { return expected }) }

// IsNot requires the field to be present with another value.
func (f Field) IsNot(other string) Rule {
	if other == "" {
		return f.Present()
	}
	return f.Satisfies("other than "+strconv.Quote(other), func(found string) bool { return found != "" && !f.same(found, other) })
}

// Present requires the field to be there.
func (f Field) Present() Rule {
	return f.Satisfies("present", func(found string) bool { return found != "" })
}

// Absent requires the field to be missing.
func (f Field) Absent() Rule {
	return f.Satisfies("absent", func(found string) bool { return found == "" })
}

// IfPresent requires a fixed value, unless the field is missing.
func (f Field) IfPresent(expected string) Rule {
	if expected == "" {
		return f.Absent()
	}
	return f.Satisfies(inWords(expected)+" if present", func(found string) bool { return found == "" || f.same(found, expected) })
}

// Matches requires the whole field to match a regular expression. A rule that users see says in words what it is Expecting.
func (f Field) Matches(pattern string) Rule { return f.fits("to match "+pattern, pattern) }

// fits is like Matches, but reports describe the pattern in these words.
func (f Field) fits(words, pattern string) Rule {
	return f.Satisfies(words, func(found string) bool { return compiled(pattern).MatchString(found) })
}

// AboveZero requires a number above 0.
func (f Field) AboveZero() Rule { return f.fits("a number above 0", "0*"+AboveZero) }

// patterns caches compiled expressions, as a capture may have millions of messages.
var patterns struct {
	sync.Mutex
	known map[string]*regexp.Regexp
}

func compiled(pattern string) *regexp.Regexp {
	const maxKnown = 4096
	patterns.Lock()
	defer patterns.Unlock()
	if patterns.known[pattern] == nil {
		if patterns.known == nil || len(patterns.known) >= maxKnown {
			patterns.known = map[string]*regexp.Regexp{}
		}
		// The pattern may have text from a capture, which need not be valid UTF-8.
		patterns.known[pattern] = regexp.MustCompile("^(?:" + strings.ToValidUTF8(pattern, "\uFFFD") + ")$")
	}
	return patterns.known[pattern]
}

// AtLeast requires a number of seconds that is no less than least.
func (f Field) AtLeast(least time.Duration) Rule {
	return f.Satisfies("at least "+message.FormatSeconds(least), func(found string) bool {
		seconds, _ := message.ParseSeconds(found)
		return seconds >= least
	})
}

// Lists requires each token to be in the field's comma-separated list.
func (f Field) Lists(tokens ...string) Rule {
	return f.Satisfies("to list "+strings.Join(tokens, ", "), func(found string) bool {
		return !slices.ContainsFunc(tokens, func(token string) bool { return !f.lists(found, token) })
	})
}

func (f Field) lists(list, token string) bool {
	return slices.ContainsFunc(entriesOf(list), func(entry string) bool { return f.same(entry, token) })
}

// SameAs requires the value that the field had in an earlier step.
func (f Field) SameAs(step string) Rule {
	return f.Equals(func(v View) string { return f.Read(v.Done[step].Message) })
}

// DiffersFrom requires another value than in an earlier step. A missing field passes.
func (f Field) DiffersFrom(step string) Rule {
	return Rule{Subject: f.Name, Judge: func(v View, m *message.Message) (string, string, bool) {
		found := f.Read(m)
		return "other than in step " + step, found, found == "" || !f.same(found, f.Read(v.Done[step].Message))
	}}
}

// OneMoreThan requires the number that the field had in an earlier step, plus one.
func (f Field) OneMoreThan(step string) Rule {
	return f.Equals(func(v View) string { return plusOne(f.Read(v.Done[step].Message)) })
}

func plusOne(number string) string {
	n, _ := strconv.ParseUint(number, 10, 64)
	return strconv.FormatUint(n+1, 10)
}

// TagOf returns the tag of a From or To header.
func TagOf(address string) string { return message.ParseAddress(address).Params.Get("tag") }
