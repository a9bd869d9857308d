package v18_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// offering adds lines to the audio section of the UE's INVITE.
func offering(lines ...string) system.Options {
	return system.Options{Tamper: func(data []byte) []byte {
		invite, err := message.Parse(data)
		if err != nil || !bytes.HasPrefix(data, []byte("INVITE ")) {
			return data
		}
		invite.SetBody("application/sdp", slices.Concat(invite.Body(), rules.SDP(lines).Bytes()))
		return invite.Bytes()
	}}
}

// answerHas reports whether the test system's 183 has a line that begins with a text.
func answerHas(result *system.Result, text string) bool {
	return slices.ContainsFunc(result.Trace, func(e system.Entry) bool {
		return bytes.HasPrefix(e.Data, []byte("SIP/2.0 183")) && bytes.Contains(e.Data, []byte("\n"+text))
	})
}

func TestECNIsAnsweredOnlyWhereItIsOffered(t *testing.T) {
	ecn := []string{"a=ecn-capable-rtp: leap ect=0", "a=rtcp-fb:* nack ecn", "a=rtcp-xr:ecn-sum"}
	for offered := range len(ecn) + 1 {
		result := play(t, config.VoLTE, offering(ecn[:offered]...), v18.SpeechOf(config.VoLTE).MO().C21())
		ladder(t, result)
		for i, line := range ecn {
			if answerHas(result, line) != (i < offered) {
				t.Errorf("the answer to %q is wrong about %s", ecn[:offered], line)
			}
		}
	}
}

func TestDeclaredMediaSecurityIsDemandedAndAnswered(t *testing.T) {
	const request, key = "a=3ge2ae:requested", " inline:MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5"
	declares := system.Steps(system.Does("declare", func(ss *system.System, _ *system.Step) error {
		ss.Declared = ss.Declared.With(rules.PCMediaSecurity)
		return nil
	}))
	for _, test := range []struct {
		lines []string
		want  system.Verdict
	}{
		{[]string{request, "a=crypto:1 AES_CM_128_HMAC_SHA1_80" + key}, system.Pass},
		{[]string{request, "a=crypto:1 AES_CM_128_HMAC_SHA1_32" + key}, system.Fail},
		{[]string{"a=crypto:1 AES_CM_128_HMAC_SHA1_80" + key}, system.Fail},
		{[]string{request}, system.Fail},
	} {
		result := play(t, config.VoLTE, offering(test.lines...), declares, v18.SpeechOf(config.VoLTE).MO().C21())
		answered := answerHas(result, "a=3ge2ae:") && answerHas(result, "a=crypto:1 AES_CM_128_HMAC_SHA1_80 ")
		if result.Verdict != test.want || answered != (test.want == system.Pass) {
			t.Errorf("%q: %s, answered %t: %v", test.lines, result.Verdict, answered, result.Findings())
		}
	}
}
