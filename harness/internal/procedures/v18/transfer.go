package v18

import (
	"fmt"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// optionalRequestTime is how long the test system waits for a BYE or a SUBSCRIBE that the UE need not send.
const optionalRequestTime = 3 * time.Second

// TransferIDs has the first step of each part of a consultative transfer.
type TransferIDs struct {
	// These are the user's steps.
	AskToHold, AskToDial, AskToTransfer string
	FirstHold, SecondCall, SecondHold   int
}

// ConsultativeTransfer is the first call, and then the body of 15.25 and 8.36.
func ConsultativeTransfer(profile config.Profile, id TransferIDs) system.Procedure {
	speech := SpeechOf(profile)
	call, refer := speech.MO(), id.SecondHold+4
	return system.Join(
		call.Setup(),
		system.Steps(system.AsksUser(id.AskToHold, system.Hold)), C8(system.Hold, speech.HoldOffer()).NumberedFrom(id.FirstHold),
		system.Steps(system.OnCall(rules.PartyB)), call.Dials(id.AskToDial), call.second().NumberedFrom(id.SecondCall),
		system.Steps(system.AsksUser(id.AskToTransfer, system.Transfer)), C8(system.Hold, speech.HoldOffer()).NumberedFrom(id.SecondHold),
		system.Steps(system.OnCall(rules.PartyA)), referred(sip.StatusOK, rules.RefersToCall(rules.PartyB, true)).NumberedFrom(refer),
		notifiesProgress(sip.StatusTrying).NumberedFrom(refer+2),
		C9WithoutTags(HoldsInactive).NumberedFrom(refer+4),
		system.Steps(system.OnCall(rules.PartyB)), C33().NumberedFrom(refer+8),
		system.Steps(system.OnCall(rules.PartyA)), notifiesProgress(sip.StatusOK).NumberedFrom(refer+10),
		system.OptionallyWithin(optionalRequestTime, C32().From("2").NumberedFrom(refer+12)...),
	)
}

// second is the UE's call to a second user, from its INVITE on, while the first is on hold.
func (c MO) second() system.Procedure {
	c = c.withOrigin(SecondOrigin)
	c.Contact, c.BearerIsUp = SecondCalleeContact, true
	switch c.Profile {
	case config.VoNR:
		return c.A41a()
	case config.VoWiFi:
		return c.C21a().From("2")
	default:
		return c.C21().From("2")
	}
}

// referred is the UE's REFER and the test system's response, as steps 1 and 2.
func referred(status int, referTo []rules.Rule) system.Procedure {
	return system.Steps(system.Expects("1", sip.REFER).Check(referTo...), system.Responds("2", status, sip.REFER))
}

// notifiesProgress is the NOTIFY of A.2.11 with a status, and the UE's 200, as steps 1 and 2.
func notifiesProgress(status int) system.Procedure {
	state := "active;expires=300"
	if status >= sip.StatusOK {
		state = noResource
	}
	return notifies(sip.REFER, state, func(ss *system.System, m *message.Message) {
		cameThrough(ss, m, "scscf1.3gpp.org", "scscf2.3gpp.org", "pcscf2.3gpp.org", "stf160.etsi.org:6543")
		m.Set("Contact", "<"+ss.Dialog.Target+">")
		m.Add("Event", fmt.Sprintf("refer;id=%d", ss.FromUE[sip.REFER].CSeq()))
		m.SetBody("message/sipfrag", []byte("SIP/2.0 "+message.StatusText(status)+"\r\n"))
	})
}
