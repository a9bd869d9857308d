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

// A failure is a rule that a run breaks in one way, in one step or in several.
type failure struct {
	// Check is the first that failed, and Entry is its index in the trace.
	conformance.Check
	Entry int
	steps []string
	count int
}

// A failureKey is what failures have in common if they are the same mistake.
type failureKey struct{ subject, clause, expected string }

func keyOfCheck(c conformance.Check) failureKey {
	const longestFixed = 20 // a longer value has tags, ports or nonces, which differ each time
	if len(c.Expected) > longestFixed && strings.HasPrefix(c.Expected, `"`) {
		return failureKey{c.Subject, c.Clause, ""}
	}
	return failureKey{c.Subject, c.Clause, c.Expected}
}

// failuresOf returns those that are about the case's own subject first, and those of the registration before it last.
func failuresOf(r *conformance.Result) (failures []failure) {
	for entry, e := range r.Trace {
		for _, check := range e.Checks {
			if check.Passed || check.Ignored {
				continue
			}
			i := slices.IndexFunc(failures, func(f failure) bool { return keyOfCheck(f.Check) == keyOfCheck(check) })
			if i < 0 {
				i, failures = len(failures), append(failures, failure{Check: check, Entry: entry})
			}
			if failures[i].count++; !slices.Contains(failures[i].steps, check.Step) {
				failures[i].steps = append(failures[i].steps, check.Step)
			}
		}
	}
	slices.SortStableFunc(failures, func(a, b failure) int { return cmp.Compare(a.remoteness(), b.remoteness()) })
	return failures
}

// remoteness is 0 for a failure of the case's own steps and rules, and grows with how many cases share them.
func (f failure) remoteness() (n int) {
	if f.Rule() == "sequence" { // it has ended the case
		return 0
	}
	if strings.HasPrefix(f.Clause, "A.") || strings.HasPrefix(f.Clause, "TS 34.229-1 A.") {
		n++
	}
	if strings.Contains(f.Step, "/") { // as in C.2/4
		n += 2
	}
	return n
}

// Also names the further steps, if there are any.
func (f failure) Also() string {
	if len(f.steps) == 1 {
		return ""
	}
	return fmt.Sprintf("; also in %s %s", noun(len(f.steps)-1, "step"), strings.Join(f.steps[1:], ", "))
}

// Values are what was expected and found in the first step.
func (f failure) Values() ladder.Values { return ladder.Contrast(f.Expected, f.Found) }

func (f failure) String() string {
	shown := f.Check
	if f.Found != "" {
		values := f.Values()
		shown.Expected, shown.Found = values.Expected, values.Found
	}
	return fmt.Sprintf("%s [%s]%s", shown, f.Rule(), f.Also())
}

// ignoredBy counts the findings that --ignore has kept from failing these runs.
func ignoredBy(results ...conformance.Result) census {
	ignored := census{}
	for _, r := range results {
		for _, entry := range r.Trace {
			for _, check := range entry.Checks {
				if check.Ignored {
					ignored[check.Rule()]++
				}
			}
		}
	}
	return ignored
}

// A Console prints the findings of one run after another.
type Console struct {
	// Folds makes it print a finding only for the first run that has it.
	Folds bool
	given map[failureKey]bool
}

// WriteFindings writes the lines that follow a run's verdict.
func (c *Console) WriteFindings(w io.Writer, r *conformance.Result) error {
	if c.given == nil {
		c.given = map[failureKey]bool{}
	}
	var p printer
	repeated := census{}
	for _, f := range failuresOf(r) {
		if key := keyOfCheck(f.Check); c.Folds && c.given[key] && f.Rule() != "sequence" {
			repeated[f.Rule()] += f.count
		} else {
			c.given[key] = true
			p.linef("    %s", f)
		}
	}
	if len(repeated) > 0 {
		p.linef("    %s as in the cases above: %s", counted(repeated.total(), "finding"), strings.Join(repeated.names(), ", "))
	}
	if r.Reason != "" {
		p.linef("    %s", r.Reason)
	}
	return p.writeTo(w)
}

// A ruleInRuns is one row of the summary of several runs.
type ruleInRuns struct {
	Name, About string
	Findings    int
	// Runs has the names of those that break the rule.
	Runs []string
}

func rulesIn(results []conformance.Result) (rules []ruleInRuns) {
	findings, runs := census{}, map[string][]string{}
	for _, r := range results {
		for _, check := range r.Findings() {
			name := check.Rule()
			if findings[name]++; !slices.Contains(runs[name], r.Name) {
				runs[name] = append(runs[name], r.Name)
			}
		}
	}
	for _, name := range findings.names() {
		rules = append(rules, ruleInRuns{name, aboutRule()[name], findings[name], runs[name]})
	}
	return rules
}

// WriteSummary writes the broken rules of all runs, and the count of each verdict.
func WriteSummary(w io.Writer, results []conformance.Result) error {
	var p printer
	rows := [][]string{{"RULE", "CASES", "FINDINGS", "ABOUT"}}
	for _, rule := range rulesIn(results) {
		rows = append(rows, []string{rule.Name, fmt.Sprint(len(rule.Runs)), fmt.Sprint(rule.Findings), rule.About})
	}
	if len(rows) > 1 {
		p.table(rows)
	}
	p.linef("")
	if ignored := ignoredBy(results...); len(ignored) > 0 {
		p.linef("Ignored %s: %s", counted(ignored.total(), "finding"), ignored)
	}
	p.linef("%d passed, %d failed, %d inconclusive", count(results, conformance.Pass), count(results, conformance.Fail), count(results, conformance.Inconclusive))
	return p.writeTo(w)
}
