// Package examine is `imsue check`. It follows the UEs in a capture, judges their messages by the
// rules, and can compare the capture with a test case.
package examine

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/capture"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/base/clock"
)

// ErrNothingToJudge is wrapped by the error for a capture without readable SIP of a UE.
var ErrNothingToJudge = errors.New("nothing to judge")

// An Inquiry says how a capture is examined.
type Inquiry struct {
	// Config has the subscribers' keys and the time_scale; nil for none.
	Config *config.Config
	// UE is the only one to judge, if it is valid. Port 0 is any.
	UE netip.AddrPort
	// Cases are the branches of one case, to compare the capture with.
	Cases []system.Case
	// Ignore names the rules whose findings are only counted.
	Ignore []string
	// KeepTrace asks for the messages in Examination.Trace.
	KeepTrace bool
}

// Capture reads a capture. It judges each UE in it by the rules that the cases use, and by the rules
// that hold in any flow. Its memory is bounded.
func Capture(from io.Reader, inquiry Inquiry) (*Examination, error) {
	reader, err := capture.NewReader(from)
	if err != nil {
		return nil, err
	}
	e := newExaminer(inquiry)
	e.reader, reader.OnUndecrypted = reader, e.takeUndecryptedESP
	for {
		m, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		e.process(m)
	}
	summary := reader.Summary()
	e.finish(summary.End)
	if e.result.Frames = summary.Frames; e.result.Messages == 0 {
		return nil, fmt.Errorf("%w: %s", ErrNothingToJudge, e.whyNothing(summary))
	}
	e.result.Notes = append(notesOn(summary), e.result.Notes...)
	if len(inquiry.Cases) > 0 {
		e.result.Comparison, err = compare(inquiry, e.kept)
	}
	return &e.result, err
}

// An examiner follows a capture, and keeps what the network knew at each message.
type examiner struct {
	Inquiry
	reader *capture.Reader
	result Examination
	counts map[ruleKey]int
	// tracedBytes is the size of the messages in the result's Trace.
	tracedBytes int
	// clock is the capture's time; nil before its first message.
	clock *clock.Clock

	endpoints
	keyring
	flows  flowTable
	listed []listing
	// allSIP counts the messages of the core's own hops too.
	allSIP int
	// judged is the message that findings are about just now, if it is kept.
	judged     *observation
	unverified []*subscriber
	// kept has the UEs' messages, if they are to be compared with a case.
	kept []*observation
}

func newExaminer(inquiry Inquiry) *examiner {
	return &examiner{
		Inquiry: inquiry, counts: map[ruleKey]int{}, endpoints: newEndpoints(), flows: newFlowTable(),
		result: Examination{Notes: []string{}, UEs: []ExaminedUE{}, Flows: []Flow{}, Findings: []Finding{}, Rules: []BrokenRule{}},
	}
}

// An observation is a captured message between a UE and its P-CSCF.
type observation struct {
	capture.Message
	sip    *message.Message
	fromUE bool
	// view is what was known before a message of the UE came, if it is kept.
	view  *rules.View
	owner string
	// findings are the errors and warnings that it has in any flow.
	findings []Difference
}

func (s *observation) ue() netip.AddrPort {
	if s.fromUE {
		return s.Source
	}
	return s.Destination
}

func (s *observation) network() netip.AddrPort {
	if s.fromUE {
		return s.Destination
	}
	return s.Source
}

func (e *examiner) process(captured capture.Message) {
	if e.clock == nil {
		e.clock = clock.New(captured.Time)
	}
	e.clock.Replay(captured.Time)
	m, err := message.Parse(captured.Data)
	if errors.Is(err, message.ErrKeepAlive) {
		return
	}
	if e.allSIP++; err == nil {
		e.learnKeys(m)
		e.identify(&captured, m, e.UE)
	}
	for _, fromUE := range [...]bool{true, false} {
		s := &observation{Message: captured, sip: m, fromUE: fromUE}
		if !e.isUE(s.ue()) {
			continue
		}
		if e.result.Messages++; err != nil {
			e.report(e.positionOf(s, nil), Error, "message", "well-formed SIP", err.Error(), "RFC 3261 25")
			e.trace(s, e.positionOf(s, nil))
		} else {
			e.follow(s)
		}
	}
}

// finish advances the clock to the end of the capture. Messages that are then still due are reported as unknown.
func (e *examiner) finish(end time.Time) {
	if e.clock != nil {
		e.clock.Replay(end)
	}
	for e.flows.order.Len() > 0 {
		e.close(e.flows.order.Front().Value.(*flowState), true)
	}
	e.reportUnverified()
	for _, ue := range e.listed {
		e.result.UEs = append(e.result.UEs, ExaminedUE{ue.address, ue.pcscf, ue.name})
	}
	e.result.tally(e.Ignore)
	e.result.sort()
}

func (e *examiner) scaled(d time.Duration) time.Duration {
	if e.Config == nil {
		return d
	}
	return time.Duration(float64(d) / e.Config.TimeScale)
}

// hasGaps reports whether a message may have been sent that cannot be read.
func (e *examiner) hasGaps() bool {
	s := e.reader.Summary()
	return s.Snapped+s.UnreadableESP+s.ForgedESP+s.Gaps > 0
}

const adviceOnESP = "to decrypt ESP, give the subscriber's keys with -c, and start the capture before the UE registers"

func (e *examiner) whyNothing(s capture.Summary) string {
	switch undecrypted := s.UnreadableESP + s.ForgedESP; {
	case e.allSIP > 0 && undecrypted > 0:
		return fmt.Sprintf("none of the %d readable SIP messages is from or to a UE to judge, and the capture has %d packets of encrypted ESP; %s",
			e.allSIP, undecrypted, adviceOnESP)
	case e.allSIP > 0 && e.UE.IsValid():
		return fmt.Sprintf("none of the %d SIP messages in the capture is from or to --ue", e.allSIP)
	case e.allSIP > 0:
		return fmt.Sprintf("no UE was found in the %d SIP messages of the capture; capture between the UE and its P-CSCF, or name the UE with --ue", e.allSIP)
	case undecrypted > 0:
		return fmt.Sprintf("the capture has %d packets of encrypted ESP, and no SIP that can be read; %s", undecrypted, adviceOnESP)
	case s.TLS > 0:
		return "the SIP in the capture is inside TLS; capture where the P-CSCF has decrypted it, or turn TLS off"
	case s.Snapped > 0:
		return "the SIP in the capture is cut off by the snap length; capture with -s 0"
	case s.Damage != "":
		return s.Damage + ", and has no SIP before that"
	case s.UnknownLink > 0:
		return "the capture's link type is not one that imsue reads; capture on Ethernet, a tunnel device or \"any\""
	default:
		return fmt.Sprintf("the capture has no SIP in its %d frames; check the interface and the capture filter", s.Frames)
	}
}

func notesOn(s capture.Summary) []string {
	notes := []string{}
	if s.Damage != "" {
		notes = append(notes, s.Damage+"; the capture is judged up to that point")
	}
	for _, note := range [...]struct {
		count int
		text  string
	}{
		{s.UnreadableESP, "packets of encrypted ESP could not be decrypted; " + adviceOnESP},
		{s.ForgedESP, "packets of ESP fail their integrity check with the keys given with -c"},
		{s.TLS, "packets of TLS could not be read"},
		{s.Snapped, "frames of SIP are cut off by the snap length: capture with -s 0"},
		{s.Gaps, "of the TCP segments or IP fragments are missing"},
		{s.UnknownLink, "frames have a link type that imsue does not read"},
	} {
		if note.count > 0 {
			notes = append(notes, fmt.Sprint(note.count, " ", note.text))
		}
	}
	return notes
}
