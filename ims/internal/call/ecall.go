package call

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/format/ecall"
	"github.com/imsue/imsue/internal/format/sos"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/media/negotiation"
)

const (
	// trustedRadius is how exact a position has to be for an MSD to call it trusted, in metres.
	trustedRadius = 150
	// maxOpenInfos bounds the INFOs without a response, which the PSAP's requests cause.
	maxOpenInfos = 8
)

// eCall is what an eCall adds to a call: TS 24.229 5.1.6.11 and RFC 8147.
type eCall struct {
	// msd is the one that was sent last, and status is what has become of it.
	msd    ecall.MSD
	status event.MSD
	// firstID is the Content-ID of the MSD in the INVITE.
	firstID   string
	openInfos int
}

// eCall is nil in any other call, and until the INVITE is sent.
func (c *Call) eCall() *eCall {
	if c.services == nil {
		return nil
	}
	return c.services.eCall
}

// MSD returns what has become of an eCall's latest MSD. Its State is empty in any other call.
func (c *Call) MSD() (status event.MSD) {
	if e := c.eCall(); e != nil {
		status = e.status
	}
	return status
}

func (c *Call) newECall() *eCall {
	msd := ecall.MSD{
		Version: c.settings.MSDVersion, Vehicle: c.settings.Vehicle, Position: ecall.UnknownPosition,
		Automatic: c.info.Peer == ecall.Automatic, Test: c.info.Peer == ecall.Test, Timestamp: uint32(c.endpoint.Clock.Now().Unix()),
	}
	if at := c.settings.Emergency.Location; at != nil {
		msd.Position, msd.Trusted = ecall.PositionAt(at.Latitude, at.Longitude), at.Radius <= trustedRadius
	}
	return &eCall{msd: msd, firstID: c.newContentID()}
}

func (c *Call) newContentID() string { return c.endpoint.Token() + "@" + c.endpoint.Domain }

// addECall adds the MSD to the INVITE of an eCall (5.1.6.11.2). A repeated INVITE has the same one.
func (c *Call) addECall(invite *message.Message) {
	if !ecall.IsService(c.info.Peer) {
		return
	}
	if c.eCall() == nil {
		c.withServices().eCall = c.newECall()
	}
	e := c.eCall()
	e.msd.ID = 1
	encoded, err := e.msd.Encode()
	if err != nil { // the call itself matters more
		c.endpoint.Noticef("the eCall goes out without its data: %v", err)
		return
	}
	// TS 34.229-3 wants the control block's type first.
	invite.Set("Accept", ecall.ControlType+", "+invite.Get("Accept"))
	invite.Add("Recv-Info", ecall.InfoPackage)
	invite.Add("Call-Info", ecall.CallInfo(ecall.MSDType, e.firstID))
	parts := []message.BodyPart{invite.FindPart(negotiation.ContentType)}
	for _, part := range []message.BodyPart{invite.FindPart(sos.LocationType), {Type: ecall.MSDType, ID: e.firstID, Content: encoded}} {
		if part.Content != nil {
			part.Disposition = ecall.ByReference + ";handling=optional" // for a gateway that knows only SDP (RFC 8147 6)
			parts = append(parts, part)
		}
	}
	invite.SetParts(parts...)
	c.reportSent(e, encoded)
}

func (c *Call) reportSent(e *eCall, encoded []byte) {
	if sent := (event.MSD{Call: c.info.ID, State: event.MSDSent, ID: e.msd.ID, Encoded: string(encoded)}); sent != e.status {
		e.status = sent
		c.endpoint.Emit(sent)
	}
}

// noteMSDReceipt reads the PSAP's acknowledgement in the final response to the INVITE. In a call that is
// answered without a positive one, a vehicle turns to its in-band modem (5.1.6.11.2).
func (c *Call) noteMSDReceipt(response *message.Message) {
	e := c.eCall()
	if e == nil || e.status.ID != 1 || response.Provisional() || c.ended() {
		return
	}
	var received *bool
	if document := response.Part(ecall.ControlType); document != nil {
		control, err := ecall.ParseControl(document)
		if received = control.Receipt(e.firstID); err != nil {
			c.endpoint.Noticef("in the %s, %v", response.Summary(), err)
		}
	}
	switch {
	case received == nil:
		e.status.State = event.MSDUnacknowledged
	case *received:
		e.status.State = event.MSDAcknowledged
	default:
		e.status.State = event.MSDRejected
	}
	e.status.InBand = response.Success() && e.status.State != event.MSDAcknowledged
	c.endpoint.Emit(e.status)
}

// declinedWithMSD reports a PSAP that knows of the incident, and cannot talk now (RFC 8147 6).
func (c *Call) declinedWithMSD(response *message.Message) bool {
	return c.MSD().State == event.MSDAcknowledged &&
		slices.Contains([]int{sip.StatusBusyHere, sip.StatusGlobalBusyEverywhere, sip.StatusGlobalDecline}, response.Status)
}

// infoPackages is the value of the call's Recv-Info.
func (c *Call) infoPackages() string {
	if c.eCall() == nil {
		return ""
	}
	return ecall.InfoPackage
}

// serveControl takes the INFO in which the PSAP asks for an update of the MSD, or for something else (5.1.6.11.3).
func (c *Call) serveControl(tx *transaction.Server, l *leg) {
	part := tx.Request.FindPart(ecall.ControlType)
	control, err := ecall.ParseControl(part.Content)
	switch {
	case part.Content == nil:
		response := c.endpoint.NewResponse(tx, sip.StatusUnsupportedMediaType)
		response.Add("Accept", ecall.ControlType+", multipart/mixed")
		tx.Respond(response)
	case err != nil:
		c.endpoint.Refuse(tx, sip.StatusBadRequest, "the control block cannot be read")
		c.endpoint.Noticef("in the PSAP's INFO, %v", err)
	case c.eCall().openInfos >= maxOpenInfos:
		c.endpoint.Refuse(tx, sip.StatusInternalServerError, "too many earlier answers have no response")
	default:
		c.endpoint.Reply(tx, sip.StatusOK)
		c.obey(l, part.ID, control.Requests)
	}
}

// obey sends one MSD if any request asks for it, and one negative acknowledgement for all other requests.
func (c *Call) obey(l *leg, contentID string, requests []ecall.Request) {
	refusal := ecall.Ack{Ref: contentID}
	for _, r := range requests {
		if reason := r.Refusal(); reason != "" {
			refusal.Results = append(refusal.Results, ecall.Result{Action: r.Action, Reason: reason})
		}
	}
	if len(refusal.Results) < len(requests) {
		c.updateMSD(l)
	}
	if len(refusal.Results) > 0 {
		c.endpoint.Noticef("call %s: the PSAP's request %.40q is refused as %s", c.info.ID, refusal.Results[0].Action, refusal.Results[0].Reason)
		c.sendBlock(l, ecall.ControlType, ecall.Control{Acks: []ecall.Ack{refusal}}.Encode(), func(*message.Message) {})
	}
}

// updateMSD keeps the time stamp, which is that of the incident.
func (c *Call) updateMSD(l *leg) {
	e := c.eCall()
	e.msd.ID++
	encoded, err := e.msd.Encode()
	if err != nil {
		return // as addECall has told
	}
	id := e.msd.ID
	c.reportSent(e, encoded)
	c.sendBlock(l, ecall.MSDType, encoded, func(response *message.Message) {
		if c.ended() || e.status.ID != id {
			return
		}
		if e.status.State = event.MSDUnacknowledged; response.Success() {
			e.status.State = event.MSDDelivered
		}
		c.endpoint.Emit(e.status)
	})
}

// sendBlock sends an INFO, and tells done of its final response.
func (c *Call) sendBlock(l *leg, mediaType string, content []byte, done func(*message.Message)) {
	e, id := c.eCall(), c.newContentID()
	e.openInfos++
	c.endpoint.Send(func() *message.Message {
		info := l.NewRequest(sip.INFO)
		info.Add("Info-Package", ecall.InfoPackage)
		info.Add("Call-Info", ecall.CallInfo(mediaType, id))
		info.Add("Content-Disposition", "Info-Package")
		info.SetParts(message.BodyPart{Type: mediaType, ID: id, Disposition: ecall.ByReference, Content: content})
		return info
	}, func(response *message.Message) {
		if !response.Provisional() {
			e.openInfos--
			done(response)
		}
	})
}
