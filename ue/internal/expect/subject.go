package expect

import (
	"slices"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// A Subject is a part of a message. The zero Subject is the whole message.
type Subject struct {
	Header string
	// Param is a parameter of Header.
	Param     string
	Body, URI bool
}

// Name is the name of the header, "body" or "Request-URI". It is empty for the whole message.
func (s Subject) Name() string {
	switch {
	case s.Body:
		return "body"
	case s.URI:
		return "Request-URI"
	default:
		return s.Header
	}
}

func (s Subject) String() string {
	switch {
	case s.Param != "":
		return s.Header + " parameter " + s.Param
	case s.Header != "":
		return s.Header + " header"
	case s == Subject{}:
		return "text"
	default:
		return s.Name()
	}
}

func (s Subject) show(value string) string {
	switch {
	case s.Param != "":
		return s.Header + " with " + s.Param + "=" + value
	case s.Header != "":
		return s.Header + ": " + value
	default:
		return value
	}
}

// In these headers a comma does not separate values (RFC 3261 7.3.1).
var (
	authenticationHeaders = []string{"www-authenticate", "authorization", "proxy-authenticate", "proxy-authorization"}
	textHeaders           = []string{"authentication-info", "date", "organization", "retry-after", "server", "subject", "user-agent"}
)

func (s Subject) isOneOf(headers []string) bool {
	return slices.Contains(headers, strings.ToLower(s.Header))
}

func (s Subject) isList() bool { return !s.isOneOf(authenticationHeaders) && !s.isOneOf(textHeaders) }

func rowsOf(m *message.Message, header string) []string { return slices.Collect(m.Rows(header)) }

// values returns the texts of which one has to meet a check. Those of a list are its entries, and then the whole list.
func (s Subject) values(m *message.Message, data []byte) []string {
	switch {
	case s.Body && len(m.Body()) == 0, s.URI && !m.IsRequest(), s.Header != "" && !m.Has(s.Header):
		return nil
	case s.Body:
		return []string{withLF(m.Body())}
	case s.URI:
		return strings.Fields(string(data))[1:2] // the message has been parsed, and so has a request line
	case s.Header == "":
		return []string{withLF(data)}
	case s.Param != "":
		return s.params(m)
	case s.isList():
		return append(m.List(s.Header), strings.Join(rowsOf(m, s.Header), ", "))
	default:
		return rowsOf(m, s.Header)
	}
}

func withLF(text []byte) string { return strings.ReplaceAll(string(text), "\r\n", "\n") }

func (s Subject) params(m *message.Message) (values []string) {
	entries, lookUp := rowsOf(m, s.Header), s.authenticationParam
	if s.isList() {
		entries = m.List(s.Header)
	}
	if !s.isOneOf(authenticationHeaders) && !strings.EqualFold(s.Header, "Authentication-Info") {
		lookUp = s.entryParam
	}
	for _, entry := range entries {
		if value, found := lookUp(entry); found {
			values = append(values, value)
		}
	}
	return values
}

func (s Subject) authenticationParam(row string) (string, bool) {
	if s.isOneOf(authenticationHeaders) {
		_, row, _ = strings.Cut(row, " ") // the scheme
	}
	return message.Lookup(row, ',', s.Param)
}

func (s Subject) entryParam(entry string) (string, bool) {
	address := message.ParseAddress(entry)
	if value, found := address.Params.Lookup(s.Param); found {
		return value, true
	}
	if uri, err := message.ParseURI(address.URI); err == nil {
		return message.URIParam(uri, s.Param)
	}
	return message.Lookup(entry, ';', s.Param) // P-Charging-Vector begins with a parameter
}
