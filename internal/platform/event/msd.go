package event

// MSD is what has become of the minimum set of data that an eCall has sent last (RFC 8147).
type MSD struct {
	Call  string
	State MSDState
	// ID is the message identifier, and Encoded has the octets that were sent.
	ID      uint8
	Encoded string
	// InBand is set if a vehicle would now send the MSD again, by the in-band modem of TS 26.267.
	InBand bool
}

// MSDState says whether the PSAP has an MSD.
type MSDState string

// The states of an MSD. That of the INVITE is acknowledged or rejected. An update is only delivered.
const (
	MSDSent           MSDState = "sent"
	MSDAcknowledged   MSDState = "acknowledged"
	MSDRejected       MSDState = "rejected"
	MSDUnacknowledged MSDState = "unacknowledged"
	MSDDelivered      MSDState = "delivered"
)

func (MSD) kind() Kinds { return KindMSD }
