package call

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/internal/dialog"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/sos"
)

// ErrBadTarget is wrapped by the error for what cannot be dialled.
var ErrBadTarget = errors.New("bad target")

const maxTarget = 256

var (
	visualSeparators = strings.NewReplacer(" ", "", "-", "", ".", "", "(", "", ")", "")
	// userEscapes are for what a tel URI may have, and the user of a SIP URI may not.
	userEscapes = strings.NewReplacer(":", "%3A", "@", "%40", "[", "%5B", "]", "%5D")
	dialString  = regexp.MustCompile(`^(\+[0-9]+|[0-9*#]+)$`)
)

// Target is ParseTarget for a caller who wants the URI as text.
func Target(to, domain string) (string, error) {
	if len(to) <= maxTarget && dialog.IsPlainURI(to) {
		return to, nil
	}
	uri, err := ParseTarget(to, domain)
	return uri.String(), err
}

// ParseTarget turns what a user dials into a Request-URI. A local number gets
// the home domain as its context (IR.92 2.2.3).
func ParseTarget(to, domain string) (sip.Uri, error) {
	text := strings.TrimSpace(to)
	scheme, rest, _ := strings.Cut(text, ":")
	switch strings.ToLower(scheme) {
	case "sip", "sips":
	case "urn":
		if text = sos.Numbers(nil).ServiceOf(text); text == "" {
			return sip.Uri{}, fmt.Errorf("%.64q is not %s or one of its sub-services", to, sos.Service)
		}
	case "tel":
		digits, params, _ := strings.Cut(rest, ";")
		number, ok := telephoneNumber(digits)
		if !ok {
			return sip.Uri{}, fmt.Errorf("%.64q is not a tel URI: it needs a number", to)
		}
		if text = "tel:" + number; params != "" {
			text += ";" + params
		}
		if number[0] != '+' && !message.Params(params).Has("phone-context") {
			text += ";phone-context=" + domain
		}
	default:
		number, ok := telephoneNumber(text)
		if !ok {
			return sip.Uri{}, fmt.Errorf("%.64q is not a number, a SIP URI or a tel URI", to)
		}
		if text = "tel:" + number; number[0] != '+' {
			text = "sip:" + number + ";phone-context=" + domain + "@" + domain + ";user=phone"
		}
	}
	uri, err := message.ParseURI(text)
	switch {
	case err != nil:
		return uri, fmt.Errorf("cannot dial %.64q: %w", to, err)
	case len(text) > maxTarget || len(uri.Headers) > 0:
		return uri, fmt.Errorf("cannot dial %.64q: it is longer than %d bytes or has headers", to, maxTarget)
	}
	return uri, nil
}

// asSIPURI converts a tel URI as RFC 3261 19.1.6 says, and returns any other URI as it is.
func asSIPURI(uri, domain string) string {
	scheme, subscriber, _ := strings.Cut(uri, ":")
	if !strings.EqualFold(scheme, "tel") {
		return uri
	}
	return "sip:" + userEscapes.Replace(subscriber) + "@" + domain + ";user=phone"
}

func telephoneNumber(text string) (string, bool) {
	number := strings.ReplaceAll(visualSeparators.Replace(text), "%23", "#")
	return strings.ReplaceAll(number, "#", "%23"), dialString.MatchString(number)
}
