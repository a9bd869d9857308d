package fault

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/imsue/imsue/internal/platform/wire"
)

// An httpFault spoils the requests of the Ut interface, and leaves SIP alone.
type httpFault struct {
	name, summary string
	spoil         func(*wire.HTTPRequest)
}

var httpFaults = []httpFault{
	{"no-gba-token", "leaves 3gpp-gba out of the User-Agent of XCAP", inHTTPHeader("User-Agent", `3gpp-gba( |$)`, "")},
	{"no-tmpi-token", "leaves 3gpp-gba-tmpi out of its User-Agent to the BSF", inHTTPHeader("User-Agent", `3gpp-gba-tmpi`, "")},
	{"wrong-bsf-response", "answers the BSF's challenge with a wrong digest", wrongDigest(true)},
	{"wrong-xcap-response", "answers the XCAP server's challenge with a wrong digest", wrongDigest(false)},
	{"wrong-xui", "asks for another user's simservs document", func(r *wire.HTTPRequest) {
		r.URL.Path = strings.Replace(r.URL.Path, "/users/sip:", "/users/sip:other", 1)
	}},
	{"wrong-xcap-type", "sends a PUT as text/xml", inHTTPHeader("Content-Type", `.+`, "text/xml")},
	{"keep-service-off", "leaves a service off that it is to activate", func(r *wire.HTTPRequest) {
		inHTTPBody(`active="true"`, `active="false"`)(r)
		inHTTPBody(`(?s)<((?:\w+:)?conditions)\s*(/>|>\s*</[^>]*>)`, `<$1><rule-deactivated xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap"/></$1>`)(r)
	}},
	{"keep-service-on", "leaves a service on that it is to deactivate", func(r *wire.HTTPRequest) {
		inHTTPBody(`active="false"`, `active="true"`)(r)
		inHTTPBody(emptyElement(`rule-deactivated`), "")(r)
	}},
	{"wrong-forward-target", "forwards calls to another target than the user's", inHTTPBody(`target>sip:`, "${0}other")},
	{"no-rule-condition", "bars all calls where it is to bar some", inHTTPBody(emptyElement(`roaming|anonymous|international`), "")},
}

// utFaults lists the httpFaults among the others.
func utFaults() (listed []Fault) {
	for _, f := range httpFaults {
		listed = append(listed, Fault{f.name, f.summary, func(*outgoing) {}})
	}
	return listed
}

// WrapHTTP returns an HTTP client for one UE that has the fault.
func (f Fault) WrapHTTP(next wire.HTTPClient) wire.HTTPClient {
	for _, known := range httpFaults {
		if known.name == f.Name && next != nil {
			return spoilingClient{next, known.spoil}
		}
	}
	return next
}

type spoilingClient struct {
	next  wire.HTTPClient
	spoil func(*wire.HTTPRequest)
}

// Do spoils a copy, as the UE may send the request again.
func (c spoilingClient) Do(r wire.HTTPRequest, done func(wire.HTTPResponse, error)) (cancel func()) {
	r.URL, r.Header = new(*r.URL), r.Header.Clone()
	c.spoil(&r)
	return c.next.Do(r, done)
}

func inHTTPHeader(name, pattern, replacement string) func(*wire.HTTPRequest) {
	return func(r *wire.HTTPRequest) {
		if value := r.Header.Get(name); value != "" {
			r.Header.Set(name, regexp.MustCompile(pattern).ReplaceAllString(value, replacement))
		}
	}
}

func inHTTPBody(pattern, replacement string) func(*wire.HTTPRequest) {
	return func(r *wire.HTTPRequest) {
		if r.Method == http.MethodPut {
			r.Body = regexp.MustCompile(pattern).ReplaceAll(r.Body, []byte(replacement))
		}
	}
}

// emptyElement matches one whose name begins with one of some names, with any prefix.
func emptyElement(names string) string { return `<(\w+:)?(` + names + `)[^>]*(/>|></[^>]*>)` }

func wrongDigest(isAKA bool) func(*wire.HTTPRequest) {
	return func(r *wire.HTTPRequest) {
		if strings.Contains(r.Header.Get("Authorization"), "AKAv1-MD5") == isAKA {
			inHTTPHeader("Authorization", `response="\w+"`, `response="`+strings.Repeat("0", 32)+`"`)(r)
		}
	}
}
