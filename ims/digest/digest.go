// Package digest is HTTP digest authentication as SIP and IMS AKA use it
// (RFC 3261 22, RFC 3310, RFC 8760).
package digest

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	httpdigest "github.com/icholy/digest"

	"github.com/imsue/imsue/ims/message"
)

// Algorithm is the value of the parameter of that name.
type Algorithm string

// The algorithms that this package can answer.
const (
	MD5         Algorithm = "MD5"
	SHA256      Algorithm = "SHA-256"
	AKAv1MD5    Algorithm = "AKAv1-MD5"
	AKAv2MD5    Algorithm = "AKAv2-MD5"
	AKAv2SHA256 Algorithm = "AKAv2-SHA-256"
)

var hashOf = map[Algorithm]Algorithm{MD5: MD5, SHA256: SHA256, AKAv1MD5: MD5, AKAv2MD5: MD5, AKAv2SHA256: SHA256}

// Known reports whether this package has the algorithm.
func (a Algorithm) Known() bool { return hashOf[a] != "" }

// IsAKA reports whether the password comes from a USIM.
func (a Algorithm) IsAKA() bool { return strings.HasPrefix(string(a), "AKA") }

// Fields are the parameters of a challenge or of credentials.
type Fields string

// ParseFields takes the value of a header, and reports whether its scheme is Digest.
func ParseFields(header string) (Fields, bool) {
	const scheme = "Digest"
	if len(header) <= len(scheme) || !strings.EqualFold(header[:len(scheme)], scheme) {
		return "", false
	}
	return Fields(header[len(scheme):]), true
}

func (f Fields) lookup(name string) (string, bool) { return message.Lookup(string(f), ',', name) }

// Get is the value of a parameter; empty if it is missing.
func (f Fields) Get(name string) string {
	value, _ := f.lookup(name)
	return value
}

// Algorithm is spelt as this package's constant, if it is one.
func (f Fields) Algorithm() Algorithm {
	name := cmp.Or(f.Get("algorithm"), string(MD5))
	for known := range hashOf {
		if strings.EqualFold(name, string(known)) {
			return known
		}
	}
	return Algorithm(name)
}

// A Challenge is one WWW-Authenticate or Proxy-Authenticate.
type Challenge struct {
	Realm, Nonce, Opaque string
	Algorithm            Algorithm
	QOP                  string // the one to use; empty if the server offers none
	Stale                bool
}

// Challenges returns those of a header's challenges that can be answered, in
// the server's order of preference.
func Challenges(response *message.Message, header string) []Challenge {
	var usable []Challenge
	for row := range response.Rows(header) {
		if c, ok := parseChallenge(row); ok {
			usable = append(usable, c)
		}
	}
	return usable
}

// parseChallenge also reports whether the challenge can be answered.
func parseChallenge(row string) (Challenge, bool) {
	fields, ok := ParseFields(row)
	keep := func(name string) string { return strings.Clone(fields.Get(name)) } // a session outlasts the response
	c := Challenge{
		Realm: keep("realm"), Nonce: keep("nonce"), Opaque: keep("opaque"),
		Algorithm: fields.Algorithm(), Stale: strings.EqualFold(fields.Get("stale"), "true"),
	}
	offered := fields.Get("qop")
	for qop := range message.Split(strings.ToLower(offered), ',') {
		if qop == "auth" {
			c.QOP = "auth"
		} else if qop == "auth-int" && c.QOP == "" {
			c.QOP = "auth-int"
		}
	}
	return c, ok && c.Algorithm.Known() && c.Nonce != "" && (offered == "" || c.QOP != "")
}

// A Session answers one challenge, for any number of requests.
type Session struct {
	Challenge
	Username string
	// Password may hold any bytes: with AKA it is RES.
	Password string
	// Uses is the nonce count of the last request.
	Uses int
}

// Response is the hash for a request, at the present nonce count.
func (s *Session) Response(method, uri, cnonce string, body []byte) string {
	challenge := &httpdigest.Challenge{Realm: s.Realm, Nonce: s.Nonce, Algorithm: string(hashOf[s.Algorithm])}
	if s.QOP != "" {
		challenge.QOP = []string{s.QOP}
	}
	credentials, err := httpdigest.Digest(challenge, httpdigest.Options{
		Method: method, URI: uri, Count: s.Uses, Cnonce: cnonce, Username: s.Username, Password: s.Password,
		GetBody: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil },
	})
	if err != nil { // an unknown algorithm or qop, which Challenges does not let through
		return ""
	}
	return credentials.Response
}

// Authorize returns the credentials for a request, and counts the use.
func (s *Session) Authorize(request *message.Message, cnonce string) string {
	target := request.Target()
	return s.authorize(string(request.Method), target.String(), cnonce, request.Body())
}

func (s *Session) authorize(method, uri, cnonce string, body []byte) string {
	s.Uses++
	var room [usualSize]byte
	header := s.appendTo(room[:0], uri, s.Response(method, uri, cnonce, body))
	if s.QOP != "" {
		header = append(header, fmt.Sprintf(",qop=%s,nc=%08x,cnonce=%q", s.QOP, s.Uses, cnonce)...)
	}
	return string(header)
}

// Decline returns credentials with an empty response: those of a first REGISTER
// (TS 24.229 5.1.1.2.2), and those that refuse a challenge (5.1.1.5.3).
func (s *Session) Decline(uri string) string {
	var room [usualSize]byte
	return string(s.appendTo(room[:0], uri, ""))
}

const usualSize = 512

func (s *Session) appendTo(header []byte, uri, response string) []byte {
	quoted := func(before, value string) { header = message.AppendQuoted(append(header, before...), value) }
	quoted("Digest username=", s.Username)
	quoted(",realm=", s.Realm)
	quoted(",uri=", uri)
	quoted(",nonce=", s.Nonce)
	quoted(",response=", response)
	if s.Algorithm != "" {
		header = append(append(header, ",algorithm="...), s.Algorithm...)
	}
	if s.Opaque != "" {
		quoted(",opaque=", s.Opaque)
	}
	return header
}
