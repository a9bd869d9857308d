package v18_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims/message"
)

// play runs steps against a registered UE with a profile.
func play(t *testing.T, profile config.Profile, options system.Options, steps ...[]system.Step) *system.Result {
	t.Helper()
	c := system.Case{ID: "1", Steps: system.Sequence(v18.Registered(), system.Sequence(steps...))}
	return systemtest.MustRun(t, system.Suite(1, profile, c)[0], options)
}

// ladder lists the messages after the registration, each with its step. It fails the test unless the run has passed.
func ladder(t *testing.T, result *system.Result) string {
	t.Helper()
	if result.Verdict != system.Pass {
		t.Fatal(result.Reason, result.Findings())
	}
	var lines []string
	for _, e := range result.Trace {
		if m, err := message.Parse(e.Data); err == nil && !strings.HasPrefix(e.Step, "C.2/") {
			word, _, _ := strings.Cut(m.Summary(), " ")
			lines = append(lines, e.Step+":"+word)
		}
	}
	return strings.Join(lines, " ")
}

func TestProceduresFollowTheUEsChoices(t *testing.T) {
	lte, nr, wlan := v18.SpeechOf(config.VoLTE), v18.SpeechOf(config.VoNR), v18.SpeechOf(config.VoWiFi)
	fork := nr.MO()
	fork.BearerIsUp, fork.Contact = true, "sip:User-C-Contact@3gpp.org"
	forked := system.Join(nr.MO().Dials("0"), nr.MO().A41a().Through("7"),
		v18.Fork("second", rules.Origin{Session: 2, Version: 2}), fork.A41a().From("3").NumberedFrom(13))
	const firstDialog = "1:INVITE 2:100 3:183 4:PRACK 5:200 6:UPDATE 7:200 "
	for _, test := range []struct {
		name     string
		profile  config.Profile
		settings []string
		steps    system.Procedure
		want     string
	}{
		{"C.21 with an UPDATE", config.VoLTE, nil, lte.MO().C21(),
			"2:INVITE 3:100 4:183 5:PRACK 6:200 7:UPDATE 8:200 9:180 10:PRACK 11:200 12:200 13:ACK"},
		{"a fork with an offer in the PRACK", config.VoNR, nil, forked,
			firstDialog + "13:183 14:PRACK 15:200 18:180 19:PRACK 20:200 21:200 22:ACK"},
		{"a fork with an UPDATE", config.VoNR, []string{"call.prack_offer=never"}, forked,
			firstDialog + "13:183 14:PRACK 15:200 16:UPDATE 17:200 18:180 19:PRACK 20:200 21:200 22:ACK"},
		{"C.21a", config.VoWiFi, nil, wlan.MO().C21a(), "2:INVITE 3:100 4:180 5:PRACK 6:200 7:200 8:ACK"},
		{"cancel", config.VoNR, nil, system.Join(nr.MT().A51a().Through("10"), v18.Cancelled("SIP;cause=200").NumberedFrom(11)),
			"1:INVITE 2:100 3:183 4:PRACK 5:200 6:UPDATE 7:200 8:180 9:PRACK 10:200 11:CANCEL 12:200 13:487 14:ACK"},
	} {
		t.Run(test.name, func(t *testing.T) {
			if got := ladder(t, play(t, test.profile, system.Options{Settings: test.settings}, test.steps)); got != test.want {
				t.Errorf("got  %s\nwant %s", got, test.want)
			}
		})
	}
}

func TestHoldTakesEitherMethodOnEachAccess(t *testing.T) {
	for _, profile := range []config.Profile{config.VoLTE, config.VoNR, config.VoWiFi} {
		for method, want := range map[string]string{
			"invite": " 1:INVITE 2:100 3:200 4:ACK 5:INVITE 6:100 7:200 8:ACK ", "update": " 1:UPDATE 3:200 5:UPDATE 7:200 ",
		} {
			speech := v18.SpeechOf(profile)
			got := ladder(t, play(t, profile, system.Options{Settings: []string{"call.hold_method=" + method}}, speech.MO().Setup(),
				system.Steps(system.AsksUser("hold", system.Hold)), v18.C8(system.Hold, speech.HoldOffer()),
				system.Steps(system.AsksUser("resume", system.Resume)), v18.C8(system.Resume, speech.HoldOffer()).NumberedFrom(5),
				v18.C9(v18.Holds).NumberedFrom(9), v18.C9(v18.HoldsInactive).NumberedFrom(13), v18.C9(v18.Resumes).NumberedFrom(17),
			))
			if !strings.Contains(got, want) {
				t.Errorf("%s, %s: %s", profile, method, got)
			}
		}
	}
}

// editing changes the SDP in one kind of message from the UE.
func editing(method sip.RequestMethod, status int, from, to string) system.Options {
	return system.Options{Tamper: func(data []byte) []byte {
		m, err := message.Parse(data)
		if err != nil || !system.Is(method, status)(m) || len(m.Body()) == 0 {
			return data
		}
		m.SetBody(rules.SDPType, []byte(strings.ReplaceAll(string(m.Body()), from, to)))
		return m.Bytes()
	}}
}

func TestDemandsOnTheUEsOffers(t *testing.T) {
	call := v18.SpeechOf(config.VoNR).MO()
	for _, test := range []struct {
		method sip.RequestMethod
		// want is in the expectation of a finding. It is empty if the suite allows the change.
		from, to, want string
	}{
		{sip.INVITE, "t=0 0", "t=1 2", ""},
		{sip.INVITE, "a=ptime:20", "a=ptime:20\r\na=unknown", ""},
		{sip.INVITE, "t=0 0", "t=0 0\r\na=sendrecv", "absent"},
		{sip.INVITE, "t=0 0", "t=0 0\r\nz=0 0", "absent"},
		{sip.INVITE, "c=IN IP4 192.0.2.2", "c=IN IP6 ::1", "IN IP4 for the session or for each stream"},
		{sip.INVITE, "RTP/AVP", "RTP/AVPF", "RTP/AVP and a first payload type"},
		{sip.INVITE, "b=RS:", "b=TIAS:1\r\nb=RS:", "none but AS, RS and RR"},
		{sip.INVITE, "a=ptime:20", "a=ptime:40", "a=ptime:20"},
		{sip.INVITE, "AMR/8000", "AMR/16000", "AMR/8000 for audio"},
		{sip.INVITE, "mode-change-capability=2", "mode-set=1; mode-change-capability=2", "with none of mode-set"},
		{sip.INVITE, "mode-change-capability=2", "max-red=240; mode-change-capability=2", "max-red from 0 to 220"},
		{sip.INVITE, "bw=nb-swb", "bw=nb-swb; dtx=0", "with none of dtx"},
		{sip.INVITE, "br=5.9-24.4", "br=13.2", "br=5.9-24.4"},
		{sip.INVITE, "local none", "local sendrecv", "a=curr:qos local none"},
		{sip.INVITE, "optional remote", "mandatory remote", "a=des:qos optional remote sendrecv"},
		{sip.UPDATE, "a=ptime:20", "a=ptime:40", ""},
		{sip.UPDATE, "t=0 0", "t=1 2", `"0 0"`},
		{sip.UPDATE, "RTP/AVP ", "RTP/AVP 127 ", "as the first format"},
		{sip.UPDATE, "remote none", "remote sendrecv", "a=curr:qos remote none"},
	} {
		findings := play(t, config.VoNR, editing(test.method, 0, test.from, test.to), call.Setup()).Findings()
		isWanted := func(c system.Check) bool { return strings.Contains(c.Expected, test.want) }
		if test.want == "" && len(findings) > 0 || test.want != "" && !slices.ContainsFunc(findings, isWanted) {
			t.Errorf("%s with %q: want %q, got %v", test.method, test.to, test.want, findings)
		}
	}
}

func TestTheTestSystemsOfferIsTheSuites(t *testing.T) {
	want := rules.SDP{
		"v=0", "o=- 1111111111 1111111111 IN IP4 192.0.2.1", "s=-", "c=IN IP4 192.0.2.1", "b=AS:65", "t=0 0",
		"b=AS:65", "b=RS:0", "b=RR:2000",
		"a=rtpmap:96 EVS/16000/1", "a=fmtp:96 br=5.9-24.4; bw=nb-swb; max-red=220",
		"a=rtpmap:97 AMR-WB/16000/1", "a=fmtp:97 mode-change-capability=2; max-red=220",
		"a=rtpmap:98 telephone-event/16000", "a=fmtp:98 0-15",
		"a=rtpmap:99 AMR/8000/1", "a=fmtp:99 mode-change-capability=2; max-red=220",
		"a=rtpmap:100 telephone-event/8000", "a=fmtp:100 0-15", "a=ptime:20", "a=maxptime:240",
		"a=curr:qos local none", "a=curr:qos remote none", "a=des:qos mandatory local sendrecv", "a=des:qos optional remote sendrecv",
	}
	trace := play(t, config.VoNR, system.Options{}, v18.SpeechOf(config.VoNR).MT().A51a()).Trace
	invite, err := message.Parse(trace[slices.IndexFunc(trace, func(e system.Entry) bool { return e.Step == "1" })].Data)
	if err != nil {
		t.Fatal(err)
	}
	if got := rules.SDPOf(invite); !slices.Equal(got.Without("m="), want) || !strings.HasSuffix(got.Get("m=audio"), " RTP/AVP 96 97 98 99 100") {
		t.Errorf("the offer is\n%s", got.Bytes())
	}
	if invite.CSeq() != 4711 || len(invite.List("Via")) != 5 || invite.Has("P-Asserted-Identity") {
		t.Errorf("the INVITE is\n%s", invite.Bytes())
	}
}
