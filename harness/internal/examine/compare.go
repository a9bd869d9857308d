package examine

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// A Comparison is a capture beside the reference UE's run of a case.
type Comparison struct {
	// Case is the branch that fits best.
	Case  string `json:"name"`
	Title string `json:"title"`
	Pairs []Pair `json:"steps"`
	// First indexes the first pair that differs; -1 if none does.
	First int `json:"first_difference"`
	// Ignored counts the differences that are left out, as the Inquiry ignores their rules.
	Ignored int `json:"ignored"`
	// NoVerdict says why the capture cannot be compared beyond Pairs, if it cannot.
	NoVerdict string `json:"no_verdict,omitempty"`
}

// A Pair is a message of the reference, of the capture, or of both. Where the capture takes an alternative that the
// reference UE does not, the reference has no Text for the UE's messages.
type Pair struct {
	Step      string    `json:"step"`
	FromUE    bool      `json:"from_ue"`
	Reference *Specimen `json:"reference"`
	Captured  *Specimen `json:"captured"`
	// Differences are the rules of the step that do not hold, or say that a message is missing or extra.
	Differences []Difference `json:"differences"`

	// due is the time in the capture by which a missing message should have come.
	due time.Time
}

// A Specimen is one message.
type Specimen struct {
	// Frame is 0 in the reference.
	Frame int `json:"frame,omitempty"`
	// Seconds is the time since the first.
	Seconds float64 `json:"seconds"`
	Message string  `json:"message"`
	Text    string  `json:"text"`
}

// A Difference is a Check that has failed.
type Difference struct {
	Subject  string `json:"subject"`
	Expected string `json:"expected"`
	Found    string `json:"found"`
	Clause   string `json:"clause"`
}

// compare returns the best fit of any branch to any of the UEs.
func compare(inquiry Inquiry, kept []*observation) (best *Comparison, err error) {
	byUE, order := map[*subscriber][]item{}, []*subscriber(nil)
	for _, s := range kept {
		if ue := s.owner.first(); !system.IsOutOfSequence(s.sip) {
			if byUE[ue] == nil {
				order = append(order, ue)
			}
			byUE[ue] = append(byUE[ue], item{kind: kindOfMessage(s.fromUE, s.sip), seen: s})
		}
	}
	bestScore := 0
	for _, c := range inquiry.Cases {
		if c.UsesUt() {
			return nil, fmt.Errorf("case %s is about HTTP, and only the SIP of a capture is read; run it with imsue conform --external", c.Name())
		}
		reference, err := system.Run(c, system.Options{Seed: 1})
		if err != nil {
			return nil, err
		}
		for _, ue := range append(order[:min(len(order), maxDialogs)], nil) { // nil has no messages, for a capture without a UE
			comparison := fit(c, reference.Trace, byUE[ue], inquiry)
			if score := comparison.score(); best == nil || score > bestScore || score == bestScore && c.Edition == rules.Suite18 && best.Case != c.Name() {
				best, bestScore = comparison, score
			}
		}
	}
	return best, nil
}

// score prefers the fit that goes on longest without a difference, and then that with most steps.
func (c *Comparison) score() (score int) {
	for i, p := range c.Pairs {
		if p.Reference != nil && p.Captured != nil {
			if score++; c.First < 0 || i < c.First {
				score += system.MaxTrace
			}
		}
	}
	if c.First < 0 {
		score += system.MaxTrace
	}
	return score
}

// agreed counts the steps that the capture has before its first difference.
func (c *Comparison) agreed() int {
	if c.First < 0 {
		return len(c.Pairs)
	}
	return c.First
}

// fit compares a UE's messages with the reference. If they differ, they may have taken one of the case's alternatives.
func fit(c system.Case, trace []system.Entry, captured []item, inquiry Inquiry) *Comparison {
	a := newAlignment(c, trace, captured)
	plain := a.judge(a.likeReference(), inquiry)
	if plain.First < 0 {
		return plain
	}
	couples, followed := a.throughSteps()
	if replayed := a.judge(couples, inquiry); followed && (replayed.First < 0 || replayed.agreed() >= plain.agreed()) {
		return replayed
	}
	return plain
}

// judge holds each captured message against the step that it is coupled with.
func (a *alignment) judge(couples []couple, inquiry Inquiry) *Comparison {
	r := &replay{Case: a.Case, done: map[string]*rules.DoneStep{}, scale: 1, result: &Comparison{Case: a.Name(), Title: a.Title, First: -1}}
	if inquiry.Config != nil {
		r.scale = inquiry.Config.TimeScale
	}
	r.ours = rules.Requests{sip.MESSAGE: missingRequest}
	for _, step := range a.Steps {
		r.done[step.ID] = &rules.DoneStep{Message: missingRequest}
	}
	for _, each := range couples {
		r.add(each.reference, each.captured)
	}
	return r.result.ignoring(inquiry.Ignore)
}

// withdrawGroundless takes back a difference that the capture cannot show: a missing message that may be among the
// unreadable ones, or that is due only after the capture's end.
func (e *examiner) withdrawGroundless(c *Comparison) {
	if c.First < 0 {
		return
	}
	missing, rest := c.Pairs[c.First], c.Pairs[c.First:]
	switch {
	case missing.Captured != nil:
		return
	case e.lostSIP:
		c.NoVerdict = "the message of step " + missing.Step + " may be in a part of the capture that cannot be read"
	case c.First > 1 && !slices.ContainsFunc(rest, func(p Pair) bool { return p.Captured != nil }) && (e.untimed || e.clock.Until(missing.due) > 0):
		c.NoVerdict = "the capture ends before the message of step " + missing.Step + " is due"
	default:
		return
	}
	c.Pairs, c.First = c.Pairs[:c.First], -1
}

// A replay holds the captured messages against the steps that they are aligned with.
type replay struct {
	system.Case
	result *Comparison
	done   map[string]*rules.DoneStep
	scale  float64
	ours   rules.Requests
	// calls has the UE's calls in their order, which is that of the case's parties.
	calls []*rules.Call
	// The times of the first message of each.
	referenceStart *time.Duration
	captureStart   time.Time
	// latest is the time of the last captured message so far.
	latest time.Time
}

// note keeps what the rules of later steps refer to.
func (r *replay) note(s *observation) {
	m := s.sip
	if m.IsRequest() && !s.fromUE {
		r.ours[m.Method] = m
	}
	if d := s.view.Dialog; m.Method == sip.ACK && !strings.Contains(d.Network, "@conf-factory.") { // no rule refers to the focus as a party
		now := &rules.Call{Dialog: d, Remote: message.ParseAddress(d.Network).URI}
		if i := slices.IndexFunc(r.calls, func(c *rules.Call) bool { return c.Dialog.CallID == d.CallID }); i >= 0 {
			r.calls[i] = now
		} else {
			r.calls = append(r.calls, now)
		}
	}
}

func (r *replay) add(reference, captured *item) {
	p := Pair{Differences: []Difference{}}
	sequence := r.Clause() + ", expected sequence"
	if reference != nil {
		entry := reference.entry
		r.referenceStart = cmp.Or(r.referenceStart, &entry.At)
		p.Step, p.FromUE, p.Reference = entry.Step, entry.FromUE, &Specimen{0, (entry.At - *r.referenceStart).Seconds(), reference.name, string(entry.Data)}
	}
	if captured != nil {
		s := captured.seen
		r.captureStart, r.latest = cmp.Or(r.captureStart, s.Time), s.Time
		p.FromUE, p.Captured = s.fromUE, &Specimen{s.Frame, s.Time.Sub(r.captureStart).Seconds(), system.Describe(s.sip), string(s.Data)}
	}
	switch {
	case captured == nil:
		p.due = r.dueTime(reference)
		p.Differences = append(p.Differences, Difference{"message", p.Reference.Message, "nothing", sequence})
	case reference == nil:
		p.Differences = append(p.Differences, Difference{"message", "none", p.Captured.Message, sequence})
	default:
		p.Differences = append(p.Differences, r.judge(reference.step, captured.seen)...)
		r.done[p.Step] = &rules.DoneStep{At: captured.seen.Time}
		if p.FromUE {
			r.done[p.Step].Message = captured.seen.sip
		}
	}
	if captured != nil {
		r.note(captured.seen)
	}
	if r.result.Pairs = append(r.result.Pairs, p); r.result.First < 0 && len(p.Differences) > 0 {
		r.result.First = len(r.result.Pairs) - 1
	}
}

// dueTime allows a message as long as it takes in the reference, and the time for a few retransmissions.
func (r *replay) dueTime(reference *item) time.Time {
	wait := reference.entry.At - *r.referenceStart
	for _, p := range slices.Backward(r.result.Pairs) {
		if p.Reference != nil {
			wait -= time.Duration(p.Reference.Seconds * float64(time.Second))
			break
		}
	}
	return r.latest.Add(time.Duration(float64(wait)/r.scale) + promptly)
}

// judge applies the step's own rules and its time, and adds the findings that the message has in any flow.
func (r *replay) judge(step *system.Step, s *observation) (differences []Difference) {
	if step == nil {
		return nil
	}
	v := *s.view
	v.Done = r.done
	if v.ToUE == nil {
		v.ToUE = r.ours
	}
	for party := range v.Calls {
		v.Calls[party] = &rules.Call{Dialog: rules.Dialog{CallID: rules.NotCaptured}, Remote: rules.NotCaptured}
		if party < len(r.calls) {
			v.Calls[party] = r.calls[party]
		}
	}
	if since := r.done[step.Since]; since != nil && !since.At.IsZero() && !s.untimed {
		took := time.Duration(float64(s.Time.Sub(since.At)) * r.scale)
		if margin := time.Duration(float64(tolerance(0)) * r.scale); took < step.Delay-step.Early-margin || took > step.Delay+step.Late+margin {
			differences = append(differences, Difference{"time after step " + step.Since, step.Window(), took.Round(time.Millisecond).String(), r.Clause()})
		}
	}
	checks := step.Rules
	if r.Edition == rules.Suite18 {
		v.Edition, v.Profile, v.Declared = r.Edition, r.Profile, r.Presumed().With(v.Declared...)
		checks = slices.Concat(suiteDefaults(&v, s), checks)
	}
	for _, rule := range checks {
		if expected, found, ok := rule.Judge(v, s.sip); !ok && !rule.IsBuiltInOnly && !rules.IsUnknown(expected) && !s.cannotShow(rule.Subject) {
			differences = append(differences, Difference{rule.Subject, expected, found, cmp.Or(rule.Clause, r.Clause())})
		}
	}
	for _, d := range s.findings {
		if !slices.ContainsFunc(differences, func(other Difference) bool { return other.Subject == d.Subject }) {
			differences = append(differences, d)
		}
	}
	return differences
}

// suiteDefaults returns the rules of the suite's default message, without those that need what the capture lacks.
func suiteDefaults(v *rules.View, s *observation) []rules.Rule {
	m := s.sip
	if !m.IsRequest() && v.ToUE[m.Method] == nil {
		return nil
	}
	contact, _ := hostOf(contactOf(m))
	return slices.DeleteFunc(v.DefaultRules(m), func(r rules.Rule) bool {
		return r.Subject == "Contact addr-spec" && m.Has("Contact") && !contact.IsValid() // each network has GRUUs of its own
	})
}

func (d Difference) String() string {
	return fmt.Sprintf("%s: expected %s, found %s (%s)", d.Subject, d.Expected, strconv.Quote(d.Found), d.Clause)
}
