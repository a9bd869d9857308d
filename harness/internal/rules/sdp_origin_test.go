package rules

import "testing"

// Only the version may change (RFC 3264 8), so no lost body leads up to another user or address.
func TestALaterBodyKeepsTheRestOfItsOrigin(t *testing.T) {
	for line, want := range map[string]bool{"o=a 1 9 IN IP4 192.0.2.2": true, "o=a 1 9 IN IP4 192.0.2.3": false, "o=b 1 9 IN IP4 192.0.2.2": false} {
		if got := (SDP{line}).IsLaterThan(SDP{"o=a 1 1 IN IP4 192.0.2.2"}); got != want {
			t.Errorf("%s: %t", line, got)
		}
	}
}
