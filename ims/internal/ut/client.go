// Package ut reads and changes a user's supplementary services by XCAP (TS 24.623), with HTTP digest or GBA.
package ut

import (
	"net/url"
	"time"
)

// Settings are common to the UEs of a fleet.
type Settings struct {
	// Root and BSF follow from the UE's identity if they are nil.
	Root, BSF          *url.URL
	AUID, Document     string
	Username, Password string
	// Timeout is for each HTTP request.
	Timeout time.Duration
}
