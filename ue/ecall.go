package ue

import (
	"fmt"

	"github.com/imsue/imsue/internal/platform/event"
)

// MSD is what has become of the minimum set of data that an eCall has sent last.
type MSD struct {
	State MSDState `json:"state"`
	// MessageIdentifier is 1 in the INVITE, and counts up with each update.
	MessageIdentifier int `json:"message_identifier"`
	// Encoded has the octets that were sent, in hexadecimal.
	Encoded string `json:"encoded"`
	// InBand is set if a vehicle would now send the MSD again, by the in-band modem. The UE has none.
	InBand bool `json:"in_band"`
}

// MSDState says whether the PSAP has an MSD.
type MSDState string

// The states of an MSD.
const (
	// MSDSent lasts until the final response.
	MSDSent = MSDState(event.MSDSent)
	// MSDAcknowledged and MSDRejected are the PSAP's word on the MSD of the INVITE.
	MSDAcknowledged = MSDState(event.MSDAcknowledged)
	MSDRejected     = MSDState(event.MSDRejected)
	// MSDUnacknowledged follows a final response without such a word, or an update that has failed.
	MSDUnacknowledged = MSDState(event.MSDUnacknowledged)
	// MSDDelivered follows the 2xx to an update, which the PSAP does not acknowledge.
	MSDDelivered = MSDState(event.MSDDelivered)
)

func msdOf(m event.MSD) *MSD {
	if m.State == "" {
		return nil
	}
	return &MSD{State: MSDState(m.State), MessageIdentifier: int(m.ID), Encoded: fmt.Sprintf("%X", m.Encoded), InBand: m.InBand}
}
