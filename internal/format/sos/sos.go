// Package sos tells emergency calls from others, and has the documents that go with them.
package sos

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/imsue/imsue/internal/format/ecall"
)

// Service is the URN of any emergency (RFC 5031 4.2). Sub-services follow it after a dot.
const Service = "urn:service:sos"

var (
	serviceURN = regexp.MustCompile(`^urn:service:sos(\.[a-z0-9]([a-z0-9-]{0,30}[a-z0-9])?){0,4}$`)
	notDialled = strings.NewReplacer(" ", "", "-", "", ".", "", "(", "", ")", "", "+", "")
)

// Numbers has the service of each emergency number beside 112 and 911, which always are (TS 22.101 10.1.1).
type Numbers map[string]string

// NewNumbers takes entries such as 999 and 110=police.
func NewNumbers(entries []string) Numbers {
	numbers := Numbers{}
	for _, entry := range entries {
		number, sub, _ := strings.Cut(entry, "=")
		numbers[notDialled.Replace(number)] = strings.TrimSuffix(Service+"."+sub, ".")
	}
	return numbers
}

// ServiceOf returns the service that a number, a SIP or tel URI or a URN asks for;
// empty if it is no emergency. Host, parameters, escapes and separators do not count.
// A test eCall counts as one, as it may reach a PSAP too.
func (n Numbers) ServiceOf(target string) string {
	scheme, user, isURI := strings.Cut(strings.TrimSpace(target), ":")
	if !isURI {
		user = scheme
	} else if strings.EqualFold(scheme, "urn") {
		if urn := "urn:" + strings.ToLower(user); serviceURN.MatchString(urn) || urn == ecall.Test {
			return urn
		}
		return ""
	}
	if end := strings.IndexAny(user, "@;:?"); end >= 0 {
		user = user[:end]
	}
	if plain, err := url.PathUnescape(user); err == nil {
		user = plain
	}
	if user = strings.TrimLeft(user, "/+"); strings.ContainsAny(user, " -.()+") {
		user = notDialled.Replace(user)
	}
	if service := n[user]; service != "" || user != "112" && user != "911" {
		return service
	}
	return Service
}
