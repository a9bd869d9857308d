package examine

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims/message"
)

// A cut takes steps out of a case's run, and then moves those from one step on to a later time.
type cut struct {
	name, without, from string
	later, longer       time.Duration
}

func (c cut) apply(t *testing.T) *system.Result {
	result := systemtest.MustRun(t, systemtest.CaseNamed(t, c.name), system.Options{})
	result.Trace = slices.DeleteFunc(result.Trace, func(e system.Entry) bool { return slices.Contains(strings.Fields(c.without), e.Step) })
	if i := slices.IndexFunc(result.Trace, func(e system.Entry) bool { return e.Step == c.from }); c.later > 0 {
		for ; i < len(result.Trace); i++ {
			result.Trace[i].At += c.later
		}
	}
	result.Duration += c.later + c.longer
	return result
}

func TestTheLifeOfAnEmergencyRegistration(t *testing.T) {
	for what, test := range map[string]struct {
		cut
		want string
	}{
		"it expires during a call": {
			cut{name: "19.5.6", without: "1 2 3 4 C.32/2 C.32/3", longer: 2 * time.Minute},
			"error: 200 OK to REGISTER: time of the re-registration: expected a REGISTER before the registration expires, as an emergency call goes on",
		},
		"it is refreshed for no call": {
			cut{name: "19.5.6", without: "C.22/1 C.22/2 C.22/3 C.22/4 C.22/5 C.32/2 C.32/3", longer: time.Minute},
			"warning: REGISTER: emergency registration: expected an emergency call",
		},
		"a call follows its expiry": {
			cut{name: "19.5.10", from: "C.22/1", later: 2 * time.Minute},
			`error: INVITE: emergency registration: expected a valid one for a call that names its caller, found "one that expired 20s ago"`,
		},
		"a call follows its refresh": {cut: cut{name: "19.5.7", longer: time.Hour / 4}},
		"it expires after its call":  {cut: cut{name: "19.5.6", longer: time.Hour}},
	} {
		found := examine(t, test.apply(t), withKeys(t)).listed(Error, Warning)
		if test.want == "" && len(found) > 0 || test.want != "" && (len(found) != 1 || !strings.HasPrefix(found[0], test.want)) {
			t.Errorf("%s: %s", what, found)
		}
	}
}

// A phone has another address on its emergency PDN connection.
func TestAnEmergencyRegistrationFromAnotherAddressIsOfTheSameUE(t *testing.T) {
	const own, other = "192.0.2.2", "192.0.2.7"
	result := systemtest.MustRun(t, systemtest.CaseNamed(t, "19.5.9"), system.Options{})
	for i, e := range result.Trace {
		if isEmergency := strings.HasPrefix(e.Step, "C.2") && !strings.HasPrefix(e.Step, "C.2/") || strings.HasPrefix(e.Step, "C.32"); !isEmergency || e.Data == nil {
			continue
		}
		ue := &result.Trace[i].Destination
		if e.FromUE {
			ue = &result.Trace[i].Source
		}
		*ue, result.Trace[i].Data = netip.AddrPortFrom(netip.MustParseAddr(other), ue.Port()), []byte(strings.ReplaceAll(string(e.Data), own, other))
	}
	inquiry := withKeys(t)
	inquiry.Cases = []system.Case{systemtest.CaseNamed(t, "19.5.9")}
	x := examine(t, result, inquiry)
	if found := x.listed(Error, Warning, NetworkFault); len(found) > 0 || x.UECount != 1 || x.Comparison.First >= 0 || x.Comparison.NoVerdict != "" {
		t.Errorf("%d UEs, a difference in pair %d (%s), and %s", x.UECount, x.Comparison.First, x.Comparison.NoVerdict, found)
	}
}

func TestEachOfTwoListedContactsHasItsOwnExpiry(t *testing.T) {
	const normal, emergency = "sip:a@192.0.2.2", "sip:a@192.0.2.2;sos"
	request := message.NewRequestTo(sip.REGISTER, "sip:example.org")
	for _, listed := range []string{"<" + normal + ">;expires=14, <" + emergency + ">;expires=8", "<" + emergency + ">;expires=8, <" + normal + ">;expires=14"} {
		response := message.NewResponse(request, sip.StatusOK, "n")
		response.Add("Contact", listed)
		if first, second := grantedTo(normal, response, request), grantedTo(emergency, response, request); first != 14*time.Second || second != 8*time.Second {
			t.Errorf("%s grants %s and %s", listed, first, second)
		}
	}
}
