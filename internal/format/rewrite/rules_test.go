package rewrite

import (
	"bytes"
	"fmt"
	"io"
	"mime/multipart"
	"strconv"
	"strings"
	"testing"

	"github.com/imsue/imsue/internal/format/header"
)

const (
	via  = "Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1;rport\n"
	from = "From: <sip:a@h>;tag=1\n"
	rest = "Call-ID: c\nCSeq: 1 INVITE\n"
	sdp  = "v=0\nb=AS:41\na=ptime:20\na=sendrecv\n"
)

// invite writes a message from lines that end in LF.
func invite(headers, body string) string {
	body = strings.ReplaceAll(body, "\n", crlf)
	return strings.ReplaceAll(fmt.Sprintf("INVITE sip:b@h SIP/2.0\n%sContent-Length: %d\n\n", headers, len(body)), "\n", crlf) + body
}

func apply(t *testing.T, m Message, rules ...Rule) (sent string, warnings []string) {
	t.Helper()
	compiled, err := Compile(rules)
	if err != nil {
		t.Fatal(err)
	}
	for range 2 {
		sent = string(compiled.Apply(m, func(text string) { warnings = append(warnings, text) }).Data)
	}
	return sent, warnings
}

func fields(rows string) []header.Field { return header.Parse(rows) }

func TestChanges(t *testing.T) {
	const usual = via + from + rest
	for name, test := range map[string]struct {
		rule                 Rule
		before, after, lines string
	}{
		"set takes the place of all rows": {Rule{Set: fields("supported: x")}, "Supported: a\nA: 1\nk: b\n", "supported: x\nA: 1\n", sdp},
		"set adds what is missing":        {Rule{Set: fields("X: 1")}, "A: 1\n", "A: 1\nX: 1\n", sdp},
		"add keeps the other rows":        {Rule{Add: fields("A: 2\nA: 3")}, "A: 1\n", "A: 1\nA: 2\nA: 3\n", sdp},
		"remove knows the compact form":   {Rule{Remove: []string{"K"}}, "Supported: a\nA: 1\nk: b\n", "A: 1\n", sdp},
		"replace works on each row": {
			Rule{Replace: []Replacement{{Header: "a", Pattern: `(\d)`, With: "${1}0$$"}}}, "A: 1,2\nB: 1\nA: 3\n", "A: 10$,20$\nB: 1\nA: 30$\n", sdp,
		},
		"lines of the body": {
			Rule{Body: Body{Remove: []string{"b="}, Set: []Line{{"a=ptime", "a=ptime:40"}, {"a=x", "a=x:1"}}, Add: []string{"a=y"}}},
			"", "", "v=0\na=ptime:40\na=sendrecv\na=x:1\na=y\n",
		},
		"a pattern ends at the line's end": {
			Rule{Replace: []Replacement{{Body: true, Pattern: `^a=sendrecv$`, With: "a=inactive\na=z"}}}, "", "", "v=0\nb=AS:41\na=ptime:20\na=inactive\na=z\n",
		},
		"another type is left alone": {Rule{Body: Body{Type: "text/plain", Add: []string{"x"}}}, "c: application/sdp\n", "c: application/sdp\n", sdp},
	} {
		test.rule.Message = "INVITE"
		got, warnings := apply(t, Message{Data: []byte(invite(usual+test.before, sdp)), Method: "INVITE"}, test.rule)
		if want := invite(usual+test.after, test.lines); got != want || warnings != nil {
			t.Errorf("%s: got\n%s\nwant\n%s\nwarnings %q", name, got, want, warnings)
		}
	}
}

func TestEachRuleSeesTheResultOfThoseBeforeIt(t *testing.T) {
	got, _ := apply(t, Message{Data: []byte(invite(rest, "")), Method: "INVITE"},
		Rule{Message: "*", Set: fields("X: a")}, Rule{Message: "*", Replace: []Replacement{{Header: "X", Pattern: "a", With: "ab"}}})
	if want := invite(rest+"X: ab\n", ""); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestSelectors(t *testing.T) {
	kinds := []Message{{Method: "INVITE"}, {Method: "INVITE", Status: 183}, {Method: "INVITE", Status: 486}, {Method: "BYE"}, {Method: "BYE", Status: 481}}
	for selector, want := range map[string]string{
		"*": "11111", "invite": "10000", "183  INVITE": "01000", "4xx": "00101", "4XX BYE": "00001", "486": "00100", "BYE, 1xx INVITE": "01010",
	} {
		got := ""
		for _, m := range kinds {
			m.Data = []byte(invite(rest, ""))
			sent, _ := apply(t, m, Rule{Message: selector, Set: fields("X: 1")})
			got += strconv.Itoa(strings.Count(sent, "X: 1"))
		}
		if got != want {
			t.Errorf("%q selects %s, want %s", selector, got, want)
		}
	}
}

func TestTiesAreKeptOrTheirLossIsToldOnce(t *testing.T) {
	for _, test := range []struct{ set, want, warning string }{
		{`f: "x;tag=9" <sip:x@h;tag=8>`, `f: "x;tag=9" <sip:x@h;tag=8>;tag=1`, ""},
		{"Via: SIP/2.0/UDP a, SIP/2.0/UDP b;branch=2", "Via: SIP/2.0/UDP a;branch=z9hG4bK1, SIP/2.0/UDP b;branch=2", ""},
		{"From: <sip:x@h>;tag=2", "From: <sip:x@h>;tag=2", "rule 1 (*) changes the tag of From"},
		{"Via: SIP/2.0/UDP a;branch=2", "Via: SIP/2.0/UDP a;branch=2", "changes the branch of Via, so the UE cannot match the responses"},
		{"CSeq: 1 BYE", "CSeq: 1 BYE", "changes the method of CSeq"},
		{"i: other", "i: other", "changes Call-ID"},
	} {
		got, warnings := apply(t, Message{Data: []byte(invite(via+from+rest, "")), Method: "INVITE"}, Rule{Message: "*", Set: fields(test.set)})
		if !strings.Contains(got, crlf+test.want+crlf) || len(warnings) != min(1, len(test.warning)) || !strings.Contains(fmt.Sprint(warnings), test.warning) {
			t.Errorf("%s: warnings %q, and\n%s", test.set, warnings, got)
		}
	}
}

func TestMultipartBody(t *testing.T) {
	const binary = "\x00\x01b=AS:41"
	body := "--p\nContent-Type: application/vnd.3gpp.sms\n\n" + binary + "\n--p\nContent-Type: application/sdp\nContent-Length: 38\n\n" + sdp +
		"\n--p\nContent-Type: application/pidf+xml\n\n<a>41</a>\n--p--\n"
	sent, _ := apply(t, Message{Data: []byte(invite(`Content-Type: multipart/mixed; boundary="p"`+"\n", body)), Method: "INVITE"},
		Rule{Message: "INVITE", Body: Body{Add: []string{"a=y"}}, Replace: []Replacement{{Body: true, Pattern: "41|^--p", With: "7"}}})
	head, got, _ := strings.Cut(sent, crlf+crlf)
	if !strings.HasSuffix(head, fmt.Sprint("Content-Length: ", len(got))) {
		t.Errorf("the body has %d bytes:\n%s", len(got), head)
	}
	parts := multipart.NewReader(strings.NewReader(got), "p")
	for _, want := range []string{binary, "v=0\r\nb=AS:7\r\na=ptime:20\r\na=sendrecv\r\na=y\r\n", "<a>7</a>"} {
		part, err := parts.NextPart()
		if err != nil {
			t.Fatal(err)
		}
		content, err := io.ReadAll(part)
		if length := part.Header.Get("Content-Length"); err != nil || string(content) != want || length != "" && length != strconv.Itoa(len(want)) {
			t.Errorf("got %q with the length %s, want %q: %v", content, length, want, err)
		}
	}
}

func TestRuleThatSwellsAMessageIsLeftOut(t *testing.T) {
	swell := Rule{Message: "*", Replace: []Replacement{{Body: true, Pattern: ".", With: strings.Repeat("x", 1000)}}}
	got, warnings := apply(t, Message{Data: []byte(invite(rest, "ab")), Method: "INVITE"}, swell, swell)
	if got != invite(rest, strings.Repeat("x", 2000)) || len(warnings) != 1 || !strings.Contains(warnings[0], "rule 2 (*) is left out") {
		t.Errorf("%d bytes, and the warnings %q", len(got), warnings)
	}
}

// FuzzValueStaysInItsHeader holds each rule that is valid to the number of lines that it may leave.
func FuzzValueStaysInItsHeader(f *testing.F) {
	f.Add("X", "1\r\nEvil: 1", ".*", "$0")
	f.Add("X", "1", ".*", "$0\nEvil: 1")
	f.Add("X: 1\r\nEvil", "1", ".*", "x")
	f.Add("X", "1", `(?s)(.*\r?\n?.*)`, "$1$1")
	f.Add("From", `\r\n`, `^`, `\r\n`)
	f.Fuzz(func(t *testing.T, name, value, pattern, with string) {
		rules, err := Compile([]Rule{{
			Message: "*", Add: []header.Field{{Name: name, Value: value}}, Replace: []Replacement{{Header: name, Pattern: pattern, With: with}},
		}})
		if err != nil {
			return
		}
		before := []byte(invite(via+from+rest, sdp))
		after := rules.Apply(Message{Data: before, Method: "INVITE"}, func(string) {}).Data
		for _, c := range []string{"\r", "\n"} {
			if added := bytes.Count(after, []byte(c)) - bytes.Count(before, []byte(c)); added != 1 && !bytes.Equal(before, after) {
				t.Errorf("%d more of %q in\n%s", added, c, after)
			}
		}
	})
}
