package ue

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/config"
)

const (
	// expectPatience is how long an expectation may take to come true.
	expectPatience = 10 * time.Second
	// listenTime is over which audio, or its absence, is judged.
	listenTime = 500 * time.Millisecond
	pollTime   = 20 * time.Millisecond
)

// expect carries out a step that asserts.
func (p *player) expect(ctx context.Context, step config.Step) error {
	call := p.current()
	if step.Action == config.StepExpectStatus && p.released != nil {
		call = p.released
	}
	for deadline := time.Now().Add(expectPatience); ; {
		before := call.Status()
		pause := pollTime
		if step.Action == config.StepExpectAudio || step.Action == config.StepExpectVideo || step.Action == config.StepExpectSilence {
			pause = listenTime
		}
		if err := sleep(ctx, pause); err != nil {
			return err
		}
		now := call.Status()
		found, met := observe(step, before, now)
		switch {
		case met:
			return nil
		case now.End != nil:
			return fmt.Errorf("found %s, and the call has ended: %s", found, now.End.Reason)
		case time.Now().After(deadline):
			return fmt.Errorf("found %s, still after %s", found, expectPatience)
		}
	}
}

func observe(step config.Step, before, now CallStatus) (found string, met bool) {
	packets := now.Media.PacketsReceived - before.Media.PacketsReceived
	usable := packets > now.Media.PacketsInvalid-before.Media.PacketsInvalid
	switch step.Action {
	case config.StepExpectState:
		return string(now.State), strings.EqualFold(string(now.State), step.Value)
	case config.StepExpectAudio:
		return "no valid RTP", usable
	case config.StepExpectVideo:
		return "no video", now.Video.framesReceived() > before.Video.framesReceived()
	case config.StepExpectSilence:
		return fmt.Sprintf("%d RTP packets in %s", packets, listenTime), packets == 0
	case config.StepExpectDTMF:
		return strconv.Quote(now.Media.DTMFReceived), strings.EqualFold(now.Media.DTMFReceived, step.Value)
	default:
		code := "200"
		if now.End != nil {
			code = strconv.Itoa(now.End.Code)
		}
		return code, code == step.Value
	}
}
