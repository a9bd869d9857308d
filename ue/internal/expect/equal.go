package expect

import (
	"slices"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// equal compares a value of the subject with what a test has written.
func (s Subject) equal(value, wanted string) bool {
	switch {
	case s.URI || s.Param != "":
		return equalValue(value, wanted)
	case s.Header == "" || !s.isList() || s.Header == "Call-ID":
		return strings.TrimSpace(value) == strings.TrimSpace(wanted)
	default:
		return slices.EqualFunc(slices.Collect(message.Split(value, ',')), slices.Collect(message.Split(wanted, ',')), equalEntry)
	}
}

// equalEntry compares the display name and the parameters only as far as wanted has them.
func equalEntry(entry, wanted string) bool {
	has, wants := message.ParseAddress(entry), message.ParseAddress(wanted)
	if name := displayName(wanted); name != "" && name != displayName(entry) {
		return false
	}
	for param := range message.Split(string(wants.Params), ';') {
		name, _, _ := strings.Cut(param, "=")
		name = strings.TrimSpace(name)
		if value, found := has.Params.Lookup(name); !found || !equalValue(value, wants.Params.Get(name)) {
			return false
		}
	}
	return equalValue(has.URI, wants.URI)
}

func displayName(entry string) string {
	start := strings.LastIndexByte(entry, '<')
	return strings.Trim(entry[:max(start, 0)], `" `)
}

// equalValue compares two URIs by the rules of their scheme, and tokens without regard to case and blanks.
func equalValue(value, wanted string) bool {
	if isURI := message.EqualURI(wanted, wanted); isURI {
		return message.EqualURI(value, wanted)
	}
	return slices.EqualFunc(strings.Fields(value), strings.Fields(wanted), strings.EqualFold)
}
