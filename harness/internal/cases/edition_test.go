package cases_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/rules"
)

func namesIn(t *testing.T, choice rules.EditionChoice, external bool, names ...string) (found []string) {
	t.Helper()
	selected, err := cases.SelectIn(choice, names, external)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range selected {
		found = append(found, c.Name())
	}
	return found
}

func TestAnEditionDecidesOnlyWhereBothHaveTheNumber(t *testing.T) {
	for _, test := range []struct {
		choice     rules.EditionChoice
		external   bool
		name, want string
	}{
		{"", false, "22.2", "22.2 22.2/v18"},
		{"", true, "22.2", "22.2"},
		{rules.CurrentEdition, false, "22.1", "22.1/v18"},
		{rules.CurrentEdition, true, "22.1", "22.1/v18"},
		{rules.CurrentEdition, false, "22.1/no-session-expires", "22.1/no-session-expires"},
		{rules.CurrentEdition, false, "H.8.4", "H.8.4"},
		{rules.EarlierEdition, false, "22.2", "22.2"},
		{rules.EarlierEdition, true, "22.2/v18", "22.2/v18"},
		{rules.EarlierEdition, false, "12.12", "12.12"},
	} {
		if got := strings.Join(namesIn(t, test.choice, test.external, test.name), " "); got != test.want {
			t.Errorf("%+v: got %s", test, got)
		}
	}
}

func TestAnExternalUEGetsTheCurrentEditionUnlessItNamesAnother(t *testing.T) {
	for choice, isCurrent := range map[rules.EditionChoice]bool{"": true, rules.CurrentEdition: true, rules.EarlierEdition: false} {
		if got := namesIn(t, choice, true); slices.Contains(got, "22.2/v18") != isCurrent || slices.Contains(got, "22.2") == isCurrent {
			t.Errorf("%q: got %s", choice, got)
		}
	}
}
