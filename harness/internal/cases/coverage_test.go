package cases_test

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

var update = flag.Bool("update", false, "rewrite the coverage in docs/conformance.md")

const (
	manual        = "../../../docs/conformance.md"
	coverageBegin = "<!-- The coverage is generated: go test ./harness/internal/cases -run Coverage -update -->\n"
	coverageEnd   = "<!-- The coverage ends here. -->\n"
)

func TestTheManualHasTheCoverage(t *testing.T) {
	page, err := os.ReadFile(manual)
	if err != nil {
		t.Fatal(err)
	}
	before, rest, _ := strings.Cut(string(page), coverageBegin)
	written, after, marked := strings.Cut(rest, coverageEnd)
	switch want := coverage(t); {
	case !marked:
		t.Fatalf("%s lacks the marks around the coverage", manual)
	case *update:
		if err := os.WriteFile(manual, []byte(before+coverageBegin+want+coverageEnd+after), 0o600); err != nil {
			t.Fatal(err)
		}
	case written != want:
		t.Errorf("the coverage in %s is out of date; run this test with -update", manual)
	}
}

// A clause has the numbers of all cases that the official suite has in it.
type clause struct {
	part          int
	name, subject string
	ids           []string
}

// officialClauses reads lines of the form "part|clause|subject|numbers".
func officialClauses(t *testing.T) (all []clause) {
	t.Helper()
	table, err := os.ReadFile("testdata/suite.txt")
	if err != nil {
		t.Fatal(err)
	}
	for row := range strings.Lines(string(table)) {
		fields := strings.Split(row, "|")
		all = append(all, clause{int(fields[0][0] - '0'), fields[1], fields[2], strings.Fields(fields[3])})
	}
	return all
}

func TestOnlyTheSuitesNumbersAreListedUnderIt(t *testing.T) {
	official := officialClauses(t)
	for _, c := range cases.All() {
		if c.Edition == rules.Suite18 && !slices.ContainsFunc(official, func(in clause) bool { return in.part == c.Part && slices.Contains(in.ids, c.ID) }) {
			t.Errorf("the suite has no case %s in part %d", c.ID, c.Part)
		}
	}
}

func coverage(t *testing.T) string {
	all := cases.All()
	var rows strings.Builder
	var covered, total int
	for _, in := range officialClauses(t) {
		var present, absent []string
		for _, id := range in.ids {
			if slices.ContainsFunc(all, func(c system.Case) bool { return c.Edition == rules.Suite18 && c.Part == in.part && c.ID == id }) {
				present = append(present, id)
			} else {
				absent = append(absent, id)
			}
		}
		covered, total = covered+len(present), total+len(in.ids)
		fmt.Fprintf(&rows, "| %d | %s %s | %d of %d | %s | %s |\n", in.part, in.name, in.subject, len(present), len(in.ids), listed(present), listed(absent))
	}
	text := fmt.Sprintf("\nimsue has %d of the %d cases of %s.\n\n", covered, total, rules.Suite18) +
		"| Part | Clause | Cases | imsue has | imsue lacks |\n| --- | --- | --- | --- | --- |\n" + rows.String() +
		"\nThe other runs follow another edition, or none.\n\n| Edition | Runs |\n| --- | --- |\n"
	for _, edition := range []rules.Edition{rules.EarlierText, rules.Own} {
		var names []string
		for _, c := range all {
			if c.Edition == edition {
				names = append(names, "`"+c.Name()+"`")
			}
		}
		text += fmt.Sprintf("| %s | %s |\n", edition, listed(names))
	}
	return text + "\n"
}

func listed(names []string) string { return cmp.Or(strings.Join(names, ", "), "none") }
