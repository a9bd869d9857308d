package ladder

import (
	"cmp"
	"regexp"
	"strconv"

	"github.com/imsue/imsue/internal/base/diff"
)

// Values are the two sides of a finding, as a reader gets them.
type Values struct{ Expected, Found string }

// Contrast says "nothing" for an empty value. If a long value differs from a quoted one that is
// expected, it keeps the parts that differ with a little around them, and puts "…" for the rest.
func Contrast(expected, found string) Values {
	const long = 60
	quoted, err := strconv.QuotedPrefix(expected)
	want, _ := strconv.Unquote(quoted)
	if err != nil || found == "" || want == found || max(len(want), len(found)) <= long {
		return Values{expected, cmp.Or(found, "nothing")}
	}
	a, b := part.FindAllString(want, -1), part.FindAllString(found, -1)
	var pairs []Values
	for i, j := range diff.Align(a, b) {
		var p Values
		if i != diff.None {
			p.Expected = a[i]
		}
		if j != diff.None {
			p.Found = b[j]
		}
		pairs = append(pairs, p)
	}
	short := elideShared(pairs)
	return Values{`"` + short.Expected + `"` + expected[len(quoted):], short.Found}
}

// A part of a value is a parameter, an element of a list, a user or a host, with the separator before it.
var part = regexp.MustCompile(`[;,@ ]*[^;,@ ]+|[;,@ ]+`)

// elideShared joins the parts, and leaves out the long runs that both sides have.
func elideShared(pairs []Values) (joined Values) {
	const around, shortestGap = 12, 8
	var shared []rune
	flush := func(before, after int) {
		text := string(shared)
		if len(shared) >= before+shortestGap+after {
			text = string(shared[:before]) + "…" + string(shared[len(shared)-after:])
		}
		joined.Expected, joined.Found, shared = joined.Expected+text, joined.Found+text, nil
	}
	before := 0
	for _, p := range pairs {
		if p.Expected == p.Found {
			shared = append(shared, []rune(p.Found)...)
			continue
		}
		flush(before, around)
		joined.Expected, joined.Found, before = joined.Expected+p.Expected, joined.Found+p.Found, around
	}
	flush(before, 0)
	return joined
}
