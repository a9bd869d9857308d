// Package expect holds a SIP message against what a test expects of it.
package expect

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/base/spelling"
)

// A Kind is a kind of message: a request, or the responses with a status.
type Kind struct {
	// Status is empty for a request. Method is empty for a response to any request.
	Status Status
	Method sip.RequestMethod
}

var methodForm = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.-]*$`)

// methods are those that IANA has registered. Any other is taken as it is, unless it looks like a slip.
var methods = strings.Fields("ACK BYE CANCEL INFO INVITE MESSAGE NOTIFY OPTIONS PRACK PUBLISH REFER REGISTER SUBSCRIBE UPDATE")

// ParseKind reads a text such as "INVITE", "183 INVITE" or "4xx".
func ParseKind(text string) (k Kind, err error) {
	words := strings.Fields(text)
	if len(words) > 0 && statusForm.MatchString(strings.ToLower(words[0])) {
		k.Status, words = Status(strings.ToLower(words[0])), words[1:]
	}
	if len(words) == 1 && methodForm.MatchString(words[0]) && !isReasonPhrase(k.Status, words[0]) {
		k.Method, words = sip.RequestMethod(strings.ToUpper(words[0])), nil
	}
	if match, ok := spelling.Within(1, string(k.Method), methods); ok && match != string(k.Method) {
		return k, fmt.Errorf("unknown method %.40q; did you mean %s?", k.Method, match)
	}
	if len(words) > 0 || k == (Kind{}) {
		return k, fmt.Errorf("%.40q is not a method, a status, or a status and the method of its request, as in 183 INVITE", text)
	}
	return k, nil
}

// isReasonPhrase keeps "200 OK" from naming a message that never comes, and whose absence would always hold.
func isReasonPhrase(status Status, word string) bool {
	code, _ := strconv.Atoi(string(status))
	return strings.EqualFold(message.StatusText(code), string(status)+" "+word)
}

// Covers reports whether a message is of this kind. The status of a request is 0.
func (k Kind) Covers(method sip.RequestMethod, status int) bool {
	return (k.Method == "" || k.Method == method) && (k.Status == "" && status == 0 || k.Status.covers(status))
}

func (k Kind) String() string {
	switch {
	case k.Status == "":
		return string(k.Method)
	case k.Method == "":
		return string(k.Status)
	default:
		return string(k.Status) + " to " + string(k.Method)
	}
}

// A Check says what a part of a message has to be like. The zero Check holds of any message.
type Check struct {
	Subject
	// Each comparison that is not nil has to hold, all of them for one value of the subject.
	Is, Contains    *string
	Matches         *regexp.Regexp
	AtLeast, AtMost *int
}

// A Finding is what a Check has seen in one message.
type Finding struct {
	Holds bool
	// Value is the value for which the check holds, or what the first group of Matches has matched.
	Value string
	// Found tells a user what the message has.
	Found string
}

// Apply holds a message against the check. Data is the message as it was on the wire.
func (c *Check) Apply(m *message.Message, data []byte) Finding {
	values := c.values(m, data)
	for _, value := range values {
		if kept, ok := c.compare(value); ok {
			return Finding{Holds: true, Value: kept, Found: c.show(c.lineWith(value))}
		}
	}
	switch {
	case len(values) == 0 && c.Param != "" && m.Has(c.Header):
		return Finding{Found: c.Header + ": " + strings.Join(rowsOf(m, c.Header), ", ")}
	case len(values) == 0:
		return Finding{Found: "no " + c.Subject.String()}
	case c.Header != "" && c.Param == "":
		return Finding{Found: c.show(strings.Join(rowsOf(m, c.Header), ", "))}
	case c.Header != "" || c.URI:
		return Finding{Found: c.show(strings.Join(values, ", "))}
	default:
		return Finding{Found: "no such text in the " + cmp.Or(c.Name(), "message")}
	}
}

var leadingNumber = regexp.MustCompile(`^\d+`)

func (c *Check) compare(value string) (kept string, ok bool) {
	if c.Is != nil && !c.equal(value, *c.Is) || c.Contains != nil && !strings.Contains(value, *c.Contains) {
		return "", false
	}
	if c.AtLeast != nil || c.AtMost != nil {
		n, err := strconv.ParseInt(leadingNumber.FindString(value), 10, 64)
		if err != nil || c.AtLeast != nil && n < int64(*c.AtLeast) || c.AtMost != nil && n > int64(*c.AtMost) {
			return "", false
		}
	}
	if c.Matches == nil {
		return value, true
	}
	switch groups := c.Matches.FindStringSubmatch(value); len(groups) {
	case 0:
		return "", false
	case 1:
		return value, true
	default:
		return groups[1], true
	}
}

// lineWith returns the first line of a body or a message for which the check holds, or else the first line.
func (c *Check) lineWith(value string) string {
	lines := strings.Split(value, "\n")
	for _, line := range lines {
		if _, ok := c.compare(line); ok {
			return line
		}
	}
	return lines[0]
}

// String describes the check, as in `Privacy header that is "id"`. It is empty for the zero Check.
func (c *Check) String() string {
	var clauses []string
	if c.Is != nil {
		clauses = append(clauses, `is "`+*c.Is+`"`)
	}
	if c.Contains != nil {
		clauses = append(clauses, `contains "`+*c.Contains+`"`)
	}
	if c.Matches != nil {
		clauses = append(clauses, "matches "+strings.TrimPrefix(c.Matches.String(), multiline))
	}
	if c.AtLeast != nil {
		clauses = append(clauses, fmt.Sprint("is at least ", *c.AtLeast))
	}
	if c.AtMost != nil {
		clauses = append(clauses, fmt.Sprint("is at most ", *c.AtMost))
	}
	switch {
	case *c == Check{}:
		return ""
	case clauses == nil:
		return c.Subject.String()
	default:
		return c.Subject.String() + " that " + strings.Join(clauses, " and ")
	}
}

const multiline = "(?m)"

// Pattern compiles the value of Matches, in which ^ and $ match at the ends of each line.
func Pattern(text string) (*regexp.Regexp, error) {
	if _, err := regexp.Compile(text); err != nil { // so that the error quotes the user's text alone
		return nil, err
	}
	return regexp.Compile(multiline + text)
}
