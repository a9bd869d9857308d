// Package ecall has what a vehicle and a PSAP exchange in an eCall: the minimum set of data (MSD) of
// EN 15722, and the control blocks of RFC 8147.
package ecall

import "strings"

// The services that an eCall asks for (RFC 8147 7 and 8).
const (
	Manual    = "urn:service:sos.ecall.manual"
	Automatic = "urn:service:sos.ecall.automatic"
	Test      = "urn:service:test.sos.ecall"
)

// IsService reports whether a URN in lower case is that of an eCall.
func IsService(urn string) bool { return urn == Manual || urn == Automatic || urn == Test }

// The media types of the two blocks.
const (
	MSDType     = "application/EmergencyCallData.eCall.MSD"
	ControlType = "application/EmergencyCallData.Control+xml"
)

// InfoPackage carries both blocks inside a dialog (RFC 8147 14.9).
const InfoPackage = "EmergencyCallData.eCall.MSD"

// ByReference is the disposition of a body part with either block.
const ByReference = "by-reference"

// CallInfo returns the value of Call-Info that points to a block, by its media type and its Content-ID (RFC 7852 4.1).
func CallInfo(mediaType, contentID string) string {
	purpose := strings.TrimSuffix(strings.TrimPrefix(mediaType, "application/"), "+xml")
	return "<cid:" + contentID + ">;purpose=" + purpose
}
