package examine

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func TestTheReplacedCallMayEndFirst(t *testing.T) {
	result := systemtest.MustRun(t, systemtest.CaseNamed(t, "transfer-target"), system.Options{Settings: []string{"registration.ipsec=off"}})
	trace := systemtest.MessagesOf(result)
	inStep := func(id string) int {
		return slices.IndexFunc(trace, func(e system.Entry) bool { return e.Step == id })
	}
	answer, bye, byeAnswered := inStep("4"), inStep("6"), inStep("6 (200)")
	ending := []system.Entry{trace[bye], trace[byeAnswered]}
	ending[0].At, ending[1].At = trace[answer].At, trace[answer].At
	result.Trace = slices.Insert(slices.Delete(slices.Delete(trace, byeAnswered, byeAnswered+1), bye, bye+1), answer, ending...)
	result.Duration += time.Minute
	if found := examine(t, result, withKeys(t)).listed(Error, Warning); len(found) > 0 {
		t.Error(found)
	}
}

func TestSpellingsOfServices(t *testing.T) {
	for _, test := range []struct{ name, from, to, want string }{
		{"transferee-blind", "202 Accepted", "200 OK", ""},
		{"transferee-blind", "Subscription-State: terminated", "Subscription-State: Terminated", ""},
		{"transferee-blind", "\r\n\r\nSIP/2.0 100", "\r\n\r\nSIP/2.0 183", ""},
		{"transferee-blind", "\r\n\r\nSIP/2.0 100", "\r\n\r\nSIP/2.0 abc", "message/sipfrag"},
		{"transferee-consultative", "to-tag=b;from-tag=a", "from-tag=a;to-tag=b", ""},
		{"transferee-consultative", "to-tag=b;from-tag=a", "to-tag=a;from-tag=b", "Replaces"},
		{"ussd", "sip:*100%23;phone-context=ims", "sip:%2A100%23;phone-context=IMS", ""},
		{"ussd", "sip:*100%23;", "sip:10;", ""},
		{"ussd", "user=dialstring", "user=phone", "Request-URI"},
	} {
		result := systemtest.MustRun(t, systemtest.CaseNamed(t, test.name), system.Options{Settings: []string{"registration.ipsec=off"}})
		if !slices.ContainsFunc(result.Trace, func(e system.Entry) bool { return bytes.Contains(e.Data, []byte(test.from)) }) {
			t.Fatalf("%s has no %q", test.name, test.from)
		}
		found := examine(t, edited(result, test.from, test.to), withKeys(t)).listed(Error, Warning)
		if test.want == "" && len(found) > 0 || test.want != "" && (len(found) != 1 || !strings.Contains(found[0], ": "+test.want+":")) {
			t.Errorf("%s with %q: %s", test.name, test.to, found)
		}
	}
}
