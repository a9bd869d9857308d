package digest

import (
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// HTTPChallenges is Challenges for the values of WWW-Authenticate in HTTP, each of
// which may have several challenges, of any scheme (RFC 9110 11.6.1).
func HTTPChallenges(values []string) (usable []Challenge) {
	var rows [][]string
	for part := range message.Split(strings.Join(values, ","), ',') {
		if name, _, hasValue := strings.Cut(part, "="); !hasValue || len(strings.Fields(name)) > 1 || rows == nil {
			rows = append(rows, nil) // a scheme stands before the parameter
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], part)
	}
	for _, row := range rows {
		if c, ok := parseChallenge(strings.Join(row, ",")); ok {
			usable = append(usable, c)
		}
	}
	return usable
}

// AuthorizeHTTP is Authorize for an HTTP request, whose target is uri.
func (s *Session) AuthorizeHTTP(method, uri, cnonce string, body []byte) string {
	return s.authorize(method, uri, cnonce, body)
}
