package conformance

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/imsue/imsue/ims/message"
)

// A row is one line of a table of message contents.
type row struct {
	subject string
	// clause is empty for a row of the case itself.
	clause string
	// referenceOnly is for what the specification leaves to the UE: it pins down
	// what the built-in one does, and is no demand on others.
	referenceOnly bool
	// recommendation is for a "should".
	recommendation bool
	judge          func(*system, *message.Message) (expected, found string, ok bool)
}

// table gives rows their clause.
func table(clause string, rows ...row) []row {
	for i := range rows {
		rows[i].clause = clause
	}
	return rows
}

func (r row) ofReference() row {
	r.referenceOnly = true
	return r
}

func (r row) recommended() row {
	r.recommendation = true
	return r
}

// inFirstSDP applies a row to the message that has the UE's first SDP, which is
// the 200 at the latest.
func (r row) inFirstSDP() row {
	judge := r.judge
	r.judge = func(ss *system, m *message.Message) (string, string, bool) {
		if ss.dialog.ueSDP != nil || m.Provisional() && len(m.Body()) == 0 {
			return "in another message", "", true
		}
		return judge(ss, m)
	}
	return r
}

// lineOf is how the lines begin that a row's subject is about.
func lineOf(subject string) string {
	name, _, _ := strings.Cut(subject, " ")
	if name != "SDP" {
		return name + ":"
	}
	if line := strings.TrimPrefix(strings.TrimPrefix(subject, "SDP "), "session "); len(line) > 1 && line[1] == '=' {
		return strings.TrimSuffix(line, " address")
	}
	return ""
}

// A field is a part of a message; it reads as empty if it is missing.
type field struct {
	name string
	read func(*message.Message) string
}

func header(name string) field {
	return field{name, func(m *message.Message) string { return strings.Join(slices.Collect(m.Rows(name)), ", ") }}
}

// value is a header without its parameters.
func value(name string) field {
	return field{name, func(m *message.Message) string { return m.Token(name) }}
}

func addrSpec(name string) field {
	return field{name + " addr-spec", func(m *message.Message) string { return message.ParseAddress(m.First(name)).URI }}
}

// param reads as the parameter's own name if that has no value.
func param(name, parameter string) field {
	return field{name + " " + parameter, func(m *message.Message) string {
		text, ok := message.ParseAddress(m.First(name)).Params.Lookup(parameter)
		if ok && text == "" {
			return parameter
		}
		return text
	}}
}

func authParam(name, parameter string) field {
	return field{name + " " + parameter, func(m *message.Message) string {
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

var (
	requestURI  = field{"Request-URI", func(m *message.Message) string { return new(m.Target()).String() }}
	cseqNumber  = field{"CSeq value", func(m *message.Message) string { return strconv.Itoa(int(m.CSeq())) }}
	route       = field{"Route", func(m *message.Message) string { return withoutTransport(strings.Join(m.List("Route"), ", ")) }}
	viaBranch   = field{"Via branch", func(m *message.Message) string { return m.Via().Branch() }}
	recordRoute = field{"Record-Route", func(m *message.Message) string { return strings.Join(m.List("Record-Route"), ", ") }}
	viaBranches = field{"Via branches", func(m *message.Message) (branches string) {
		for _, entry := range m.List("Via") {
			branches += message.ParseAddress(entry).Params.Get("branch") + " "
		}
		return branches
	}}
	viaSentBy = field{"Via sent-by", func(m *message.Message) string { return m.Via().SentBy }}
)

func (f field) satisfies(expected string, holds func(found string) bool) row {
	return row{subject: f.name, judge: func(_ *system, m *message.Message) (string, string, bool) {
		found := f.read(m)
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

// follows compares with a value that depends on what has happened.
func (f field) follows(expected func(*system) string) row {
	return row{subject: f.name, judge: func(ss *system, m *message.Message) (string, string, bool) {
		want, found := expected(ss), f.read(m)
		return inWords(want), found, want == found
	}}
}

func (f field) is(expected string) row { return f.follows(func(*system) string { return expected }) }

func (f field) isNot(other string) row {
	if other == "" {
		return f.present()
	}
	return f.satisfies("other than "+strconv.Quote(other), func(found string) bool { return found != "" && found != other })
}

func (f field) present() row {
	return f.satisfies("present", func(found string) bool { return found != "" })
}

func (f field) absent() row {
	return f.satisfies("absent", func(found string) bool { return found == "" })
}

func (f field) ifPresent(expected string) row {
	if expected == "" {
		return f.absent()
	}
	return f.satisfies(inWords(expected)+" if present", func(found string) bool { return found == "" || found == expected })
}

func (f field) matches(pattern string) row { return f.fits("to match "+pattern, pattern) }

// fits is matches, for a pattern that is better said in words.
func (f field) fits(words, pattern string) row {
	return f.satisfies(words, func(found string) bool { return compiled(pattern).MatchString(found) })
}

func (f field) aboveZero() row { return f.fits("a number above 0", aboveZero) }

// patterns spares a capture's millions of messages from compiling the same again.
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
		// What a capture has put into it may be no UTF-8.
		patterns.known[pattern] = regexp.MustCompile("^(?:" + strings.ToValidUTF8(pattern, "\uFFFD") + ")$")
	}
	return patterns.known[pattern]
}

// echoes allows for other blanks and letter case.
func (f field) echoes(expected string) row {
	plain := func(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), "")) }
	return f.satisfies(inWords(expected), func(found string) bool { return plain(found) == plain(expected) })
}

// atLeast is for delta-seconds.
func (f field) atLeast(least time.Duration) row {
	return f.satisfies("at least "+message.FormatSeconds(least), func(found string) bool {
		seconds, _ := message.ParseSeconds(found)
		return seconds >= least
	})
}

func (f field) lists(tokens ...string) row {
	return f.satisfies("to list "+strings.Join(tokens, ", "), func(found string) bool {
		listed := slices.Collect(message.Split(found, ','))
		return !slices.ContainsFunc(tokens, func(token string) bool { return !slices.Contains(listed, token) })
	})
}

func (f field) sameAs(step string) row {
	return f.follows(func(ss *system) string { return f.read(ss.done[step].message) })
}

// differsFrom holds of a field that is missing, too.
func (f field) differsFrom(step string) row {
	return row{subject: f.name, judge: func(ss *system, m *message.Message) (string, string, bool) {
		found := f.read(m)
		return "other than in step " + step, found, found == "" || found != f.read(ss.done[step].message)
	}}
}

func (f field) oneMoreThan(step string) row {
	return f.follows(func(ss *system) string { return plusOne(f.read(ss.done[step].message)) })
}

func plusOne(number string) string {
	n, _ := strconv.ParseUint(number, 10, 64)
	return strconv.FormatUint(n+1, 10)
}
