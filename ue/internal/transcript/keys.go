package transcript

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/imsue/imsue/internal/format/header"
)

var (
	// A faulty P-CSCF passes CK and IK on in a challenge (TS 24.229 5.2.2.2). From a digest
	// response, a password can be guessed offline.
	inAuthentication = regexp.MustCompile(`(?i)(?:^|[\s,])(?:ck|ik|response|rspauth|auts)\s*=\s*("[^"]*"|[^\s,]+)`)
	// SDP has keys in k= (RFC 8866 5.12), a=crypto (RFC 4568) and a=key-mgmt (RFC 4567).
	inSDP = regexp.MustCompile(`(?im)(?:^k=|\binline:|^a=key-mgmt:\s*\S+ )([^\s|;]+)`)

	authenticationHeaders = []string{
		"Authorization", "Proxy-Authorization", "WWW-Authenticate", "Proxy-Authenticate", "Authentication-Info", "Proxy-Authentication-Info",
	}
)

// HideKeys returns a copy of a message with an asterisk for each character of a key, so Content-Length stays right.
func HideKeys(data []byte) []byte {
	data = bytes.Clone(data)
	inHeaders, started, sensitive := true, false, false
	for line := range bytes.Lines(data) {
		switch {
		case !inHeaders:
			hide(inSDP, line)
		case len(bytes.TrimRight(line, "\r\n")) == 0:
			inHeaders = !started
		case line[0] == ' ' || line[0] == '\t': // the header goes on
			if sensitive {
				hide(inAuthentication, line)
			}
		default:
			name, value, _ := bytes.Cut(line, []byte(":"))
			if started, sensitive = true, authenticates(string(bytes.TrimSpace(name))); sensitive {
				hide(inAuthentication, value)
			}
		}
	}
	return data
}

func authenticates(name string) bool {
	return slices.ContainsFunc(authenticationHeaders, func(known string) bool { return header.Same(name, known) })
}

// hide overwrites the first group of each match.
func hide(pattern *regexp.Regexp, text []byte) {
	for _, match := range pattern.FindAllSubmatchIndex(text, -1) {
		for i := match[2]; i < match[3]; i++ {
			if text[i] != '"' {
				text[i] = '*'
			}
		}
	}
}
