package examine

import (
	"cmp"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/base/diff"
)

// An item is a message to be aligned.
type item struct {
	kind kind
	// These are for the reference. step is the one that takes a message of the UE.
	entry *system.Entry
	sip   *message.Message
	name  string
	step  *system.Step
	// seen is for the capture.
	seen *observation
}

// kind is what two messages must share to be the same step.
type kind struct {
	fromUE, inDialog bool
	method           sip.RequestMethod
	status           int
}

func kindOfMessage(fromUE bool, m *message.Message) kind {
	return kind{fromUE, m.IsRequest() && m.ToTag() != "" && m.Method == sip.INVITE, m.Method, m.Status}
}

func (k kind) isPreamble() bool {
	return k.method == sip.REGISTER || k.method == sip.SUBSCRIBE || k.method == sip.NOTIFY
}

// A couple is a message of the case and one of the capture. Either may be nil.
type couple struct{ reference, captured *item }

// An alignment couples the messages of a UE with the steps of a case.
type alignment struct {
	system.Case
	// preamble is the reference's registration before a call case. How the UE has registered is no part of such a
	// case, so only the first REGISTER is compared, in opening.
	preamble            []item
	opening             []couple
	reference, captured []item
}

func newAlignment(c system.Case, trace []system.Entry, captured []item) *alignment {
	a := &alignment{Case: c, captured: captured}
	for i := range trace {
		if m, err := message.Parse(trace[i].Data); err == nil && !system.IsOutOfSequence(m) {
			a.reference = append(a.reference,
				item{kind: kindOfMessage(trace[i].FromUE, m), entry: &trace[i], sip: m, name: system.Describe(m), step: c.StepThatTook(&trace[i])})
		}
	}
	if begin := slices.IndexFunc(a.reference, func(i item) bool { return !i.kind.isPreamble() || rules.IsForEmergency(i.sip) }); begin > 0 {
		a.preamble, a.reference = a.reference[:begin], a.reference[begin:]
		a.skipPreamble()
	}
	return a
}

func (a *alignment) skipPreamble() {
	captured := a.captured
	registers := len(captured) > 0 && captured[0].kind == a.preamble[0].kind && rules.IsInitial(captured[0].seen.sip)
	start := slices.IndexFunc(captured, func(i item) bool {
		return i.kind == a.reference[0].kind && (!i.kind.isPreamble() || !registers || i.seen.sip.CallID() != captured[0].seen.sip.CallID())
	})
	if start < 0 {
		start = len(captured)
		if other := slices.IndexFunc(captured, func(i item) bool { return !i.kind.isPreamble() }); other >= 0 {
			start = other
		}
	}
	a.captured = slices.DeleteFunc(slices.Clone(captured[start:]), func(i item) bool {
		return i.kind.isPreamble() && !slices.ContainsFunc(a.reference, func(wanted item) bool { return wanted.kind.method == i.kind.method })
	})
	if registers && start > 0 {
		a.opening = []couple{{&a.preamble[0], &captured[0]}}
	}
}

// likeReference couples the capture with the messages of the reference UE's run.
func (a *alignment) likeReference() []couple {
	return slices.Concat(a.opening, byLikeness(a.reference, a.captured))
}

// byLikeness couples as many messages as it can. What the capture has after the last step is no part of the case.
func byLikeness(reference, captured []item) (couples []couple) {
	for i, j := range diff.Align(kindsOf(captured), kindsOf(reference)) {
		if len(reference) > 0 {
			couples = append(couples, couple{itemAt(reference, j), itemAt(captured, i)})
		}
		if j == len(reference)-1 {
			break
		}
	}
	return couples
}

// throughSteps couples the capture with the steps that it takes when the case is played against it. From where it leaves
// the case, it is coupled with the rest of the reference's run. followed is false if the case could not be played that way.
func (a *alignment) throughSteps() (couples []couple, followed bool) {
	moves, stop := system.Replay(a.Case, a.recording())
	partners, last := make([]*item, len(a.captured)), -1
	unused, latest := slices.Clone(a.reference), a.reference[0].entry
	var lacking *system.Move
	for _, move := range moves {
		switch i := move.Recorded - len(a.preamble); {
		case move.Recorded < 0:
			lacking = &move
		case i >= 0:
			partners[i], unused = a.referenceFor(move, a.captured[i].seen.sip, unused, latest)
			last, latest = max(last, i), partners[i].entry
		}
	}
	if last < 0 {
		return nil, false
	}
	couples = slices.Clone(a.opening)
	for i := range a.captured[:last+1] {
		couples = append(couples, couple{partners[i], &a.captured[i]})
	}
	rest := slices.DeleteFunc(unused, func(i item) bool {
		return i.entry.At < latest.At || !slices.ContainsFunc(a.Steps[stop:], func(s system.Step) bool { return s.ID == i.entry.Step })
	})
	if lacking != nil && !slices.ContainsFunc(rest, func(i item) bool { return i.entry.Step == a.Steps[stop].ID }) {
		rest = slices.Insert(rest, 0, *a.alternative(*lacking, nil, latest))
	}
	return append(couples, byLikeness(rest, a.captured[last+1:])...), true
}

// recording has the reference's preamble in place of the capture's own.
func (a *alignment) recording() (all []system.Recorded) {
	for _, i := range a.preamble {
		all = append(all, system.Recorded{FromUE: i.kind.fromUE, Message: i.sip})
	}
	for _, i := range a.captured {
		all = append(all, system.Recorded{FromUE: i.kind.fromUE, Message: i.seen.sip})
	}
	return all
}

// referenceFor takes the reference's message at the step of a move out of the unused ones, if it has one.
func (a *alignment) referenceFor(move system.Move, m *message.Message, unused []item, latest *system.Entry) (_ *item, rest []item) {
	step := &a.Steps[move.Step]
	i := slices.IndexFunc(unused, func(i item) bool { return i.entry.Step == step.ID && i.kind == kindOfMessage(move.FromUE, m) })
	if i < 0 {
		return a.alternative(move, m, latest), unused
	}
	found := unused[i]
	if move.FromUE {
		found.step = step
	}
	return &found, slices.Delete(unused, i, i+1)
}

// alternative stands for the message of a step that the reference UE's run does not have. m is nil if the capture lacks it too.
func (a *alignment) alternative(move system.Move, m *message.Message, latest *system.Entry) *item {
	step := &a.Steps[move.Step]
	stand := &item{entry: &system.Entry{At: latest.At, Step: step.ID, FromUE: move.FromUE, Data: move.Sent}, name: move.Expected}
	if move.FromUE {
		stand.step = step
	}
	sent, _ := message.Parse(move.Sent) // there is none for the UE's message
	if m = cmp.Or(sent, m); m != nil {
		stand.kind, stand.name = kindOfMessage(move.FromUE, m), system.Describe(m)
	}
	return stand
}

func kindsOf(items []item) []kind {
	kinds := make([]kind, len(items))
	for i, each := range items {
		kinds[i] = each.kind
	}
	return kinds
}

func itemAt(items []item, i int) *item {
	if i == diff.None {
		return nil
	}
	return &items[i]
}
