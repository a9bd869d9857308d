package ue

import (
	"context"

	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// Services is what sets a call apart from a plain one.
type Services struct {
	Emergency bool `json:"emergency"`
	// Anonymous is set if this UE withholds its identity.
	Anonymous bool `json:"anonymous"`
	// Waiting is set if the call rang during another one.
	Waiting bool `json:"waiting"`
	// Conference is set on this UE's call to a conference factory or a focus.
	Conference bool `json:"conference"`
	// Succeeds is the ID of the call whose transfer has led to this one.
	Succeeds string `json:"succeeds"`
	// Forwarded is set if the network has diverted the call. The URIs of who
	// did so, and of the new target, are empty unless History-Info names them.
	Forwarded     bool   `json:"forwarded"`
	ForwardedFrom string `json:"forwarded_from"`
	ForwardedTo   string `json:"forwarded_to"`
	// PeerAnonymous is set if the callee has withheld their identity.
	PeerAnonymous bool `json:"peer_anonymous"`
	// AnsweredElsewhere is set if another of the user's devices has taken the call, which is then not a missed one.
	AnsweredElsewhere bool `json:"answered_elsewhere"`
}

// USSD is a USSD session at one moment.
type USSD struct {
	State USSDState `json:"state"`
	// Text is the last text that the network has sent.
	Text string `json:"text"`
	// Error says why the session failed.
	Error string `json:"error"`
}

// USSDState says whether the network or the user has to act next.
type USSDState string

// The states of a USSD session.
const (
	USSDWaiting USSDState = "waiting" // for the network
	USSDAsking  USSDState = "asking"  // the user
	USSDEnded   USSDState = "ended"
)

// Transfer has the far end call a number or URI, and hangs up once that has
// answered. If it fails, the call stays, on hold.
func (c *Call) Transfer(ctx context.Context, to string) error {
	return c.impl().Do(ctx, c.impl().Transfer(to))
}

// TransferTo joins the far end to that of another call of the same UE, and leaves both calls.
func (c *Call) TransferTo(ctx context.Context, other *Call) error {
	return c.impl().Do(ctx, c.impl().TransferTo(other.impl()))
}

// Conference merges the UE's answered calls at the conference factory, and waits
// until all have joined. If the call to the factory was made, it is returned.
// Without answered calls it creates an empty conference, for Call.Invite.
func (u *UE) Conference(ctx context.Context) (*Call, error) { return u.conference(ctx, false) }

// VideoConference is Conference with an offer of video.
func (u *UE) VideoConference(ctx context.Context) (*Call, error) { return u.conference(ctx, true) }

func (u *UE) conference(ctx context.Context, video bool) (*Call, error) {
	var call *fleet.Call
	err := u.impl().Do(ctx, u.impl().Conference(video, &call))
	return (*Call)(call), err
}

// Invite has the focus of a conference call a number or URI, and waits until that user has joined.
func (c *Call) Invite(ctx context.Context, to string) error {
	return c.impl().Do(ctx, c.impl().Invite(to))
}

// SwitchTIR says whether the UE withholds its identity in the calls that arrive from now on.
func (u *UE) SwitchTIR(ctx context.Context, on bool) error {
	return u.impl().Do(ctx, u.impl().SwitchTIR(on))
}

// SendUSSD sends a code such as *135# or, while the network asks, an answer. It
// waits for the network's next text. With ut.root, the UE carries out the codes of
// the supplementary services over Ut, and the text is its own.
func (u *UE) SendUSSD(ctx context.Context, text string) (USSD, error) {
	if err := u.impl().Do(ctx, u.impl().SendUSSD(text)); err != nil {
		return USSD{}, err
	}
	if session := u.Status().USSD; session != nil {
		return *session, nil
	}
	return USSD{}, host.ErrRestarted
}

// EndUSSD ends the USSD session that is open.
func (u *UE) EndUSSD(ctx context.Context) error { return u.impl().Do(ctx, u.impl().EndUSSD) }

func (s *Status) addServices(u *fleet.UE) {
	d := u.Device()
	s.SMSOverIP, s.TIR = d.SMSOverIP(), d.TIR()
	if summary := d.MWI(); summary != nil {
		s.MWI = mwiOf(*summary)
	}
	if r := d.EmergencyRegistration(); r.State != "" {
		s.EmergencyRegistration = new(registrationOf(r))
	}
	if session := u.USSD(); session.State != "" {
		if s.USSD = (&USSD{State: USSDState(session.State), Text: session.Text}); session.Err != nil {
			s.USSD.Error = session.Err.Error()
		}
	}
}
