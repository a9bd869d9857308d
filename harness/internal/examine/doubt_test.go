package examine

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/capture"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func TestAFaultThatNoLostMessageExplainsIsFoundInTextToo(t *testing.T) {
	const outgoing, incoming, held = "12.12", "12.13", "15.11/invite-held-by-peer"
	const responseTo, tagIn = `(?s)^(SIP/2.0 200 .*`, `: [^\r]*tag=)`
	runs := map[string][]capture.Message{}
	for _, name := range []string{outgoing, incoming, held} {
		runs[name] = capturedIn(systemtest.MustRun(t, systemtest.CaseNamed(t, name), system.Options{}))
	}
	for what, test := range map[string]struct {
		run, pattern, replacement, subject string
		inText                             Severity
	}{
		"the caller's own tag":       {outgoing, `(?s)^(UPDATE .*From` + tagIn, "${1}x", "From tag", Error},
		"the UE's tag in a response": {held, responseTo + `To` + tagIn + `(.*sdp)`, "${1}x$2", "To tag", Error},
		"the CSeq of a response":     {incoming, responseTo + `CSeq: )(\d+ PRACK)`, "${1}9$2", "CSeq", Error},
		"a CSeq that does not rise":  {outgoing, `CSeq: \d+ UPDATE`, "CSeq: 1 UPDATE", "CSeq value", Error},
		"a CSeq that leaps":          {outgoing, `CSeq: \d+ UPDATE`, "CSeq: 90 UPDATE", "CSeq value", Unknown},
		"the method in RAck":         {outgoing, `(RAck: \d+ \d+) INVITE`, "$1 UPDATE", "RAck", Error},
		"an RSeq to come in RAck":    {outgoing, `RAck: `, "RAck: 9", "RAck", Unknown},
		"a version that falls":       {outgoing, `(?s)^(UPDATE .*o=\S+ \d+) \d+`, "$1 0", "SDP o=", Error},
		"a version that leaps":       {outgoing, `(?s)^(UPDATE .*o=\S+ \d+) `, "$1 9", "SDP o=", Unknown},
		"another session":            {outgoing, `(?s)^(UPDATE .*o=\S+) `, "$1 9", "SDP o=", Error},
		"the answer to a hold":       {held, `a=recvonly`, "a=sendrecv", "SDP direction", Error},
	} {
		messages, pattern := slices.Clone(runs[test.run]), regexp.MustCompile(test.pattern)
		for i, m := range messages {
			if m.Source.Addr() == messages[0].Source.Addr() {
				messages[i].Data = pattern.ReplaceAll(m.Data, []byte(test.replacement))
			}
		}
		isFound := func(messages []capture.Message, as Severity) {
			x := examineMessages(messages, Inquiry{})
			if !slices.ContainsFunc(x.Findings, func(f Finding) bool { return f.Severity == as && f.Subject == test.subject }) || x.UECount != 1 {
				t.Errorf("%s: no %s among %s, of %v", what, as, x.listed(Error, Unknown), x.UEs)
			}
		}
		isFound(messages, Error)
		isFound(asText(messages), test.inText)
	}
}

func TestALogThatLacksAMessageHasNoError(t *testing.T) {
	for _, name := range []string{"8.2", "8.3", "12.12", "12.13", "15.11/invite-held-by-peer", "22.1", "7.24b"} {
		whole := asText(capturedIn(systemtest.MustRun(t, systemtest.CaseNamed(t, name), system.Options{})))
		for lost := range whole {
			if found := examineMessages(slices.Concat(whole[:lost], whole[lost+1:]), Inquiry{}).listed(Error, NetworkFault); len(found) > 0 {
				t.Errorf("%s without message %d: %s", name, lost+1, found)
			}
		}
	}
}

func TestACaseAsksForNoIdentityThatTheCaptureLacks(t *testing.T) {
	c := systemtest.CaseNamed(t, "12.12")
	result := systemtest.MustRun(t, c, system.Options{})
	result.Trace = slices.DeleteFunc(systemtest.MessagesOf(result), func(e system.Entry) bool { return strings.HasPrefix(e.Step, "C.2/") })
	for _, step := range examine(t, result, Inquiry{Cases: []system.Case{c}}).Comparison.Pairs {
		if len(step.Differences) > 0 {
			t.Errorf("%s", step.Differences)
		}
	}
}
