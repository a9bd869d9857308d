package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/testresult"
	"github.com/imsue/imsue/internal/view/ladder"
)

// A coreResult is the result of a test of a core, as every report shows it. It has no keys.
type coreResult struct {
	testresult.Result
	// These have the failures and the waived rules, with one problem for all that break the same rule in the same way.
	Problems, Excused []problem
}

// A problem is a step that failed, or a rule that the core broke once or more often.
type problem struct {
	testresult.Failure
	// During is the step that it belongs to.
	During testresult.Step
	// Again counts the later messages that break the rule too.
	Again int
}

func newCoreResult(r testresult.Result) coreResult {
	r = withoutKeys(r)
	return coreResult{Result: r, Problems: problemsOf(&r, r.Failures), Excused: problemsOf(&r, r.Waived)}
}

func problemsOf(r *testresult.Result, failures []testresult.Failure) (problems []problem) {
	for _, f := range failures {
		if i := slices.IndexFunc(problems, func(p problem) bool { return f.Rule != "" && p.Rule == f.Rule && p.Subject == f.Subject }); i >= 0 {
			problems[i].Again++
			continue
		}
		problems = append(problems, problem{Failure: f, During: stepOf(r, f)})
	}
	return problems
}

func stepOf(r *testresult.Result, f testresult.Failure) testresult.Step {
	if f.Step < 0 || f.Step >= len(r.Steps) {
		return testresult.Step{Place: r.Place}
	}
	return r.Steps[f.Step]
}

// keyInText finds CK and IK, which a P-CSCF ought to remove (TS 24.229 7.2A.1), and the keys of SRTP (RFC 4568 6.1).
var keyInText = regexp.MustCompile(`(?i)(\b[ci]k\s*=\s*\\?"?|\binline:)([a-z0-9+/]{8,})`)

// withoutKeys puts stars in place of the keys that a core has sent, and of their copies in the failures.
func withoutKeys(r testresult.Result) testresult.Result {
	var keys []string
	hide := func(text string) string {
		return keyInText.ReplaceAllStringFunc(text, func(found string) string {
			parts := keyInText.FindStringSubmatch(found)
			stars := strings.Repeat("*", len(parts[2])) // as many, so that Content-Length still holds
			keys = append(keys, parts[2], stars)
			return parts[1] + stars
		})
	}
	r.Source, r.Messages = "", slices.Clone(r.Messages) // a role's settings may have keys too
	for i, m := range r.Messages {
		r.Messages[i].Data = []byte(hide(string(m.Data)))
	}
	copies := strings.NewReplacer(keys...)
	r.Reason, r.Failures, r.Waived = hide(copies.Replace(r.Reason)), slices.Clone(r.Failures), slices.Clone(r.Waived)
	for _, failures := range [][]testresult.Failure{r.Failures, r.Waived} {
		for i, f := range failures {
			failures[i].Expected, failures[i].Found = hide(copies.Replace(f.Expected)), hide(copies.Replace(f.Found))
		}
	}
	return r
}

// Headline says in one line why a test did not pass.
func (r coreResult) Headline() string {
	if r.Verdict != testresult.Failed || len(r.Problems) == 0 {
		return r.Reason
	}
	p := r.Problems[0]
	about := cmp.Or(p.During.Role, p.During.Text)
	if p.Rule != "" {
		about = "rule " + p.Rule
	}
	return fmt.Sprintf("%s: expected %s, found %s", about, p.Values().Expected, p.Values().Found)
}

// FailedAt is the line of the step that the first problem belongs to, or else that of the test.
func (r coreResult) FailedAt() testresult.Place {
	if len(r.Problems) == 0 {
		return r.Place
	}
	return cmp.Or(r.Problems[0].During.Place, r.Place)
}

// Purpose is the description on one line.
func (r coreResult) Purpose() string { return strings.Join(strings.Fields(r.Description), " ") }

// Took is the duration to a tenth of a second.
func (r coreResult) Took() string { return fmt.Sprintf("%.1fs", r.Duration.Seconds()) }

// messageOf returns the message that a failure is about, or nil.
func (r coreResult) messageOf(f testresult.Failure) *testresult.Message {
	if f.Message < 0 || f.Message >= len(r.Messages) {
		return nil
	}
	return &r.Messages[f.Message]
}

func stepText(s testresult.Step) string {
	if s.Role == "" {
		return s.Text
	}
	return s.Role + ": " + s.Text
}

// StepText is the step as a test file has it.
func (p problem) StepText() string { return stepText(p.During) }

// Values are what was expected and found.
func (p problem) Values() ladder.Values { return ladder.Contrast(p.Expected, p.Found) }

// linePrefixOf returns how the lines of a message begin that a failure is about; nothing if it has none of them.
func linePrefixOf(f testresult.Failure, data []byte) string {
	lines := linesOf(data)
	if prefix := (conformance.Finding{Subject: f.Subject}).LinePrefix(); prefix != "" && slices.ContainsFunc(lines, beginsWith(prefix)) {
		return prefix
	}
	found := f.Found
	if unquoted, err := strconv.Unquote(found); err == nil {
		found = unquoted
	}
	const telling = 3 // a shorter value is in too many lines
	lines = slices.DeleteFunc(lines, func(line string) bool { return !strings.Contains(line, found) })
	if len(lines) == 0 || len(found) < telling {
		return ""
	}
	// The line with the least beside the value is a=sendrecv, and not a=curr:qos local sendrecv.
	return slices.MinFunc(lines, func(a, b string) int { return cmp.Compare(len(a), len(b)) })
}

func beginsWith(prefix string) func(string) bool {
	return func(line string) bool {
		return prefix != "" && strings.HasPrefix(strings.ToLower(line), strings.ToLower(prefix))
	}
}

func linesOf(data []byte) []string {
	return strings.Split(strings.TrimRight(strings.ReplaceAll(string(data), "\r\n", "\n"), "\n"), "\n")
}

// coreResults are those of one run.
type coreResults []coreResult

func newCoreResults(results []testresult.Result) (all coreResults) {
	for _, r := range results {
		all = append(all, newCoreResult(r))
	}
	return all
}

// coreVerdicts has what needs a reader's attention first.
var coreVerdicts = []testresult.Verdict{
	testresult.Failed, testresult.Broken, testresult.Interrupted, testresult.Unsupported, testresult.Skipped, testresult.Passed,
}

func (all coreResults) with(verdict testresult.Verdict) coreResults {
	return slices.DeleteFunc(slices.Clone(all), func(r coreResult) bool { return r.Verdict != verdict })
}

func (all coreResults) duration() (sum time.Duration) {
	for _, r := range all {
		sum += r.Duration
	}
	return sum
}

// A ruleInTests is a rule that the core broke, with the tests in which it did.
type ruleInTests struct {
	Name, About string
	Tests       int
}

// BrokenRules has the most frequent first.
func (all coreResults) BrokenRules() (rules []ruleInTests) {
	tests := census{}
	for _, r := range all {
		for name := range rulesOf(r.Problems) {
			tests[name]++
		}
	}
	for _, name := range tests.names() {
		rules = append(rules, ruleInTests{name, aboutRule()[name], tests[name]})
	}
	return rules
}

// WaivedRules counts the messages that broke a waived rule.
func (all coreResults) WaivedRules() census {
	var excused []problem
	for _, r := range all {
		excused = append(excused, r.Excused...)
	}
	return rulesOf(excused)
}

func rulesOf(problems []problem) census {
	rules := census{}
	for _, p := range problems {
		if p.Rule != "" {
			rules[p.Rule] += 1 + p.Again
		}
	}
	return rules
}
