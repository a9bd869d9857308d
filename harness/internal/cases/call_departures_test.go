package cases_test

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func TestVoiceCasesCheckWhatTheyAreAbout(t *testing.T) {
	for _, test := range []struct{ name, step, pattern, replacement, setting string }{
		{name: "7.8", step: "11", pattern: `(?s)^(SIP/2.0 183.*)bw=nb-swb`, replacement: "${1}bw=nb-fb "},
		{name: "7.11", step: "10", setting: "call.preconditions=true"},
		{name: "7.13", step: "7", pattern: `(?s)( UPDATE\r.*)b=RS:0`, replacement: "${1}b=RS:1"},
		{name: "7.24", step: "20 (487)", pattern: `^SIP/2.0 487`, replacement: "SIP/2.0 486"},
		{name: "7.24a", step: "8", pattern: `(Supported:[^\r]*)199`, replacement: "${1}198"},
		{name: "7.24b", step: "31", pattern: `^BYE sip:User-C`, replacement: "BYE sip:User-B"},
		{name: "7.25", step: "4", pattern: `a=conf:`, replacement: "a=none:"},
		{name: "7.26", step: "10", pattern: `(?s)^(PRACK sip:cat-as.*)curr:qos remote sendrecv`, replacement: "${1}curr:qos remote none    "},
		{name: "15.8", step: "12", pattern: `(?s)^(PRACK sip:15\.8.*CSeq: )`, replacement: "${1}1"},
		{name: "8.41", step: "20", setting: "call.prack_offer=never"},
		// These allow the offer of the second dialog in an UPDATE too, so no step fails.
		{name: "7.24a", setting: "call.prack_offer=never"},
		{name: "7.26", setting: "call.prack_offer=never"},
		{name: "15.8", setting: "call.prack_offer=never"},
		{name: "20.1", setting: "call.prack_offer=never"},
	} {
		options := system.Options{Settings: strings.Fields(test.setting)}
		if test.pattern != "" {
			options.Tamper = func(data []byte) []byte {
				return regexp.MustCompile(test.pattern).ReplaceAll(data, []byte(test.replacement))
			}
		}
		if got := failingStep(t, systemtest.CaseNamed(t, test.name), options); got != test.step {
			t.Errorf("%+v fails at step %q", test, got)
		}
	}
}

// The built-in UE does not call again by itself after the 503, so here its user does.
func TestASecondCallAfter503IsPlayedToItsEnd(t *testing.T) {
	for name, invite := range map[string]string{"7.1": "14a1", "7.1/no-preconditions": "14b1"} {
		c := systemtest.CaseNamed(t, name)
		at := slices.IndexFunc(c.Steps, func(s system.Step) bool { return s.ID == invite })
		c.Steps = slices.Insert(c.Steps, at, system.AsksUser("again", system.Dial))
		result := systemtest.MustRun(t, c, system.Options{})
		if last := result.Trace[len(result.Trace)-1].Step; result.Verdict != system.Pass || last != "C.33/2" {
			t.Errorf("%s ends at step %s: %s %v", name, last, result.Reason, result.Findings())
		}
	}
}

// The built-in UE offers speech alone to an INVITE without an offer, so its SDP gets the video on the way.
func TestVideoInTheOfferOfA183IsRefused(t *testing.T) {
	const stream, bandwidth, format = "m=video 5004 RTP/AVPF 101\r\n", "b=AS:500\r\n", "a=rtpmap:101 H264/90000\r\n"
	const refusal = "m=video 0 RTP/AVPF 101\r\n"
	withVideo := func(data []byte, video string) []byte {
		return without(append(linesOf(data), line{text: video}), "none")
	}
	c := systemtest.CaseNamed(t, "7.25")
	for _, test := range []struct{ offer, answer, failsAt string }{
		{stream + bandwidth + format, refusal, ""},
		{stream + bandwidth + format, stream, "8"},
		{stream + bandwidth + format, "m=video 0 RTP/AVPF 0\r\n", "8"},
		{stream + bandwidth, refusal, "4"},
		{stream + format, refusal, "4"},
	} {
		options := system.Options{Tamper: func(data []byte) []byte {
			switch video := bytes.Index(data, []byte("m=video")); {
			case bytes.HasPrefix(data, []byte("SIP/2.0 183")):
				return withVideo(data, test.offer)
			case video >= 0:
				return withVideo(data[:video], test.answer)
			default:
				return data
			}
		}}
		if got := failingStep(t, c, options); got != test.failsAt {
			t.Errorf("%q fails at step %q", test, got)
		}
	}
}
