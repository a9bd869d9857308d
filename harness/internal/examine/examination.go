package examine

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/imsue/imsue/harness/internal/capture"
)

// Bounds on an Examination. What lies beyond them is only counted.
const (
	maxListed          = 1000
	maxFindingsPerRule = 100
	maxQuoted          = 2000
)

// An Examination is the verdict on a capture. Its JSON is that of `imsue check --json`.
type Examination struct {
	Frames int `json:"frames"`
	// Messages counts the SIP between the UEs and their P-CSCFs.
	Messages int `json:"messages"`
	// Repeats are the retransmissions among those, which are judged once. CoreHops counts the SIP between the
	// nodes of the core, and Unplaced all other SIP. Neither is judged.
	Repeats  int `json:"repeats"`
	CoreHops int `json:"core_hops"`
	Unplaced int `json:"unplaced"`
	// Notes say how far the capture could be judged.
	Notes []string     `json:"notes"`
	UEs   []ExaminedUE `json:"ues"`
	Flows []Flow       `json:"flows"`
	// UECount and FlowCount include those that are not listed.
	UECount   int `json:"ue_count"`
	FlowCount int `json:"flow_count"`
	// UnreadUEs have sent ESP that could not be decrypted, so that little of them is judged. Notes say why.
	UnreadUEs int `json:"unread_ues"`

	Errors        int `json:"errors"`
	Warnings      int `json:"warnings"`
	Unknown       int `json:"unknown"`
	NetworkFaults int `json:"network_faults"`
	// Rules counts all findings, and Findings has the first hundred of each rule, by frame.
	Rules      []BrokenRule `json:"rules"`
	Findings   []Finding    `json:"findings"`
	Comparison *Comparison  `json:"case,omitempty"`
	// Ignored counts the findings of the rules that the Inquiry ignores, and IgnoredRules does so by rule. No other field has them.
	Ignored      int          `json:"ignored"`
	IgnoredRules []BrokenRule `json:"ignored_rules,omitempty"`
	// Trace has the messages, if the Inquiry asks for them. Unlisted counts those that it has no room for.
	Trace    []TracedMessage `json:"-"`
	Unlisted int             `json:"-"`
}

// Failed reports an error of the UE, or a difference from the case.
func (r *Examination) Failed() bool {
	return r.Errors > 0 || r.Comparison != nil && r.Comparison.First >= 0
}

// An ExaminedUE is one subscriber at one address.
type ExaminedUE struct {
	Address  netip.Addr     `json:"address"`
	PCSCF    netip.AddrPort `json:"pcscf"`
	Identity string         `json:"identity"`
}

// A Flow is all that has one Call-ID at one UE.
type Flow struct {
	// Kind is registration, outgoing call, incoming call, or else the first method.
	Kind       string `json:"kind"`
	UE         string `json:"ue"`
	Peer       string `json:"peer"`
	CallID     string `json:"call_id"`
	FirstFrame int    `json:"first_frame"`
	LastFrame  int    `json:"last_frame"`
	// Place is that of its first message.
	Place   Place  `json:"place,omitzero"`
	Outcome string `json:"outcome"`
	// BeganBefore is set if the flow began before the capture, and GoesOn if the capture ends before the flow does.
	BeganBefore bool `json:"began_before"`
	GoesOn      bool `json:"goes_on"`
	// AwaitsACK is set if the call has failed, and the capture lacks only the ACK for that.
	AwaitsACK bool `json:"awaits_ack,omitempty"`
}

// Severity says how serious a finding is, and whose fault.
type Severity string

// The severities.
const (
	// Error is a broken "shall", and Warning a broken "should", of the UE.
	Error   Severity = "error"
	Warning Severity = "warning"
	// Unknown is what the capture cannot show.
	Unknown Severity = "unknown"
	// NetworkFault is a rule that the other side has broken.
	NetworkFault Severity = "network"
)

// A Finding is a rule that does not hold of one message, or cannot be seen to.
type Finding struct {
	Severity Severity `json:"severity"`
	// Rule is the rule's stable name.
	Rule      string     `json:"rule"`
	Frame     int        `json:"frame"`
	Place     Place      `json:"place,omitzero"`
	Time      time.Time  `json:"time"`
	UE        string     `json:"ue"`
	UEAddress netip.Addr `json:"ue_address,omitzero"`
	// Message is such as "INVITE" or "200 OK to BYE".
	Message  string `json:"message"`
	Subject  string `json:"subject"`
	Expected string `json:"expected"`
	Found    string `json:"found"`
	Clause   string `json:"clause"`
}

// A Place is where a message is in text, or in one of several files. It is zero in a single capture.
type Place struct {
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
	// Frame counts within File.
	Frame int `json:"frame,omitempty"`
}

// String gives "line 12", "ue.log:12" or "a.pcap frame 3", and nothing for the zero Place.
func (p Place) String() string { return capture.Place(p).String() }

// A BrokenRule is all findings of one kind.
type BrokenRule struct {
	Severity Severity `json:"severity"`
	Rule     string   `json:"rule"`
	Subject  string   `json:"subject"`
	Clause   string   `json:"clause"`
	Count    int      `json:"count"`
}

func (r *Examination) sort() {
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return cmp.Compare(a.Frame, b.Frame) })
	slices.SortStableFunc(r.Flows, func(a, b Flow) int { return cmp.Compare(a.FirstFrame, b.FirstFrame) })
}
