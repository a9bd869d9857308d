package examine

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/capture"
	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/internal/format/pcap"
	"github.com/imsue/imsue/ue/fault"
)

// captureOf is the file that `conform --out` writes.
func captureOf(t testing.TB, result *system.Result) []byte {
	t.Helper()
	var file bytes.Buffer
	w, err := pcap.NewWriter(&file)
	for _, e := range result.Trace {
		if len(e.Data) > 0 && err == nil {
			err = w.Write(pcap.Message{Time: result.Start.Add(e.At), Source: e.Source, Destination: e.Destination, TCP: e.Transport == "TCP", Data: e.Data})
		}
	}
	if err == nil {
		err = w.End(result.Start.Add(result.Duration))
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func withKeys(t testing.TB, settings ...string) Inquiry {
	t.Helper()
	cfg, err := config.Load(config.Sources{Set: slices.Concat(system.BuiltInSettings, settings)})
	if err != nil {
		t.Fatal(err)
	}
	return Inquiry{Config: &cfg}
}

func examine(t testing.TB, result *system.Result, inquiry Inquiry) *Examination {
	t.Helper()
	x, err := Capture(bytes.NewReader(captureOf(t, result)), inquiry)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func (r *Examination) listed(severities ...Severity) (lines []string) {
	for _, f := range r.Findings {
		if slices.Contains(severities, f.Severity) {
			lines = append(lines, fmt.Sprintf("%s: %s: %s: expected %s, found %q (%s)\n", f.Severity, f.Message, f.Subject, f.Expected, f.Found, f.Clause))
		}
	}
	return lines
}

func TestPassingCapturesCheckClean(t *testing.T) {
	systemtest.ForVariants(t, []systemtest.Variant{
		{Name: "UDP+TCP", Options: system.Options{Seed: 2}},
		{Name: "TCP over IPv6", Options: system.Options{Seed: 3, IPv6: true, Settings: []string{"network.transport=tcp"}}},
		{Name: "no IPsec", Options: system.Options{Seed: 6, Settings: []string{"registration.ipsec=off"}}},
	}, func(t *testing.T, c system.Case, options system.Options) {
		if c.UsesUt() { // its only SIP is the registration
			return
		}
		inquiry := withKeys(t)
		inquiry.Cases, _ = cases.Select([]string{fmt.Sprint(c.Part, ":", c.ID)}, false)
		x := examine(t, systemtest.MustRun(t, c, options), inquiry)
		if found := x.listed(Error, Warning); len(found) > 0 || x.UECount != 1 {
			t.Errorf("%d UEs: %s", x.UECount, found)
		}
		if found := x.listed(NetworkFault); len(found) > 0 && c.ID != "9.1" {
			t.Errorf("%s", found)
		}
		if first := x.Comparison.First; x.Comparison.NoVerdict != "" {
			t.Error(x.Comparison.NoVerdict)
		} else if first >= 0 {
			t.Errorf("differs from %s at step %s: %v", x.Comparison.Case, x.Comparison.Pairs[first].Step, x.Comparison.Pairs[first].Differences)
		}
	})
}

// findings has, for each fault, a case that shows it and the subject of the finding.
var findings = map[string][2]string{
	"wrong-response":      {"8.1", "Authorization response"},
	"accept-wrong-mac":    {"9.1", "Authorization response"},
	"no-auts":             {"9.2", "Authorization auts"},
	"no-security-verify":  {"8.1", "Security-Verify"},
	"ignore-min-expires":  {"H.8.4", "Contact expires, or Expires"},
	"reregister-late":     {"8.2", "time of the re-registration"},
	"stay-registered":     {"H.8.3", "Contact expires, or Expires"},
	"no-subscribe":        {"10.1", "SUBSCRIBE"},
	"skip-service-route":  {"12.2a", "Route"},
	"no-ack":              {"12.2", "ACK"},
	"wrong-rack":          {"12.12a", "RAck"},
	"skip-cseq":           {"12.12", "CSeq value"},
	"no-unsupported":      {"7.11", "Unsupported"},
	"ring-early":          {"12.13", "the caller's resources when the UE rings"},
	"keep-sdp-version":    {"12.12", "SDP o="},
	"no-bandwidth":        {"16.3", "SDP b=AS:"},
	"ignore-mode-set":     {"16.2", "SDP a=fmtp: mode-set"},
	"force-rtcp":          {"7.13", "SDP b=RR:"},
	"no-rtcp-on-hold":     {"15.11/invite", "SDP b=RR:"},
	"ignore-hold":         {"15.12", "SDP direction"},
	"ignore-min-se":       {"22.1", "Session-Expires"},
	"swap-refresher":      {"22.6", "Session-Expires refresher"},
	"refresh-late":        {"22.1", "time of the session refresh"},
	"no-bye-on-expiry":    {"22.2", "BYE when the session expires"},
	"wrong-location-id":   {"19.1.1", "PIDF-LO that Geolocation names: geopriv"},
	"wrong-msd-cid":       {"21.1", "part with the MSD: Content-ID"},
	"mandatory-msd":       {"21.1", "part with the MSD: Content-Disposition"},
	"swap-ecall-trigger":  {"21.2", "MSD automaticActivation"},
	"repeat-msd-id":       {"21.4", "MSD messageIdentifier"},
	"reveal-identity":     {"emergency-unregistered", "From"},
	"no-imei":             {"19.4.6", "Contact +sip.instance"},
	"change-session-id":   {"session-id", "Session-ID"},
	"no-info-package":     {"ussd", "Info-Package"},
	"no-referred-by":      {"transferee-blind", "Referred-By addr-spec"},
	"no-replaces":         {"transferee-consultative", "Replaces"},
	"no-refer-result":     {"transferee-blind", "NOTIFY"},
	"no-bye":              {"transfer-target", "BYE"},
	"no-smsc-address":     {"sms-mo", "RP-DA"},
	"wrong-rp-reference":  {"sms-mt", "RP-MR"},
	"no-video-tag":        {"7.14", "Contact video"},
	"no-video-preference": {"7.14", "Accept-Contact video"},
	"no-profile-level-id": {"7.15", "SDP a=fmtp:"},
	"drop-video-line":     {"12.13/video-off", "SDP number of m= lines"},
	"no-in-reply-to":      {"sms-mt", "In-Reply-To"},
	"same-sms-part":       {"sms-mo-concatenated", "TP-UDH part"},

	"deregister-emergency": {"19.5.10", "emergency registration"},
}

// onlyInTheirCase has the faults that a capture shows only to one who knows what the UE
// was asked to do or declares to support, or only after the step at which their case stops.
var onlyInTheirCase = []string{
	"no-location", "giba-with-credentials",
	"no-privacy", "bare-refer-to", "no-summary-type", "no-ussd-package",
	"no-packetization-mode", "no-level-id", "no-acfg", "bare-removed-video",
	"no-max-red", "no-evs-rates", "ignore-evs-mode-switch", "ring-unreliably",
	"never-hold-video", "no-sos-contact", "no-srvcc-tag", "no-alert-info", "no-smsip-tag", "wrong-rp-cause", "no-memory-notice",
	"keep-smsip-tag", "ignore-later-notify", "claim-location", "claim-success", "drop-sub-service", "no-emergency-refresh",
}

func TestEachFaultGetsItsFinding(t *testing.T) {
	for _, f := range fault.All() {
		want, known := findings[f.Name]
		if !known {
			if !slices.Contains(onlyInTheirCase, f.Name) && !systemtest.IsFaultOfUt(f.Name) {
				t.Errorf("no finding is wanted for %s", f.Name)
			}
			continue
		}
		x := examine(t, systemtest.MustRun(t, systemtest.CaseNamed(t, want[0]), system.Options{Settings: []string{"fault=" + f.Name}}), withKeys(t))
		if found := x.listed(Error, Warning); !slices.ContainsFunc(found, func(line string) bool { return strings.Contains(line, ": "+want[1]+": expected") }) {
			t.Errorf("%s in %s: want %q, got %s", f.Name, want[0], want[1], found)
		} else if strings.Contains(fmt.Sprint(found), `expected ""`) {
			t.Errorf("%s in %s: %s", f.Name, want[0], found)
		}
	}
}

func TestMistakesThatOnlyAnotherLineGivesAway(t *testing.T) {
	for _, test := range []struct{ name, from, to, want string }{
		{"identity-restriction", rules.Anonymous, "tel:+15550000001", "INVITE: From addr-spec: expected anonymous"},
		{"sms-mt", ";+g.3gpp.smsip", "", "MESSAGE: Contact +g.3gpp.smsip of its REGISTER: expected present"},
		{"19.3.1", "usage-rules", "other-rules", "UPDATE: PIDF-LO that Geolocation names"},
		{"12.12", ", opaque=", ", x=", "REGISTER: Authorization opaque: expected absent,"},
	} {
		x := examine(t, edited(systemtest.MustRun(t, systemtest.CaseNamed(t, test.name), system.Options{}), test.from, test.to), withKeys(t))
		if found := x.listed(Error); len(found) != 1 || !strings.Contains(found[0], test.want) {
			t.Errorf("%s without %s: %s", test.name, test.from, found)
		}
	}
}

func TestTransfereeMayNameWhoReferredIt(t *testing.T) {
	result := systemtest.MustRun(t, systemtest.CaseNamed(t, "transferee-blind"), system.Options{})
	refer := &result.Trace[slices.IndexFunc(result.Trace, func(e system.Entry) bool { return bytes.HasPrefix(e.Data, []byte("REFER")) })]
	refer.Data = bytes.Replace(refer.Data, []byte("Referred-By"), []byte("Subject"), 1)
	if found := examine(t, result, withKeys(t)).listed(Error); len(found) > 0 {
		t.Errorf("%s", found)
	}
}

func TestComparisonShowsEachFaultAtItsStep(t *testing.T) {
	for _, c := range systemtest.SIPCases(t) {
		for name, step := range systemtest.FaultsCaughtBy(c) {
			inquiry := withKeys(t)
			inquiry.Cases = []system.Case{c}
			got := examine(t, systemtest.MustRun(t, c, system.Options{Seed: 9, Settings: []string{"fault=" + name}}), inquiry).Comparison
			if got.First < 0 {
				t.Errorf("%s with %s shows no difference in %d steps", c.Name(), name, len(got.Pairs))
				continue
			}
			if name == "ring-early" { // the SS has sent its next before it finds the 180
				if first := got.Pairs[got.First]; first.Reference != nil || first.Captured.Message != "180 Ringing to INVITE" {
					t.Errorf("%s with %s: %v", c.Name(), name, first.Differences)
				}
				continue
			}
			// A message too many has no step; it stands in the place of the next.
			pairs := slices.DeleteFunc(got.Pairs[got.First:], func(p Pair) bool { return p.Reference == nil })
			if pairs[0].Step != step {
				t.Errorf("%s with %s differs at step %q, want %q: %v", c.Name(), name, pairs[0].Step, step, pairs[0].Differences)
			}
		}
	}
}

// However a good capture is cut, what it lacks is unknown and no error.
func TestAnyPartOfAGoodCaptureHasNoError(t *testing.T) {
	for _, name := range []string{"8.2", "15.11/invite-held-by-peer", "22.1", "22.7", "7.24b"} {
		whole := systemtest.MustRun(t, systemtest.CaseNamed(t, name), system.Options{})
		trace := slices.DeleteFunc(whole.Trace, func(e system.Entry) bool { return len(e.Data) == 0 })
		for cut := 1; cut < len(trace); cut++ {
			for _, part := range [][]system.Entry{trace[cut:], trace[:cut]} {
				result := &system.Result{Start: whole.Start, Duration: part[len(part)-1].At, Trace: part}
				inquiry := withKeys(t)
				inquiry.UE = netip.AddrPortFrom(trace[0].Source.Addr(), 0)
				x := examine(t, result, inquiry)
				if found := x.listed(Error, Warning, NetworkFault); len(found) > 0 {
					t.Errorf("%s cut before message %d, with %d left: %s", name, cut+1, len(part), found)
				}
			}
		}
	}
}

func TestWhatACaptureCannotShowIsUnknown(t *testing.T) {
	whole := systemtest.MustRun(t, systemtest.CaseNamed(t, "12.12"), system.Options{})
	trace := slices.DeleteFunc(slices.Clone(whole.Trace), func(e system.Entry) bool { return len(e.Data) == 0 })
	at := func(start string) int {
		return slices.IndexFunc(trace, func(e system.Entry) bool { return bytes.HasPrefix(e.Data, []byte(start)) })
	}
	for name, test := range map[string]struct {
		trace         []system.Entry
		inquiry       Inquiry
		subject, note string
	}{
		"no keys":         {trace, Inquiry{}, "Authorization response", ""},
		"wrong keys":      {trace, withKeys(t, "subscriber.k=000102030405060708090a0b0c0d0e0f"), "Authorization response", "are not those"},
		"no registration": {trace[at("INVITE"):], Inquiry{}, "Route", ""},
		"mid-call":        {trace[at("UPDATE"):], Inquiry{}, "Request-URI", "begins in the middle"},
		"challenged":      {trace[:2], withKeys(t), "REGISTER", ""},
		"cut short":       {trace[:at("ACK")], withKeys(t), "ACK", "ends in the middle"},
	} {
		x := examine(t, &system.Result{Start: whole.Start, Duration: test.trace[len(test.trace)-1].At, Trace: test.trace}, test.inquiry)
		if unknown := fmt.Sprint(x.listed(Unknown)); x.Errors > 0 || !strings.Contains(unknown, ": "+test.subject+":") || !strings.Contains(fmt.Sprint(x.Notes), test.note) {
			t.Errorf("%s: %s %v", name, x.listed(Error, Unknown), x.Notes)
		}
	}
	if x := examine(t, whole, withKeys(t)); x.Unknown > 0 {
		t.Errorf("a whole capture with its keys: %s", x.listed(Unknown))
	}
}

func TestASnappedMessageMakesNoErrorOfTheNext(t *testing.T) {
	result := systemtest.MustRun(t, systemtest.CaseNamed(t, "12.12"), system.Options{})
	for _, snapped := range []string{"PRACK", "UPDATE"} {
		e := newExaminer(withKeys(t))
		for _, entry := range result.Trace {
			if len(entry.Data) > 0 && !bytes.HasPrefix(entry.Data, []byte(snapped)) {
				e.process(capture.Message{Time: result.Start.Add(entry.At), Source: entry.Source, Destination: entry.Destination,
					TCP: entry.Transport == "TCP", Data: entry.Data, Exported: true}, hasLost(readerWithAGap(t).Summary()))
			}
		}
		e.drain(0)
		if found := e.result.listed(Error, NetworkFault); len(found) > 0 || !strings.Contains(fmt.Sprint(e.result.listed(Unknown)), "CSeq value") {
			t.Errorf("without %s: %s", snapped, e.result.listed(Error, NetworkFault, Unknown))
		}
	}
}

// readerWithAGap has read one frame of SIP that the snap length has cut off.
func readerWithAGap(t *testing.T) *capture.Reader {
	t.Helper()
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	const ipAndUDP = "\x45\x00\x02\x00\x00\x00\x00\x00\x40\x11\x00\x00\x7f\x00\x00\x02\x7f\x00\x00\x01" + "\x13\xc4\x13\xc4\x01\xec\x00\x00"
	frame := []byte(ipAndUDP + "PRACK sip:a SIP/2.0\r\nVia: ")
	if err := errors.Join(w.WriteFileHeader(100, layers.LinkTypeRaw), w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: 512}, frame)); err != nil {
		t.Fatal(err)
	}
	reader, err := capture.NewReader(&file)
	if err != nil {
		t.Fatal(err)
	}
	if _, err = reader.Next(); reader.Summary().Snapped != 1 {
		t.Fatalf("%v, with %+v", err, reader.Summary())
	}
	return reader
}

func TestOutcomeOfACallIsThatOfItsINVITE(t *testing.T) {
	result := systemtest.MustRun(t, systemtest.CaseNamed(t, "12.12"), system.Options{})
	end := slices.IndexFunc(result.Trace, func(e system.Entry) bool {
		return bytes.HasPrefix(e.Data, []byte("SIP/2.0 200")) && bytes.Contains(e.Data, []byte(" INVITE\r\n"))
	})
	result.Trace[end].Data = bytes.Replace(result.Trace[end].Data, []byte("200 OK"), []byte("486 Busy Here"), 1)
	for kept, want := range map[int]string{end: "", end + 1: "486 Busy Here"} {
		flows := examine(t, &system.Result{Start: result.Start, Trace: result.Trace[:kept]}, Inquiry{}).Flows
		if got := flows[len(flows)-1].Outcome; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestRetransmissionsChangeNothing(t *testing.T) {
	once := systemtest.MustRun(t, systemtest.CaseNamed(t, "22.1"), system.Options{Settings: []string{"fault=refresh-late"}})
	twice := *once
	twice.Trace = nil
	for i, e := range once.Trace {
		twice.Trace = append(twice.Trace, e)
		again := once.Trace[max(0, i-2)]
		again.At = e.At
		twice.Trace = append(twice.Trace, again)
	}
	all := []Severity{Error, Warning, Unknown, NetworkFault}
	if want, got := examine(t, once, withKeys(t)).listed(all...), examine(t, &twice, withKeys(t)).listed(all...); len(want) != 1 || !slices.Equal(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFaultsOfTheNetworkAreListedApart(t *testing.T) {
	for _, test := range []struct{ name, from, to, subject string }{
		{"H.8.4", "Min-Expires", "Min-Expirez", "Min-Expires"},
		{"12.12", "RSeq: 122", "RSeq: 124", "RSeq"},
		{"15.11/invite", "a=recvonly", "a=sendrecv", "SDP direction"},
		{"12.12", "1111111111 1111111112", "1111111111 1111111115", "SDP o="},
		{"12.12", "SIP/2.0 100", "SIP/2.0 000", "message"},
	} {
		result := systemtest.MustRun(t, systemtest.CaseNamed(t, test.name), system.Options{})
		for i, e := range result.Trace {
			if !e.FromUE {
				result.Trace[i].Data = bytes.ReplaceAll(e.Data, []byte(test.from), []byte(test.to))
			}
		}
		if found := fmt.Sprint(examine(t, result, withKeys(t)).listed(NetworkFault)); !strings.Contains(found, ": "+test.subject+":") {
			t.Errorf("%s with %s: %s", test.name, test.to, found)
		}
	}
}

func FuzzExamine(f *testing.F) {
	selected := cases.All()
	inquiry, results := withKeys(f), map[int]*system.Result{}
	for i := range selected {
		f.Add(uint8(i), uint8(3*i), uint16(17*i), uint8(i), []byte("\xff;,<"))
	}
	f.Fuzz(func(t *testing.T, which, message uint8, offset uint16, length uint8, text []byte) {
		i := int(which) % len(selected)
		if results[i] == nil {
			results[i] = systemtest.MustRun(t, selected[i], system.Options{})
		}
		result := *results[i]
		result.Trace = slices.Clone(result.Trace)
		e := &result.Trace[int(message)%len(result.Trace)]
		from := int(offset) % (len(e.Data) + 1)
		if len(e.Data) > 0 {
			e.Data = slices.Concat(e.Data[:from], text, e.Data[min(len(e.Data), from+int(length)):])
		}
		inquiry.Cases = selected[i : i+1]
		if x, err := Capture(bytes.NewReader(captureOf(t, &result)), inquiry); err == nil && x.Errors+x.Warnings+x.Unknown+x.NetworkFaults < len(x.Findings) {
			t.Errorf("more findings than their counts: %+v", x)
		}
	})
}
