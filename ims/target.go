package ims

import (
	"strings"

	"github.com/imsue/imsue/ims/internal/call"
	"github.com/imsue/imsue/ims/message"
)

// SameTarget reports whether two numbers or URIs name the same user. A telephone number is the same in a tel URI and in a SIP URI.
func SameTarget(a, b string) bool {
	first, second := call.NumberOf(a), call.NumberOf(b)
	if first != "" || second != "" {
		return first == second
	}
	return message.EqualURI(strings.TrimSpace(a), strings.TrimSpace(b))
}
