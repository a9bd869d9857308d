package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/view/ladder"
)

// What a short report shows of long lists.
const (
	shownUEs      = 10
	shownFlows    = 20
	shownVariants = 3
	shownFrames   = 8
)

// A Layout says how an examination is printed.
type Layout struct {
	// Name is the capture's.
	Name string
	// Width is the terminal's.
	Width int
	// All lists all that the examination has kept.
	All bool
	// Gate decides the verdict.
	Gate Gate
}

func shown[T any](list []T, most int, all bool) []T {
	if all {
		return list
	}
	return list[:min(len(list), most)]
}

func noun(count int, word string) string {
	if count == 1 {
		return word
	}
	return word + "s"
}

func counted(count int, word string) string { return fmt.Sprint(count, " ", noun(count, word)) }

func contentsOf(x *conformance.Examination) string {
	return fmt.Sprintf("%s, with %s of %s", counted(x.Frames, "frame"), counted(x.Messages, "SIP message"), counted(x.UECount, "UE"))
}

func tallyOf(x *conformance.Examination) string {
	tally := fmt.Sprintf("%s, %s, %d unknown, %s of the network", counted(x.Errors, "error"), counted(x.Warnings, "warning"), x.Unknown, counted(x.NetworkFaults, "fault"))
	if x.Ignored > 0 {
		tally += fmt.Sprintf(", %d ignored", x.Ignored)
	}
	return tally
}

// An address is a netip.Addr or a netip.AddrPort, which text may not give.
type address interface {
	IsValid() bool
	String() string
}

func addressOf(a address) string {
	if !a.IsValid() {
		return "unknown"
	}
	return a.String()
}

// identityOf does not take a URI without a user for an identity. A ping is addressed to one.
func identityOf(ue conformance.ExaminedUE) string {
	if strings.HasPrefix(ue.Identity, "sip:") && !strings.Contains(ue.Identity, "@") && strings.Contains(ue.Identity, ue.Address.String()) {
		return "unknown"
	}
	return ue.Identity
}

func placesHeading(x *conformance.Examination) string {
	if slices.ContainsFunc(x.Flows, func(f conformance.Flow) bool { return f.Place != conformance.Place{} }) {
		return "Place"
	}
	return "Frames"
}

func placeOfFlow(f conformance.Flow) string {
	return cmp.Or(f.Place.String(), fmt.Sprint(f.FirstFrame, "-", f.LastFrame))
}

func outcomeOf(f conformance.Flow) string {
	parts, subject := []string{f.Outcome}, "flow"
	if strings.HasSuffix(f.Kind, "call") {
		subject = "call"
	}
	if f.BeganBefore {
		parts = append(parts, "the "+subject+" began before the capture did")
	}
	if f.AwaitsACK {
		parts = append(parts, "the capture ends before the ACK")
	} else if f.GoesOn {
		parts = append(parts, "the capture ends before the "+subject+" does")
	}
	return strings.Trim(strings.Join(parts, "; "), "; ")
}

// WriteExamination writes for a terminal.
func WriteExamination(w io.Writer, x *conformance.Examination, layout Layout) error {
	var page printer
	page.linef("%s: %s", layout.Name, contentsOf(x))
	for _, note := range x.Notes {
		page.linef("Note: %s", note)
	}
	sections := sectionsOf(x, layout.All)
	page.summary(x, sections)
	page.parties(x, layout.All)
	for _, s := range sections {
		if s.Severity != conformance.Unknown || layout.All {
			page.section(s)
		}
	}
	if x.Comparison != nil {
		page.comparison(x.Comparison, layout.Width)
	}
	page.linef("")
	page.linef("%s", tallyOf(x))
	return page.writeTo(w)
}

// summary has a row for each broken rule, and a line each for those that are unknown or ignored.
func (p *printer) summary(x *conformance.Examination, sections []section) {
	rows := [][]string{{"SEVERITY", "RULE", "COUNT", "UE", "ABOUT"}}
	for _, s := range sections {
		for _, rule := range s.Rules {
			if s.Severity != conformance.Unknown {
				rows = append(rows, []string{string(s.Severity), rule.Name, fmt.Sprint(rule.Count), rule.UEs, rule.About()})
			}
		}
	}
	if len(rows) > 1 {
		p.table(rows)
	}
	if x.Unknown+x.Ignored > 0 {
		p.linef("")
	}
	if x.Unknown > 0 {
		p.linef("Unknown: %s. Use --all for the details.", unknownIn(x))
	}
	if x.Ignored > 0 {
		p.linef("Ignored %s: %s", counted(x.Ignored, "finding"), ignoredIn(x))
	}
}

func (p *printer) parties(x *conformance.Examination, all bool) {
	rows := [][]string{{"UE", "ADDRESS", "P-CSCF", "IDENTITY"}}
	for _, ue := range shown(x.UEs, shownUEs, all) {
		rows = append(rows, []string{shortName(ue.Identity), addressOf(ue.Address), addressOf(ue.PCSCF), identityOf(ue)})
	}
	p.table(rows)
	p.rest(x.UECount-len(rows)+1, "")

	rows = [][]string{{strings.ToUpper(placesHeading(x)), "FLOW", "UE", "PEER", "OUTCOME"}}
	for _, f := range shown(x.Flows, shownFlows, all) {
		rows = append(rows, []string{placeOfFlow(f), f.Kind, shortName(f.UE), shortName(f.Peer), outcomeOf(f)})
	}
	if x.UECount == 1 {
		for i := range rows {
			rows[i] = slices.Delete(rows[i], 2, 3)
		}
	}
	p.table(rows)
	p.rest(x.FlowCount-len(rows)+1, "")
}

func (p *printer) section(s section) {
	p.linef("")
	p.linef("%s", s.Title)
	for _, rule := range s.Rules {
		p.rule(rule, "  ")
	}
}

func (p *printer) rule(rule namedRule, indent string) {
	for _, part := range rule.Parts {
		p.linef("%s%s: %s (%s)", indent, rule.Name, part.Subject, part.Clause)
		for _, v := range part.Variants {
			p.linef("%s  %s", indent, v.heading())
			p.values(v.Values, indent+"    ")
		}
		p.rest(part.Unlisted, indent+"  ")
	}
}

func (p *printer) values(v ladder.Values, indent string) {
	p.linef("%sexpected  %s", indent, v.Expected)
	p.linef("%sfound     %s", indent, v.Found)
}
