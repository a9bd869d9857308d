package fault

import (
	"bytes"

	"github.com/imsue/imsue/internal/format/ecall"
)

var eCallFaults = []Fault{
	{"wrong-msd-cid", "has a Call-Info that points to no body part of an eCall's message", inHeader("Call-Info", `cid:`, "cid:other")},
	{"mandatory-msd", "does not mark the MSD of an INVITE as optional", inSDP(`(by-reference);handling=optional`, "$1")},
	{"swap-ecall-trigger", "says manual for automatic in the MSD, and the other way round", inMSD(func(m *ecall.MSD) { m.Automatic = !m.Automatic })},
	{"repeat-msd-id", "gives an update of the MSD the message identifier 1", inMSD(func(m *ecall.MSD) { m.ID = 1 })},
	{"claim-success", "reports success for a request of the PSAP that it has not carried out", inSDP(`success="false"`, `success="true"`)},
}

func inMSD(change func(*ecall.MSD)) func(*outgoing) {
	return func(m *outgoing) {
		before := m.Part(ecall.MSDType)
		msd, err := ecall.DecodeMSD(before)
		if err != nil {
			return
		}
		change(msd)
		if after, err := msd.Encode(); err == nil {
			m.SetBody(m.Get("Content-Type"), bytes.Replace(m.Body(), before, after, 1))
		}
	}
}
