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
	"github.com/imsue/imsue/internal/base/diff"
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
}

// A Pair is a message of the reference, of the capture, or of both.
type Pair struct {
	Step      string    `json:"step"`
	FromUE    bool      `json:"from_ue"`
	Reference *Specimen `json:"reference"`
	Captured  *Specimen `json:"captured"`
	// Differences are the rules of the step that do not hold, or say that a message is missing or extra.
	Differences []Difference `json:"differences"`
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

// An item is a message to be aligned.
type item struct {
	kind  kind
	entry *system.Entry // in the reference
	seen  *observation  // in the capture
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

// isOutOfSequence reports whether a message may come at any time or not at all, and so is no step.
func isOutOfSequence(m *message.Message) bool {
	return m.Status == sip.StatusTrying || m.Method == sip.OPTIONS || m.Method == sip.PUBLISH
}

func (k kind) isPreamble() bool {
	return k.method == sip.REGISTER || k.method == sip.SUBSCRIBE || k.method == sip.NOTIFY
}

// compare returns the best fit of any branch to any of the UEs.
func compare(inquiry Inquiry, kept []*observation) (best *Comparison, err error) {
	byUE, order := map[string][]item{}, []string(nil)
	for _, s := range kept {
		if ue := s.ue().Addr().String() + s.owner; !isOutOfSequence(s.sip) {
			if byUE[ue] == nil {
				order = append(order, ue)
			}
			byUE[ue] = append(byUE[ue], item{kind: kindOfMessage(s.fromUE, s.sip), seen: s})
		}
	}
	bestScore := 0
	for _, c := range inquiry.Cases {
		reference, err := system.Run(c, system.Options{Seed: 1})
		if err != nil {
			return nil, err
		}
		for _, ue := range append(order[:min(len(order), maxDialogs)], "") { // "" has no messages, for a capture without a UE
			comparison := align(c, reference.Trace, byUE[ue], inquiry)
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

func align(c system.Case, trace []system.Entry, captured []item, inquiry Inquiry) *Comparison {
	var reference []item
	for i := range trace {
		if m, err := message.Parse(trace[i].Data); err == nil && !isOutOfSequence(m) {
			reference = append(reference, item{kind: kindOfMessage(trace[i].FromUE, m), entry: &trace[i]})
		}
	}
	reference, captured = withoutPreamble(reference, captured)
	r := &replay{Case: c, done: map[string]*rules.DoneStep{}, scale: 1, result: &Comparison{Case: c.Name(), Title: c.Title, First: -1}}
	if inquiry.Config != nil {
		r.scale = inquiry.Config.TimeScale
	}
	r.ours = rules.Requests{sip.MESSAGE: missingRequest}
	for _, step := range c.Steps {
		r.done[step.ID] = &rules.DoneStep{Message: missingRequest}
	}
	for i, j := range diff.Align(kindsOf(captured), kindsOf(reference)) {
		if r.add(itemAt(reference, j), itemAt(captured, i)); j == len(reference)-1 {
			break // what the capture has after the last step is no part of the case
		}
	}
	return r.result.ignoring(inquiry.Ignore)
}

// withoutPreamble drops the registration before a call case, except for the first
// REGISTER if the capture has it. How the UE has registered is no part of the case.
func withoutPreamble(reference, captured []item) (_, _ []item) {
	begin := slices.IndexFunc(reference, func(i item) bool {
		m, _ := message.Parse(i.entry.Data) // it has been parsed before
		return !i.kind.isPreamble() || rules.IsForEmergency(m)
	})
	if begin <= 0 {
		return reference, captured
	}
	first, rest := reference[0], reference[begin:]
	registers := len(captured) > 0 && captured[0].kind == first.kind && rules.IsInitial(captured[0].seen.sip)
	start := slices.IndexFunc(captured, func(i item) bool {
		return i.kind == rest[0].kind && (!i.kind.isPreamble() || !registers || i.seen.sip.CallID() != captured[0].seen.sip.CallID())
	})
	if start < 0 {
		start = len(captured)
		if other := slices.IndexFunc(captured, func(i item) bool { return !i.kind.isPreamble() }); other >= 0 {
			start = other
		}
	}
	body := slices.DeleteFunc(slices.Clone(captured[start:]), func(i item) bool {
		return i.kind.isPreamble() && !slices.ContainsFunc(rest, func(wanted item) bool { return wanted.kind.method == i.kind.method })
	})
	if !registers || start == 0 {
		return rest, body
	}
	return slices.Concat([]item{first}, rest), slices.Concat(captured[:1], body)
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
		m, _ := message.Parse(entry.Data) // it has been parsed before
		r.referenceStart = cmp.Or(r.referenceStart, &entry.At)
		p.Step, p.FromUE, p.Reference = entry.Step, entry.FromUE, &Specimen{0, (entry.At - *r.referenceStart).Seconds(), system.Describe(m), string(entry.Data)}
	}
	if captured != nil {
		s := captured.seen
		r.captureStart = cmp.Or(r.captureStart, s.Time)
		p.FromUE, p.Captured = s.fromUE, &Specimen{s.Frame, s.Time.Sub(r.captureStart).Seconds(), system.Describe(s.sip), string(s.Data)}
	}
	switch {
	case captured == nil:
		p.Differences = append(p.Differences, Difference{"message", p.Reference.Message, "nothing", sequence})
	case reference == nil:
		p.Differences = append(p.Differences, Difference{"message", "none", p.Captured.Message, sequence})
	default:
		p.Differences = append(p.Differences, r.judge(r.StepThatTook(reference.entry), captured.seen)...)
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
	if since := r.done[step.Since]; since != nil && !since.At.IsZero() {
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
		if expected, found, ok := rule.Judge(v, s.sip); !ok && !rule.IsBuiltInOnly && !rules.IsUnknown(expected) {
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
