package examine

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

// edited replaces text in all messages, as of a UE that no test system stops at its mistake.
func edited(result *system.Result, oldAndNew ...string) *system.Result {
	result.Trace = systemtest.MessagesOf(result)
	for i, e := range result.Trace {
		result.Trace[i].Data = []byte(strings.NewReplacer(oldAndNew...).Replace(string(e.Data)))
	}
	return result
}

func TestAUEWithoutItsRegistrationIsListedOnce(t *testing.T) {
	const public = "sip:+15550000001@ims.mnc001.mcc001.3gppnetwork.org"
	runs := map[string]*system.Result{}
	for seed, name := range []string{"12.13", "identity-restriction", "sms-mo", "19.1.1"} {
		runs[name] = systemtest.MustRun(t, systemtest.CaseNamed(t, name), system.Options{Seed: uint64(seed + 1), Settings: []string{"registration.ipsec=off"}})
	}
	edited(runs["12.13"], public, "tel:+15550000001")
	for i, e := range runs["12.13"].Trace { // the P-CSCF has opened the connection
		if e.FromUE {
			runs["12.13"].Trace[i].Destination = netip.AddrPortFrom(e.Destination.Addr(), 40000)
		} else {
			runs["12.13"].Trace[i].Source = netip.AddrPortFrom(e.Source.Addr(), 40000)
		}
	}
	for _, names := range [][]string{
		{"12.13"}, {"12.13", "sms-mo"}, {"sms-mo", "12.13"}, {"identity-restriction", "sms-mo"}, {"19.1.1", "12.13", "identity-restriction", "sms-mo"},
	} {
		joined := &system.Result{Start: runs[names[0]].Start}
		for _, name := range names {
			for _, e := range systemtest.MessagesOf(runs[name]) {
				if !strings.HasPrefix(e.Step, "C.2/") && !strings.HasPrefix(e.Step, "sos/") {
					e.At += joined.Duration
					joined.Trace = append(joined.Trace, e)
				}
			}
			joined.Duration += runs[name].Duration
		}
		x := examine(t, joined, Inquiry{})
		if x.UECount != 1 || x.UEs[0].PCSCF.Port() != 5060 || !strings.Contains(x.UEs[0].Identity, "+15550000001") || x.Errors > 0 {
			t.Errorf("%s: %v %s", names, x.UEs, x.listed(Error))
		}
	}
}

func TestAnonymousUEsOfOneAddressStayApart(t *testing.T) {
	c := systemtest.CaseNamed(t, "identity-restriction")
	both := systemtest.MustRun(t, c, system.Options{Seed: 1})
	other := edited(systemtest.MustRun(t, c, system.Options{Seed: 2}), "001010000000001", "001010000000007", "+15550000001", "+15550000007")
	both.Trace = slices.DeleteFunc(append(systemtest.MessagesOf(both), other.Trace...), func(e system.Entry) bool { return strings.HasPrefix(e.Step, "C.2/") })
	if x := examine(t, both, Inquiry{}); x.UECount != 2 {
		t.Errorf("%v", x.UEs)
	}
}

func TestEmergencyRegistrationWithoutSOSIsOneError(t *testing.T) {
	c := systemtest.CaseNamed(t, "19.1.1")
	if x := examine(t, systemtest.MustRun(t, c, system.Options{Settings: []string{"fault=no-sos-contact"}}), withKeys(t)); x.Errors > 0 || x.UECount != 1 {
		t.Errorf("before the call shows what it is for: %v %s", x.UEs, x.listed(Error))
	}
	result := edited(systemtest.MustRun(t, c, system.Options{}), ";sos>", ">")
	frame := 1 + slices.IndexFunc(result.Trace, func(e system.Entry) bool { return e.Step == "C.20/1" && bytes.HasPrefix(e.Data, []byte("REGISTER")) })
	x := examine(t, result, withKeys(t))
	if found := x.listed(Error, Warning, Unknown); len(found) != 1 || x.Findings[0].Frame != frame || !strings.Contains(fmt.Sprint(found), "sos") || x.UECount != 1 {
		t.Errorf("%v %s", x.UEs, found)
	}
}
