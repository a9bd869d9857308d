package cases_test

import (
	"bytes"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims/message"
)

// TestWhatTheSuiteDemandsIsMissed deletes each line of the UE's messages in turn. It takes each kind of
// message once for each profile or, if IMSUE_CASES is set, once for each case.
func TestWhatTheSuiteDemandsIsMissed(t *testing.T) {
	tried := map[string]bool{}
	for _, c := range systemtest.Cases(t) {
		if c.Edition != rules.Suite18 {
			continue
		}
		var sent [][]byte
		systemtest.MustRun(t, c, system.Options{Tamper: func(data []byte) []byte {
			sent = append(sent, slices.Clone(data))
			return data
		}})
		scope := string(c.Profile)
		if os.Getenv("IMSUE_CASES") != "" {
			scope += c.Name()
		}
		invitations := map[string]string{}
		for i, data := range sent {
			m, err := message.Parse(data)
			if err != nil {
				continue // a keep-alive
			}
			kind, lines := kindOf(m, invitations), linesOf(data)
			for _, name := range namesOfLines(lines) {
				if key := scope + kind + name; !tried[key] && !isUndemanded(c, kind, name) {
					if tried[key] = true; passesWith(t, c, i, without(lines, name)) {
						t.Errorf("%d:%s passes without %s in its %s; check it, or list it in undemanded_test.go if the suite does not", c.Part, c.Name(), name, kind)
					}
				}
			}
		}
	}
}

// passesWith reports whether a case passes when other bytes take the place of the UE's nth message.
func passesWith(t *testing.T, c system.Case, n int, other []byte) bool {
	count := 0
	return systemtest.MustRun(t, c, system.Options{Tamper: func(data []byte) []byte {
		if count++; count == n+1 {
			return other
		}
		return data
	}}).Verdict != system.Fail
}

// kindOf names a message by what decides the suite's demands on it, such as "re-INVITE, video, held".
// It keeps in invitations which INVITE has begun each call.
func kindOf(m *message.Message, invitations map[string]string) string {
	kind := string(m.Method)
	if m.Method == sip.INVITE {
		invite := fmt.Sprint(m.FromTag(), m.CSeq())
		if m.ToTag() == "" || invitations[m.CallID()] == "" {
			invitations[m.CallID()] = invite
		}
		if invitations[m.CallID()] != invite {
			kind = "re-" + kind
		}
	}
	switch {
	case !m.IsRequest():
		kind = fmt.Sprint(m.Status, " to ", kind)
	case m.Method == sip.REGISTER && rules.Expiration.Read(m) == "0":
		kind = "de-" + kind
	case m.Method == sip.REGISTER && rules.IsInitial(m):
		kind = "first " + kind
	case m.Method == sip.SUBSCRIBE && m.Get("Expires") == "0":
		kind = "un-" + kind
	case m.Method == sip.SUBSCRIBE:
		kind += " to " + m.Token("Event")
	case m.Method == sip.MESSAGE && m.Has("In-Reply-To"):
		kind += " with a report"
	}
	if rules.IsEmergencyInvite(m) || m.Method == sip.REGISTER && rules.IsForEmergency(m) {
		kind += " for emergency"
	}
	if m.Has("Call-Info") {
		kind += " with " + m.Params("Call-Info").Get("purpose")
	}
	if m.Has("Geolocation") {
		kind += " with a location"
	}
	body := rules.ParseSDP(m.Part(rules.SDPType))
	for _, mark := range [][2]string{{"m=audio", "audio"}, {"m=video", "video"}, {"m=video 0", "removed"}, {"a=sendonly", "held"}, {"a=recvonly", "held"}, {"a=inactive", "held"}} {
		if slices.ContainsFunc(body, func(line string) bool { return strings.HasPrefix(line, mark[0]) }) && !strings.HasSuffix(kind, mark[1]) {
			kind += ", " + mark[1]
		}
	}
	return kind
}

// A line is one of a message, with a name that is the same in every run. A line without a name is not deleted.
type line struct{ name, text string }

var (
	sdpName     = regexp.MustCompile(`^(a=(curr|conf):qos \w+|a=des:qos \w+ \w+|[ab]=[\w-]+|.=)`)
	payloadLine = regexp.MustCompile(`^a=(rtpmap|fmtp):(\d+) `)
)

// linesOf names a header by its name and its place among those of that name.
func linesOf(data []byte) []line {
	head, body, _ := strings.Cut(string(data), "\r\n\r\n")
	headers := strings.Split(head, "\r\n")
	lines, seen := []line{{text: headers[0] + "\r\n"}}, map[string]int{}
	for _, header := range headers[1:] {
		name, _, _ := strings.Cut(header, ":")
		if seen[name]++; seen[name] > 1 {
			name = fmt.Sprint(name, " ", seen[name])
		}
		lines = append(lines, line{name, header + "\r\n"})
	}
	lines = append(lines, line{text: "\r\n"})
	switch {
	case strings.HasPrefix(body, "v=0"):
		return append(lines, linesOfSDP(body)...)
	case seen["Geolocation"] > 0 || seen["Call-Info"] > 0:
		return append(lines, linesOfParts(body)...)
	default:
		return append(lines, line{text: body})
	}
}

// linesOfParts names the headers of each part of a multipart body, and the lines of its SDP.
func linesOfParts(body string) (lines []line) {
	delimiter, _, _ := strings.Cut(body, "\r\n")
	for i, part := range strings.SplitAfter(body, delimiter+"\r\n") {
		head, content, hasHeaders := strings.Cut(part, "\r\n\r\n")
		if !hasHeaders {
			lines = append(lines, line{text: part})
			continue
		}
		for header := range strings.SplitSeq(head, "\r\n") {
			name, _, _ := strings.Cut(header, ":")
			lines = append(lines, line{fmt.Sprint("part ", i, " ", name), header + "\r\n"})
		}
		lines = append(lines, line{text: "\r\n"})
		if sdp, rest, _ := strings.Cut(content, "\r\n"+delimiter); strings.HasPrefix(sdp, "v=0") {
			lines, content = append(lines, linesOfSDP(sdp)...), "\r\n"+delimiter+rest
		}
		lines = append(lines, line{text: content})
	}
	return lines
}

// linesOfSDP names a line by its stream. The lines of all payload types of one codec share a name, as
// any of them will do for the suite.
func linesOfSDP(body string) (lines []line) {
	section, stream := "session", rules.SDP(nil)
	all := rules.ParseSDP([]byte(body))
	for i, text := range all {
		if media, begins := strings.CutPrefix(text, "m="); begins {
			section, stream = strings.Fields(media)[0], all[i:]
		}
		name := section + " " + sdpName.FindString(text)
		if match := payloadLine.FindStringSubmatch(text); match != nil {
			name += " " + strings.TrimSuffix(stream.Get("a=rtpmap:"+match[2]+" "), "/1")
			if first := strings.Fields(stream[0])[3]; stream.Get("a=rtpmap:"+first+" ") == stream.Get("a=rtpmap:"+match[2]+" ") {
				name += " (first)"
			}
		}
		lines = append(lines, line{name, text + "\r\n"})
	}
	return lines
}

func namesOfLines(lines []line) (names []string) {
	for _, l := range lines {
		if l.name != "" && !slices.Contains(names, l.name) {
			names = append(names, l.name)
		}
	}
	return names
}

var contentLength = regexp.MustCompile(`Content-Length: \d+`)

// without returns a message that lacks the named lines, and has the right Content-Length.
func without(lines []line, name string) []byte {
	var text strings.Builder
	for _, l := range lines {
		if l.name != name {
			text.WriteString(l.text)
		}
	}
	head, body, _ := strings.Cut(text.String(), "\r\n\r\n")
	return []byte(contentLength.ReplaceAllString(head, fmt.Sprint("Content-Length: ", len(body))) + "\r\n\r\n" + body)
}

// A UE may make its second offer in the PRACK. The reference UE does so only if its bearer is up by then.
func TestAnOfferInPRACKNeedsItsRTCPBandwidth(t *testing.T) {
	c := systemtest.CaseNamed(t, "12.12")
	options := system.Options{Settings: []string{"call.prack_offer=when_reserved"}}
	if result := systemtest.MustRun(t, c, options); result.Verdict != system.Pass {
		t.Fatal(result.Reason, result.Findings())
	}
	options.Tamper = func(data []byte) []byte {
		if !bytes.HasPrefix(data, []byte(sip.PRACK)) {
			return data
		}
		return without(linesOf(data), "audio b=RR")
	}
	if found := systemtest.MustRun(t, c, options).Findings(); len(found) == 0 || found[0].Step != "5" || found[0].Subject != "SDP b=RR:" {
		t.Errorf("without b=RR in the PRACK: %v", found)
	}
}
