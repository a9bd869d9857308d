package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/imsue/imsue/internal/testresult"
	"github.com/imsue/imsue/internal/view/trace"
)

// These keep a failure short in a log. The pages have all of it.
const (
	shownRungs, shownLines = 50, 50
	shownNames             = 5
	linesAround            = 2
	shownRunes             = 300
)

func clipped(text string) string {
	if short := fmt.Sprintf("%.*s", shownRunes, text); short != text {
		return short + "…"
	}
	return text
}

// A CoreConsole prints the tests of a core as they end. It needs no terminal.
type CoreConsole struct {
	// Verbose has it print the whole ladder of every test.
	Verbose bool
	// explained has the problems with rules that it has printed in full.
	explained map[failureKey]bool
}

// WriteResult writes a test's verdict, and what a reader needs to understand it.
func (c *CoreConsole) WriteResult(w io.Writer, result testresult.Result) error {
	if c.explained == nil {
		c.explained = map[failureKey]bool{}
	}
	var p printer
	r := newCoreResult(result)
	if r.neverBegan() {
		return nil
	}
	verdict := string(r.Verdict)
	if r.Verdict == testresult.Failed || r.Verdict == testresult.Broken {
		verdict = strings.ToUpper(verdict)
	}
	p.linef("%-13s %6s  %s", verdict, r.Took(), r.Name)
	if r.Reason != "" {
		p.linef("%-22s%s", "", r.Reason)
	}
	if r.Verdict == testresult.Failed && !c.Verbose && c.hasExplained(r.Problems) {
		p.linef("%-22sThe core breaks the same rules as above: %s", "", rulesOf(r.Problems))
	} else if r.Verdict == testresult.Failed || c.Verbose && len(r.Steps) > 0 {
		p.linef("")
		p.coreDetails(r, c.Verbose)
		p.linef("")
	}
	for _, problem := range r.Problems {
		c.explained[problem.key()] = problem.Rule != ""
	}
	return p.writeTo(w)
}

// neverBegan is true of the tests that an interrupted run did not reach. The text only counts them.
func (r coreResult) neverBegan() bool {
	return r.Verdict == testresult.Interrupted && len(r.Steps) == 0
}

func (p problem) key() failureKey { return failureKey{subject: p.Subject, clause: p.Rule + p.Clause} }

// hasExplained keeps a fault in every REGISTER's response from filling the log with one ladder for each test.
func (c *CoreConsole) hasExplained(problems []problem) bool {
	return len(problems) > 0 && !slices.ContainsFunc(problems, func(p problem) bool { return !c.explained[p.key()] })
}

// coreDetails writes each problem with its message, and then the ladder.
func (p *printer) coreDetails(r coreResult, isWhole bool) {
	if r.Description != "" {
		p.linef("    test      %s", r.Purpose())
	}
	if r.Clause != "" {
		p.linef("    clause    %s", r.Clause)
	}
	if r.Description+r.Clause != "" {
		p.linef("")
	}
	for _, problem := range r.Problems {
		p.problem(problem)
		if m := r.messageOf(problem.Failure); m != nil {
			p.excerpt(m, linePrefixOf(problem.Failure, m.Data))
		}
		p.linef("")
	}
	p.coreLadder(r, isWhole)
}

func (p *printer) problem(f problem) {
	if f.Rule != "" {
		p.linef("    rule      %s: %s (%s)", f.Rule, f.Subject, f.Clause)
		p.linef("    during    %s: %s", f.During.Place, f.StepText())
	} else {
		p.linef("    step      %s: %s", f.During.Place, f.StepText())
	}
	p.linef("    expected  %s", f.Values().Expected)
	p.linef("    found     %s", f.Values().Found)
	if f.Again > 0 {
		p.linef("    also in   %s", counted(f.Again, "later message"))
	}
	if f.Rule != "" {
		p.linef(`    to waive  give the test "waive: [%s]", or run with --waive %[1]s`, f.Rule)
	}
}

// excerpt writes the first line of a message and those around the lines that begin with the prefix.
// If a header is missing or the status is wrong, any line may tell why, and so it writes the whole message.
func (p *printer) excerpt(m *testresult.Message, prefix string) {
	direction := "received"
	if m.Sent {
		direction = "sent"
	}
	p.linef("    message   that %s %s:", m.Role, direction)
	lines, isConcerned := linesOf(m.Data), beginsWith(prefix)
	isWhole, shown, inGap := prefix == "" || isConcerned(lines[0]), 0, false
	for i, line := range lines {
		near := lines[max(0, i-linesAround):min(len(lines), i+linesAround+1)]
		if shown == shownLines || i > 0 && !isWhole && !slices.ContainsFunc(near, isConcerned) {
			if !inGap {
				p.linef("            | …")
			}
			inGap = true
			continue
		}
		mark := ""
		if isConcerned(line) {
			mark = ">"
		}
		p.linef("    %7s | %s", mark, clipped(line)) // after a bar, no CI system takes a line for a command
		shown, inGap = shown+1, false
	}
}

func (p *printer) coreLadder(r coreResult, isWhole bool) {
	rungs, earlier := r.Rungs(), 0
	if !isWhole {
		rungs = r.upToLastProblem(rungs)
		earlier = max(0, len(rungs)-shownRungs)
	}
	drawing := trace.Ladder{Parties: r.Parties()}
	p.linef("%s", drawing.Header())
	if earlier > 0 {
		p.linef("%9s %s left out; -v prints them", "", counted(earlier, "earlier row"))
	}
	for _, g := range rungs[earlier:] {
		if g.Step != nil {
			p.linef("%9.3f * %s%s", g.At.Seconds(), stepText(*g.Step), pointer(g.HasFailed, "this step"))
			continue
		}
		from, to := corePosition, g.Position
		if g.Row.FromUE {
			from, to = to, from
		}
		line := strings.TrimRight(drawing.Message(g.At, from, to, g.Row.Data)+" "+g.Row.Note, " ")
		p.linef("%s%s", clipped(line), pointer(g.Row.Findings != nil, g.Row.BrokenRules()))
	}
	if r.Omitted > 0 {
		p.linef("%9s %s not kept", "", counted(r.Omitted, "message"))
	}
}

func pointer(isShown bool, text string) string {
	if !isShown {
		return ""
	}
	return "   <== " + text
}

// upToLastProblem leaves out the steps after the last that has a problem, such as the cleaning up.
func (r coreResult) upToLastProblem(rungs []rung) []rung {
	for i, g := range slices.Backward(rungs) {
		isAbout := func(p problem) bool {
			return g.Step != nil && p.Step == g.Index || g.Step == nil && p.Message == g.Index
		}
		if !slices.ContainsFunc(r.Problems, isAbout) {
			continue
		}
		if next := slices.IndexFunc(rungs[i+1:], func(g rung) bool { return g.Step != nil }); next >= 0 {
			return rungs[:i+1+next]
		}
		break
	}
	return rungs
}

// WriteCoreSummary lists the tests that did not pass with their reasons, and counts the verdicts.
func WriteCoreSummary(w io.Writer, results []testresult.Result) error {
	var p printer
	all := newCoreResults(results)
	for _, verdict := range slices.Backward(coreVerdicts) { // people read a log from its end
		if tests := slices.DeleteFunc(all.with(verdict), coreResult.neverBegan); len(tests) > 0 && verdict != testresult.Passed {
			p.linef("")
			p.linef("%s%s:", strings.ToUpper(string(verdict[:1])), verdict[1:])
			p.byReason(tests)
		}
	}
	if rules := all.BrokenRules(); rules != nil {
		rows := [][]string{{"BROKEN RULE", "TESTS", "ABOUT"}}
		for _, rule := range rules {
			rows = append(rows, []string{rule.Name, fmt.Sprint(rule.Tests), rule.About})
		}
		p.table(rows)
	}
	p.linef("")
	if waived := all.WaivedRules(); len(waived) > 0 {
		p.linef("Broken, but waived: %s", waived)
	}
	p.linef("%s, in %s", all.tally(), all.duration().Round(100*time.Millisecond))
	return p.writeTo(w)
}

// byReason gives each reason once, after the tests that share it.
func (p *printer) byReason(tests coreResults) {
	for len(tests) > 0 {
		reason, count := tests[0].Headline(), 0
		tests = slices.DeleteFunc(tests, func(r coreResult) bool {
			if r.Headline() != reason {
				return false
			}
			if count++; count <= shownNames {
				p.linef("  - %s (%s)", r.Name, r.FailedAt())
			}
			return true
		})
		p.rest(count-shownNames, "    ")
		if reason != "" {
			p.linef("      because: %s", clipped(reason))
		}
	}
}

func (all coreResults) tally() string {
	var counts []string
	for _, verdict := range []testresult.Verdict{testresult.Passed, testresult.Failed, testresult.Unsupported, testresult.Skipped} {
		counts = append(counts, fmt.Sprint(len(all.with(verdict)), " ", verdict))
	}
	if n := len(all.with(testresult.Broken)); n > 0 {
		counts = append(counts, counted(n, "error"))
	}
	if n := len(all.with(testresult.Interrupted)); n > 0 {
		counts = append(counts, fmt.Sprint(n, " not finished"))
	}
	return strings.Join(counts, ", ")
}
