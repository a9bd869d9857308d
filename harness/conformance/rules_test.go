package conformance_test

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/harness/internal/rulename"
)

// allChecks has what each rule says in each case, whether it holds or not.
var allChecks = sync.OnceValues(func() (map[conformance.Check]bool, error) {
	checks := map[conformance.Check]bool{}
	for _, c := range conformance.Cases() {
		result, err := conformance.Run(c, conformance.Options{Seed: 1})
		if err != nil {
			return nil, err
		}
		for _, entry := range result.Trace {
			for _, check := range entry.Checks {
				checks[conformance.Check{Subject: check.Subject, Expected: check.Expected, Clause: check.Clause}] = true
			}
		}
	}
	return checks, nil
})

// inSource returns the first group of each match in the harness. It finds the rules that no passing case applies.
func inSource(t *testing.T, pattern string) (found []string) {
	t.Helper()
	root, expression := os.DirFS("../internal"), regexp.MustCompile(pattern)
	err := fs.WalkDir(root, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || strings.HasPrefix(path, "rulename/") {
			return err
		}
		code, err := fs.ReadFile(root, path)
		for _, match := range expression.FindAllSubmatch(code, -1) {
			found = append(found, string(match[1]))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestEachRuleHasAListedNameAndEachNameARule(t *testing.T) {
	checks, err := allChecks()
	if err != nil {
		t.Fatal(err)
	}
	subjects := inSource(t, `(?:[sS]ubject: |\bField\{(?:Name: )?|\.Fail\(|\bunknown\(|\.report\([^"\n]*(?:Error|Warning|Unknown), |`+
		`(?:\brules\.Value|(?:\brules\.|[ ({])Header)\(|(?:Subject|sessionRefresh)(?:, \w+)? += )"([^"]+)"`)
	for check := range checks {
		subjects = append(subjects, check.Subject)
	}
	used := map[string]bool{rulename.Sequence: true}
	for _, subject := range subjects {
		name := rulename.Of(subject, "")
		if used[name] = true; rulename.Validate([]string{name}) != nil {
			t.Errorf("the subject %q needs an entry in harness/internal/rulename/list.go", subject)
		}
	}
	for _, d := range conformance.RuleNames() {
		if !used[d.Name] {
			t.Errorf("no rule is named %s any more; if its subject is reworded, add that to its entry in harness/internal/rulename/list.go", d.Name)
		}
	}
}

func TestNoRegularExpressionReachesAUser(t *testing.T) {
	checks, err := allChecks()
	if err != nil {
		t.Fatal(err)
	}
	syntax := regexp.MustCompile(`^to match |\.[*+]|\\[dwsb.]|\(\?|\)[?*+]|\][*+{]|\[\^|\w\|\w`)
	for check := range checks {
		if syntax.MatchString(check.Expected) {
			t.Errorf("%s (%s) expects %s", check.Subject, check.Clause, check.Expected)
		}
	}
	for _, line := range inSource(t, `(.*\.Matches\(.*)`) {
		if !strings.Contains(line, ".Expecting(") {
			t.Errorf("this rule needs words for its pattern: %s", line)
		}
	}
}
