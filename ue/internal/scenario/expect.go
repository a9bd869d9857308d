package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue/internal/fleet"
)

const (
	// defaultPatience is how long an expectation may take to come true, unless the step has its own limit.
	defaultPatience = 10 * time.Second
	// listenTime is how long a step listens before it judges media, or the absence of media.
	listenTime = 500 * time.Millisecond
	pollTime   = 20 * time.Millisecond
)

type expectation func(*Player, context.Context, action.Args) error

// expectations has the code of the steps that check something.
var expectations = map[*action.Action]expectation{
	action.ExpectState: onCall(pollTime, func(args action.Args, _, now snapshot) (string, bool) {
		return string(now.State), strings.EqualFold(string(now.State), args.State)
	}),
	action.ExpectAudio: onCall(listenTime, func(_ action.Args, before, now snapshot) (string, bool) {
		return "no valid RTP", now.packets-before.packets > now.invalid-before.invalid
	}),
	action.ExpectVideo: onCall(listenTime, func(_ action.Args, before, now snapshot) (string, bool) {
		return "no video", now.frames > before.frames
	}),
	action.ExpectSilence: onCall(listenTime, func(_ action.Args, before, now snapshot) (string, bool) {
		return fmt.Sprintf("%d RTP packets in %s", now.packets-before.packets, listenTime), now.packets == before.packets
	}),
	action.ExpectDTMF: onCall(pollTime, func(args action.Args, _, now snapshot) (string, bool) {
		return strconv.Quote(now.digits), strings.EqualFold(now.digits, args.Digits)
	}),
	action.ExpectStatus: onCall(pollTime, func(args action.Args, _, now snapshot) (string, bool) {
		switch now.State {
		case event.Calling, event.Ringing:
			return "no final status", false
		case event.Ended:
			return strconv.Itoa(now.End.Code), now.End.Code == args.Code
		default:
			return "200", args.Code == 200
		}
	}),
	action.ExpectSMS:     (*Player).expectSMS,
	action.ExpectMWI:     (*Player).expectMWI,
	action.ExpectUSSD:    (*Player).expectUSSD,
	action.ExpectSetting: (*Player).expectSetting,
}

// A snapshot is what the expectations need to know of a call at one moment.
type snapshot struct {
	event.Call
	packets, invalid, frames uint64
	digits                   string
}

func snapshotOf(c *fleet.Call) (s snapshot) {
	c.UE().Inspect(func() {
		_, audio := c.Device().Media()
		_, video, _ := c.Device().Video()
		s = snapshot{c.Device().Info(), audio.PacketsReceived, audio.PacketsInvalid, video.FramesReceived, audio.DTMF}
	})
	return s
}

// onCall returns an expectation that compares two snapshots of a call, a pause apart, until they meet it.
func onCall(pause time.Duration, judge func(args action.Args, before, now snapshot) (found string, met bool)) expectation {
	return func(p *Player, ctx context.Context, args action.Args) error {
		call, patience := p.pick(args.Call), cmp.Or(args.Within, defaultPatience)
		if p.released != nil && args.Call == 0 {
			call = p.released
		}
		for deadline := time.Now().Add(patience); ; {
			before := snapshotOf(call)
			if err := fleet.Sleep(ctx, pause); err != nil {
				return err
			}
			now := snapshotOf(call)
			switch found, met := judge(args, before, now); {
			case met:
				return nil
			case now.State == event.Ended:
				return fmt.Errorf("found %s, and the call has ended: %s", found, now.End.Reason)
			case time.Now().After(deadline):
				return fmt.Errorf("found %s, still after %s", found, patience)
			}
		}
	}
}

// expectSMS waits for a message with a text. It skips the messages that earlier steps have looked at.
func (p *Player) expectSMS(ctx context.Context, args action.Args) error {
	patience := cmp.Or(args.Within, defaultPatience)
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for found := "no message"; ; {
		m, err := p.ue.WaitForSMS(waiting, p.lastSMS)
		switch {
		case errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil:
			return fmt.Errorf("found %s, still after %s", found, patience)
		case err != nil:
			return err
		}
		if p.lastSMS = m.ID; m.Text == *args.Text {
			return nil
		}
		found = fmt.Sprintf("%.80q from %q", m.Text, m.Peer)
	}
}

// expectUSSD checks the network's last text. While the network's answer is due, it waits for that.
func (p *Player) expectUSSD(ctx context.Context, args action.Args) error {
	for deadline := time.Now().Add(cmp.Or(args.Within, defaultPatience)); ; {
		var session ims.USSD
		p.ue.Inspect(func() { session = p.ue.USSD() })
		switch {
		case session.State == "":
			return errors.New("there has been no USSD session")
		case strings.Contains(session.Text, *args.Text):
			return nil
		case session.State != ims.USSDWaiting || time.Now().After(deadline):
			return fmt.Errorf("found %q", session.Text)
		}
		if err := fleet.Sleep(ctx, pollTime); err != nil {
			return err
		}
	}
}

// expectMWI waits for a message summary that switches the indication on or off.
func (p *Player) expectMWI(ctx context.Context, args action.Args) error {
	patience := cmp.Or(args.Within, defaultPatience)
	for deadline := time.Now().Add(patience); ; {
		var summary *event.MWI
		p.ue.Inspect(func() { summary = p.ue.Device().MWI() })
		switch {
		case summary != nil && summary.Waiting == (args.State == action.On):
			return nil
		case time.Now().Before(deadline):
		case summary == nil:
			return fmt.Errorf("found no message summary, still after %s", patience)
		default:
			return fmt.Errorf("found that %s, still after %s", trace.Describe(*summary), patience)
		}
		if err := fleet.Sleep(ctx, pollTime); err != nil {
			return err
		}
	}
}
