package conformance

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func messagesOf(result *Result) []Entry {
	return slices.DeleteFunc(slices.Clone(result.Trace), func(e Entry) bool { return len(e.Data) == 0 })
}

// edited replaces text in all messages, as of a UE that no test system stops at its mistake.
func edited(result *Result, oldAndNew ...string) *Result {
	result.Trace = messagesOf(result)
	for i, e := range result.Trace {
		result.Trace[i].Data = []byte(strings.NewReplacer(oldAndNew...).Replace(string(e.Data)))
	}
	return result
}

func TestAUEWithoutItsRegistrationIsListedOnce(t *testing.T) {
	const public = "sip:+15550000001@ims.mnc001.mcc001.3gppnetwork.org"
	runs := map[string]*Result{}
	for seed, name := range []string{"12.13", "identity-restriction", "sms-mo", "19.1.1"} {
		runs[name] = mustRun(t, caseNamed(t, name), Options{Seed: uint64(seed + 1), Settings: []string{"registration.ipsec=off"}})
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
		joined := &Result{Start: runs[names[0]].Start}
		for _, name := range names {
			for _, e := range messagesOf(runs[name]) {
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
	c := caseNamed(t, "identity-restriction")
	both := mustRun(t, c, Options{Seed: 1})
	other := edited(mustRun(t, c, Options{Seed: 2}), "001010000000001", "001010000000007", "+15550000001", "+15550000007")
	both.Trace = slices.DeleteFunc(append(messagesOf(both), other.Trace...), func(e Entry) bool { return strings.HasPrefix(e.Step, "C.2/") })
	if x := examine(t, both, Inquiry{}); x.UECount != 2 {
		t.Errorf("%v", x.UEs)
	}
}

func TestEmergencyRegistrationWithoutSOSIsOneError(t *testing.T) {
	c := caseNamed(t, "19.1.1")
	if x := examine(t, mustRun(t, c, Options{Settings: []string{"fault=no-sos-contact"}}), withKeys(t)); x.Errors > 0 || x.UECount != 1 {
		t.Errorf("before the call shows what it is for: %v %s", x.UEs, x.listed(Error))
	}
	result := edited(mustRun(t, c, Options{}), ";sos>", ">")
	frame := 1 + slices.IndexFunc(result.Trace, func(e Entry) bool { return e.Step == "sos/1" && bytes.HasPrefix(e.Data, []byte("REGISTER")) })
	x := examine(t, result, withKeys(t))
	if found := x.listed(Error, Warning, Unknown); len(found) != 1 || x.Findings[0].Frame != frame || !strings.Contains(fmt.Sprint(found), "sos") || x.UECount != 1 {
		t.Errorf("%v %s", x.UEs, found)
	}
}
