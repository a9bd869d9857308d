package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/view/ladder"
)

// A section has the findings of one severity.
type section struct {
	Title    string
	Severity conformance.Severity
	Rules    []namedRule
}

// A namedRule has the findings of one severity that share a rule's name.
type namedRule struct {
	Name     string
	Severity conformance.Severity
	Count    int
	// UEs names those that the findings are about.
	UEs   string
	Parts []brokenRule
}

// A brokenRule has the findings of one subject and clause.
type brokenRule struct {
	conformance.BrokenRule
	Variants []variant
	// Unlisted counts the findings that are in none of the variants.
	Unlisted int
}

// A variant groups the findings that differ only in where they are.
type variant struct {
	Message, UE string
	ladder.Values
	Findings []conformance.Finding
}

var aboutRule = sync.OnceValue(func() map[string]string {
	about := map[string]string{}
	for _, d := range conformance.RuleNames() {
		about[d.Name] = d.About
	}
	return about
})

// About says what the rule is about.
func (r namedRule) About() string { return aboutRule()[r.Name] }

func sectionsOf(x *conformance.Examination, all bool) []section {
	sections := []section{
		{Title: "Errors of the UE", Severity: conformance.Error},
		{Title: "Warnings", Severity: conformance.Warning},
		{Title: "Faults of the network", Severity: conformance.NetworkFault},
		{Title: "Unknown: the capture has too little to judge these rules", Severity: conformance.Unknown},
	}
	for i, s := range sections {
		for _, rule := range x.Rules {
			if rule.Severity == s.Severity {
				s.add(gather(rule, x, all))
			}
		}
		for j, rule := range s.Rules {
			s.Rules[j].UEs = uesOf(x, rule)
		}
		slices.SortStableFunc(s.Rules, func(a, b namedRule) int { return cmp.Compare(b.Count, a.Count) })
		sections[i] = s
	}
	return slices.DeleteFunc(sections, func(s section) bool { return s.Rules == nil })
}

func (s *section) add(part brokenRule) {
	i := slices.IndexFunc(s.Rules, func(r namedRule) bool { return r.Name == part.Rule })
	if i < 0 {
		i, s.Rules = len(s.Rules), append(s.Rules, namedRule{Name: part.Rule, Severity: s.Severity})
	}
	s.Rules[i].Count += part.Count
	s.Rules[i].Parts = append(s.Rules[i].Parts, part)
}

func gather(rule conformance.BrokenRule, x *conformance.Examination, all bool) brokenRule {
	var variants []variant
	for _, f := range x.Findings {
		if f.Severity != rule.Severity || f.Subject != rule.Subject || f.Clause != rule.Clause {
			continue
		}
		this := variant{Message: f.Message, UE: ueOf(x, f), Values: ladder.Contrast(f.Expected, f.Found)}
		i := slices.IndexFunc(variants, func(v variant) bool { return v.Message == this.Message && v.UE == this.UE && v.Values == this.Values })
		if i < 0 {
			i, variants = len(variants), append(variants, this)
		}
		variants[i].Findings = append(variants[i].Findings, f)
	}
	result := brokenRule{BrokenRule: rule, Variants: shown(variants, shownVariants, all), Unlisted: rule.Count}
	for i, v := range result.Variants {
		result.Variants[i].Findings = shown(v.Findings, shownFrames, all)
		result.Unlisted -= len(result.Variants[i].Findings)
	}
	return result
}

// Places has the place of each finding, and says "frames" or "lines" only once.
func (v variant) Places() (places []string) {
	for i, f := range v.Findings {
		word, number := "frame", f.Frame
		if f.Place.Line > 0 {
			word, number = "line", f.Place.Line
		}
		switch {
		case f.Place.File != "":
			places = append(places, f.Place.String())
		case i == 0:
			places = append(places, fmt.Sprint(noun(len(v.Findings), word), " ", number))
		default:
			places = append(places, strconv.Itoa(number))
		}
	}
	return places
}

// heading says which messages the findings are about.
func (v variant) heading() string {
	return fmt.Sprintf("%s: %s, UE %s", strings.Join(v.Places(), ", "), v.Message, v.UE)
}

// shortName is the user or the number in an identity.
func shortName(identity string) string {
	for _, scheme := range []string{"sip:", "sips:", "tel:"} {
		if rest, ok := strings.CutPrefix(identity, scheme); ok {
			return rest[:strings.IndexAny(rest+"@", "@;")]
		}
	}
	return identity
}

// ueOf names the UE of a finding, with its address if another UE has the same name.
func ueOf(x *conformance.Examination, f conformance.Finding) string {
	name := shortName(f.UE)
	if f.UEAddress.IsValid() && slices.ContainsFunc(x.UEs, func(ue conformance.ExaminedUE) bool {
		return ue.Address != f.UEAddress && shortName(ue.Identity) == name
	}) {
		return name + " at " + f.UEAddress.String()
	}
	return name
}

func uesOf(x *conformance.Examination, rule namedRule) string {
	const most = 2
	var names []string
	for _, f := range x.Findings {
		if f.Rule != rule.Name || f.Severity != rule.Severity {
			continue
		}
		if name := ueOf(x, f); !slices.Contains(names, name) {
			if len(names) == most {
				return names[0] + " and others"
			}
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// A census counts findings by the name of their rule.
type census map[string]int

// String lists the names, the most frequent first.
func (c census) String() string {
	var items []string
	for _, name := range c.names() {
		if c[name] > 1 {
			name += fmt.Sprintf(" (%d)", c[name])
		}
		items = append(items, name)
	}
	return strings.Join(items, ", ")
}

func (c census) names() []string {
	return slices.SortedFunc(maps.Keys(c), func(a, b string) int { return cmp.Or(cmp.Compare(c[b], c[a]), cmp.Compare(a, b)) })
}

func (c census) total() (sum int) {
	for _, count := range c {
		sum += count
	}
	return sum
}

// ignoredIn counts what --ignore has left out of the report on a capture.
func ignoredIn(x *conformance.Examination) census {
	ignored := census{}
	for _, rule := range x.IgnoredRules {
		ignored[rule.Rule] += rule.Count
	}
	return ignored
}

// unknownIn is the line that stands for all that the capture cannot show.
func unknownIn(x *conformance.Examination) string {
	unknown, advice := census{}, ""
	for _, rule := range x.Rules {
		if rule.Severity == conformance.Unknown {
			unknown[rule.Rule] += rule.Count
		}
	}
	if slices.ContainsFunc(x.Findings, func(f conformance.Finding) bool {
		return f.Severity == conformance.Unknown && strings.HasSuffix(f.Expected, "with -c")
	}) {
		advice = "; give the subscriber's keys with -c"
	}
	return "the capture has too little to judge " + unknown.String() + advice
}
