package systemtest

import (
	"slices"
	"testing"

	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/system"
)

// SIPCases is Cases without those of the Ut interface, which cannot be compared with a capture.
func SIPCases(t testing.TB) []system.Case {
	t.Helper()
	return slices.DeleteFunc(Cases(t), system.Case.UsesUt)
}

// IsFaultOfUt reports whether a case of the Ut interface catches a fault.
func IsFaultOfUt(name string) bool {
	return slices.ContainsFunc(cases.All(), func(c system.Case) bool { return c.UsesUt() && c.Catches[name] != "" })
}
