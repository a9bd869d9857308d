package capture

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

// shown is what a tool's text gives of a packet.
type shown struct {
	ends      int // how many of the two addresses
	direction bool
	transport bool
	time      bool
}

// TestTextOfRealTools holds what each tool wrote to the capture of the same traffic.
func TestTextOfRealTools(t *testing.T) {
	packets := readAll(t, openFiles(t, "testdata/traffic.pcap"))
	sniffer := shown{ends: 2, transport: true, time: true}
	for name, c := range map[string]struct {
		messages int
		shown
	}{
		"baresip":          {2, shown{ends: 2, transport: true}},
		"kamailio-sipdump": {2, shown{2, true, true, true}},
		"kamailio-xlog":    {1, shown{ends: 1, direction: true, transport: true}},
		"linphone":         {2, shown{1, true, true, true}},
		"ngrep-byline":     {4, sniffer},
		"ngrep-normal":     {4, sniffer},
		"ngrep-single":     {4, sniffer},
		"sipp":             {2, shown{0, true, true, true}},
		"sngrep":           {2, shown{ends: 2, time: true}},
		"sofia-sip":        {2, shown{1, true, true, true}},
		"tcpdump":          {4, shown{ends: 2, time: true}},
		"tshark-V":         {2, sniffer},
		"tshark-follow":    {6, shown{ends: 2, transport: true}},
	} {
		t.Run(name, func(t *testing.T) {
			r := openFiles(t, "testdata/"+name+".txt")
			messages := readAll(t, r)
			if len(messages) != c.messages || r.Summary().Fragments > 0 {
				t.Fatalf("%d messages, and %+v", len(messages), r.Summary())
			}
			for _, m := range messages {
				equal(t, shownBy(t, m, packetOf(t, m, packets)), c.shown)
			}
		})
	}
}

// packetOf finds the packet with the same message. Only a binary body may be lost.
func packetOf(t *testing.T, m Message, packets []Message) Message {
	t.Helper()
	header, _, _ := bytes.Cut(m.Data, []byte("Content-Length"))
	i := slices.IndexFunc(packets, func(p Message) bool {
		return m.Text.Loss == NoLoss && bytes.Equal(p.Data, m.Data) ||
			m.Text.Loss == LostBody && bytes.HasPrefix(p.Data, header) && bytes.Contains(header, []byte("3gpp.sms"))
	})
	if i < 0 {
		t.Fatalf("no packet has the message at %s, with loss %d:\n%s", m.Place, m.Text.Loss, m.Data)
	}
	return packets[i]
}

// shownBy fails if the text says anything that the packet does not.
func shownBy(t *testing.T, m, packet Message) shown {
	t.Helper()
	s := shown{direction: m.Text.Direction != NoDirection, transport: m.Text.HasTransport, time: !m.Time.IsZero()}
	for _, end := range [][2]netip.AddrPort{{m.Source, packet.Source}, {m.Destination, packet.Destination}} {
		if end[0].IsValid() {
			s.ends++
			equal(t, end[0], end[1])
		}
	}
	if s.transport {
		equal(t, m.TCP, packet.TCP)
	}
	if off := (m.Time.Sub(packet.Time) % time.Hour).Abs(); s.time && min(off, time.Hour-off) > 5*time.Second {
		t.Errorf("the time at %s is %s, and the packet's %s", m.Place, m.Time, packet.Time)
	}
	return s
}

func openFiles(t *testing.T, paths ...string) *Reader {
	t.Helper()
	r, err := Open(t.Context(), paths)
	check(t, err)
	t.Cleanup(r.Close)
	return r
}

func compose(start, method, kind, body string, more ...string) string {
	fields := append([]string{
		start, "Via: SIP/2.0/UDP [2001:db8::2]:5060;branch=z9hG4bK1", `From: "A. B." <sip:a@example.org>;tag=1`, "To: <tel:+15550000002>",
		"Call-ID: x..", "CSeq: 1 " + method,
	}, more...)
	if kind != "" {
		fields = append(fields, "Content-Type: "+kind)
	}
	return fmt.Sprintf("%s\r\nContent-Length: %d\r\n\r\n%s", strings.Join(fields, "\r\n"), len(body), body)
}

const offer = "v=0\r\no=- 1 1 IN IP6 2001:db8::2\r\ns=-\r\nc=IN IP6 2001:db8::2\r\nt=0 0\r\nm=audio 6000 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\na=sendrecv\r\n"

var (
	invite   = compose("INVITE tel:+15550000002 SIP/2.0", "INVITE", "application/sdp", offer)
	ringing  = compose("SIP/2.0 180 Ringing", "INVITE", "", "", `Warning: 399 a "it was SIP/2.0 404 Not Found"`)
	sms      = compose("MESSAGE sip:sc SIP/2.0", "MESSAGE", "application/vnd.3gpp.sms", "\x00\x01\x00\x02\x91\xf1\x02\n\x01")
	dialogue = []string{
		invite, ringing,
		compose("NOTIFY sip:b SIP/2.0", "NOTIFY", "message/sipfrag", "SIP/2.0 200 OK\r\n"),
		compose("INFO sip:b SIP/2.0", "INFO", "application/vnd.3gpp.ussd+xml", "<?xml version=\"1.0\"?>\n<ussd-data>\n  <a/>\n</ussd-data>"),
		compose("INVITE urn:service:sos SIP/2.0", "INVITE", "multipart/mixed;boundary=b", "--b\r\nContent-Type: application/sdp\r\n\r\n"+offer+"\r\n--b--\r\n"),
		compose("MESSAGE sip:b SIP/2.0", "MESSAGE", "text/plain", "hello"),
	}
)

// eachLine writes the lines of a message by a format.
func eachLine(format, message string) string {
	var out strings.Builder
	for l := range strings.Lines(message) {
		fmt.Fprintf(&out, format, strings.TrimSuffix(l, "\n"))
	}
	return out.String()
}

func withoutCRs(text string) string { return strings.ReplaceAll(text, "\r", "") }

func quoted(text string) string {
	data, _ := json.Marshal(text)
	return string(data)
}

const (
	logcat      = "12-24 10:00:01.250  1200  1207 D ImsSip  : %s\n"
	logcatOther = "12-24 10:00:01.251   900   911 I Wifi    : State: connected\n"
)

// logs write a message that was sent at 10:00:01, and those that name the peer to [2001:db8::1]:5060 over TCP.
var logs = map[string]struct {
	write func(m string) string
	shown
}{
	"bare":          {func(m string) string { return m }, shown{}},
	"LF":            {func(m string) string { return withoutCRs(m) + "\n" }, shown{}},
	"CR":            {func(m string) string { return strings.ReplaceAll(withoutCRs(m), "\n", "\r") + "\n" }, shown{}},
	"cat -v":        {func(m string) string { return strings.ReplaceAll(m, "\r", "^M") + "\n" }, shown{}},
	"double-spaced": {func(m string) string { return eachLine("%s\n\n", withoutCRs(m)) }, shown{}},
	"quoted mail":   {func(m string) string { return "She wrote:\n" + eachLine("> %s\n", withoutCRs(m)) }, shown{}},
	"pjsua": {func(m string) string {
		return "10:00:01.250   pjsua_core.c  ..TX 5 bytes Request msg INVITE/cseq=1 (tdta0x5f) to TCP [2001:db8::1]:5060:\n" + m + "\n--end msg--\n"
	}, shown{1, true, true, true}},
	"Asterisk": {func(m string) string {
		return "[Dec 24 10:00:01] VERBOSE[77] res_pjsip_logger.c: <--- Transmitting SIP request (5 bytes) to TCP:[2001:db8::1]:5060 --->\n" + m + "\n"
	}, shown{1, true, true, true}},
	"chan_sip": {func(m string) string { return "Reliably Transmitting (NAT) to [2001:db8::1]:5060:\n" + m + "\n---\n" }, shown{ends: 1, direction: true}},
	"rsyslog": {func(m string) string {
		return "Dec 24 10:00:01 p /usr/sbin/kamailio[7]: NOTICE: <script>: [" + strings.NewReplacer("\r", "#015", "\n", "#012").Replace(m) + "]\n"
	}, shown{time: true}},
	"journal": {func(m string) string {
		return eachLine("2026-12-24T11:00:01+0100 p kamailio[7]: %s\n2026-12-24T11:00:01+0100 p kamailio[8]: Up: yes\n", "INFO: <script>: "+withoutCRs(m))
	}, shown{time: true}},
	"compose": {func(m string) string { return eachLine("pcscf  | %s\nscscf  | Up: yes\n", " 1(7) INFO: "+m) }, shown{}},
	"prefix": {func(m string) string {
		return eachLine("[10:00:01.250] sip(7): %s\n[10:00:01.250] rtp(7): Up: yes\n", "sending\n"+m)
	}, shown{time: true}},
	"logcat":          {func(m string) string { return eachLine(logcat+logcatOther, "[-->]\n"+withoutCRs(m)) }, shown{direction: true, time: true}},
	"logcat -v brief": {func(m string) string { return eachLine("D/ImsSip  ( 1200): %s\r\nI/Wifi    (  900): Up: yes\r\n", m) }, shown{}},
	"Android Studio": {func(m string) string {
		return eachLine("2026-12-24 10:00:01.250 1200-1207/org.example I/Sip: %s\n", withoutCRs(m))
	}, shown{time: true}},
	"imsue": {func(m string) string {
		return "10:00:01.250 DEBUG sent INVITE tel:+1 to [2001:db8::1]:5060 over TCP {\"ue\": \"1\"}\n" + eachLine("    %s\n", withoutCRs(m))
	}, shown{1, true, true, true}},
	"imsue's JSON": {func(m string) string {
		return `{"level":"debug","ts":"2026-12-24T10:00:01.250Z","msg":"sent INFO to [2001:db8::1]:5060 over TCP","message":` + quoted(m) + `,"n":1}` + "\n"
	}, shown{1, true, true, true}},
	"JSON in JSON": {func(m string) string { return `{"log":` + quoted(`{"message":`+quoted(m)+"}") + "}\n" }, shown{}},
}

func readText(t *testing.T, text string) ([]Message, Summary) {
	t.Helper()
	r := newReader(t, strings.NewReader(text))
	return readAll(t, r), r.Summary()
}

func dataOf(messages []Message) (data []string) {
	for _, m := range messages {
		data = append(data, string(m.Data))
	}
	return data
}

func TestLogsGiveTheMessagesBack(t *testing.T) {
	packet := Message{Time: time.Date(2026, 12, 24, 10, 0, 1, 0, time.UTC), Destination: netip.MustParseAddrPort("[2001:db8::1]:5060"), TCP: true}
	for name, log := range logs {
		t.Run(name, func(t *testing.T) {
			var text string
			for _, m := range dialogue {
				text += log.write(m)
			}
			messages, summary := readText(t, text)
			equal(t, len(messages), len(dialogue))
			equal(t, summary.Fragments+summary.Incomplete, 0)
			for i, m := range messages[:min(len(messages), len(dialogue))] {
				if string(m.Data) != dialogue[i] {
					t.Errorf("%s has loss %d, and is %q", m.Place, m.Text.Loss, m.Data)
				}
				equal(t, shownBy(t, m, packet), log.shown)
				if log.direction && m.Text.Direction != Sent || log.time && m.Time.Hour() != 10 {
					t.Errorf("%s has direction %d and time %s", m.Place, m.Text.Direction, m.Time)
				}
			}
		})
	}
}

func TestMessageCutAnywhereIsMarkedOrCounted(t *testing.T) {
	r := emptyReader() // for its buffer
	for name, log := range logs {
		for end := len("INVITE tel:+15550000002 SIP/2.0"); end < len(invite)-len("\r\n"); end++ {
			r.summary = Summary{}
			check(t, r.open(strings.NewReader(log.write(ringing)+log.write(invite[:end])+"\n"+log.write(ringing))))
			messages := readAll(t, r)
			if len(messages) == 3 && messages[1].Text.Loss >= LostBody || len(messages) == 2 && r.summary.Fragments > 0 {
				continue
			}
			t.Errorf("%s, cut after %q: %q, %+v", name, invite[max(0, end-20):end], dataOf(messages), r.summary)
			break
		}
	}
}

func TestMessageSplitAnywhereIsJoinedOrMarked(t *testing.T) {
	long := compose("INVITE tel:+15550000002 SIP/2.0", "INVITE", "application/sdp", offer, "Subject: "+strings.Repeat("x", minEntry),
		`Contact: <sip:[2001:db8::2]:5060>;+sip.instance="<urn:gsma:imei:00440000-000001-0>"`, "Session-Expires: 1800;refresher=uac", "Supported: timer, 100rel")
	const banner = "#\nT 192.0.2.2:5060 -> 192.0.2.1:5060 [AP] #1\n"
	r := emptyReader()
	for name, c := range map[string]struct {
		write    func(a, b string) string
		mostLost int // of a hundred
	}{
		"ngrep": {func(a, b string) string { return strings.ReplaceAll(banner+a+"\n"+banner+b+"\n", "\r", ".") }, 1},
		"follow": {func(a, b string) string {
			return fmt.Sprintf("Follow: tcp,ascii\n%d\n%s\n%d\n%s\n===\n", len(a), a, len(b), b)
		}, 0},
		"logcat": {func(a, b string) string { return eachLine(logcat, a) + logcatOther + eachLine(logcat, b) }, 5},
		"logcat without CRs": {func(a, b string) string {
			return eachLine(logcat, withoutCRs(a)) + logcatOther + eachLine(logcat, withoutCRs(b))
		}, 20},
		"escaped logcat": {func(a, b string) string {
			escape := strings.NewReplacer("\r", `\r`, "\n", `\n`).Replace
			return eachLine(logcat, escape(a)) + logcatOther + eachLine(logcat, escape(b))
		}, 2},
	} {
		from, lost := strings.Index(long, "Contact"), 0
		for at := from; at < len(long); at++ {
			check(t, r.open(strings.NewReader(c.write(long[:at], long[at:]))))
			switch messages := readAll(t, r); {
			case len(messages) == 1 && messages[0].Text.Loss >= LostBody:
				lost++
			case !slices.Equal(dataOf(messages), []string{long}):
				t.Errorf("%s, split after %q: %q", name, long[at-20:at], strings.ReplaceAll(strings.Join(dataOf(messages), "|"), "xxxxxxxxxx", ""))
			}
		}
		if share := 100 * lost / (len(long) - from); share > c.mostLost {
			t.Errorf("%s: %d%% of the splits are not mended", name, share)
		}
	}
}

func TestBodyThatDoesNotFit(t *testing.T) {
	replace := func(m, old, with string) string { return strings.Replace(m, old, with, 1) }
	for name, c := range map[string]struct {
		text string
		loss Loss
		body string
	}{
		"masked longer":     {replace(invite, "s=-", "s=<hidden>"), LostLength, replace(offer, "s=-", "s=<hidden>")},
		"masked shorter":    {replace(invite, "6000", "x"), LostBody, replace(offer, "6000", "x")},
		"masked length":     {replace(invite, "Length: ", "Length: x"), LostLength, offer},
		"no blank line":     {withoutCRs(replace(invite, "\r\n\r\n", "\r\n")), NoLoss, offer},
		"malformed SDP":     {replace(invite, "s=-", "s -"), NoLoss, replace(offer, "s=-", "s -")},
		"binary, untouched": {sms, NoLoss, "\x00\x01\x00\x02\x91\xf1\x02\n\x01"},
		"binary, as dots":   {replace(sms, "\x00\x01\x00\x02\x91\xf1\x02\n\x01", "........."), LostBody, ""},
		"binary, as UTF-8":  {strings.ToValidUTF8(replace(sms, "\x00\x01\x00\x02\x91\xf1\x02", "\x00\x01\x00\x02\x91"), "\uFFFD"), LostBody, ""},
		"binary, to a zero": {sms[:strings.IndexByte(sms, 0)] + "\nall good\n", LostBody, ""},
	} {
		messages, _ := readText(t, c.text)
		header, body, _ := strings.Cut(string(messages[0].Data), "\r\n\r\n")
		if messages[0].Text.Loss != c.loss || body != c.body || !strings.HasSuffix(header, fmt.Sprint("Content-Length: ", len(body))) {
			t.Errorf("%s: loss %d, %q", name, messages[0].Text.Loss, messages[0].Data)
		}
	}
}

func TestFileOfOneMessageKeepsItsFaults(t *testing.T) {
	for _, m := range []string{
		strings.Replace(invite, "To:", "To", 1), strings.Replace(invite, "INVITE", "invite", 1), strings.Replace(invite, "SIP/2.0", "SIP/2.1", 1),
		strings.Replace(invite, "To: ", "To:\r\n ", 1),
	} {
		messages, _ := readText(t, m)
		equal(t, dataOf(messages), []string{m})
		equal(t, messages[0].Text.Loss, NoLoss)
	}
}

func TestBannerShowsThatAHeaderWithoutLengthIsWhole(t *testing.T) {
	log, err := os.ReadFile("testdata/linphone.txt")
	check(t, err)
	for size, want := range map[string]Loss{"[495]": NoLoss, "[500]": LostHeaders} {
		messages, _ := readText(t, strings.Replace(withoutCRs(string(log)), "[495]", size, 1))
		equal(t, messages[0].Text.Loss, want)
	}
}

func TestEncodings(t *testing.T) {
	files := []string{"\ufeff" + invite, string(zipped([]byte(invite)))}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			wide, err := unicode.UTF16(order, mark).NewEncoder().String(invite)
			check(t, err)
			files = append(files, wide)
		}
	}
	for _, file := range files {
		messages, _ := readText(t, file)
		equal(t, dataOf(messages), []string{invite})
	}
}

func TestPiecesAreCounted(t *testing.T) {
	_, summary := readText(t, "To: <sip:a>\nCSeq: 7 BYE\n\nSIPMSG[0]: [<--] SIP/2.0 100 Trying\nnext: SIP/2.0 180 Ringing\n"+ringing)
	equal(t, summary.Unreadable, []Place{{Line: 2}, {Line: 4}})
}

func TestTimes(t *testing.T) {
	var c calendar
	for _, step := range [][2]string{
		{"at 23:59:59.5:", "2000-01-01T23:59:59.5Z"},
		{"fe80::10:20:30 and 00:11:22:33:44:55", ""},
		{"Dec 31 23:59:59 host", "2000-12-31T23:59:59Z"},
		{"at 00:00:01.566959:", "2001-01-01T00:00:01.566959Z"},
		{"2026-12-31 12:01:29:682 belle-sip", "2026-12-31T12:01:29.682Z"},
		{"01-01 00:00:00.001  1  1 D", "2027-01-01T00:00:00.001Z"},
		{"2027-01-01T03:00:00+02:00", "2027-01-01T01:00:00Z"},
	} {
		want, _ := time.Parse(time.RFC3339, step[1])
		equal(t, c.find(step[0]), want)
	}
}

func TestDialogsOfSngrepAreMergedByTime(t *testing.T) {
	var text string
	for _, second := range []int{1, 3, 2} {
		text += fmt.Sprintf("2026/12/24 10:00:0%d.000000 192.0.2.2:5060 -> 192.0.2.1:5060\n%s\n\n", second, ringing)
	}
	messages, _ := readText(t, text)
	for i, m := range messages {
		equal(t, [2]int{m.Frame, m.Time.Second()}, [2]int{i + 1, i + 1})
	}
	equal(t, len(messages), 3)
}

func TestDissectionWithShortenedItems(t *testing.T) {
	tree, err := os.ReadFile("testdata/tshark-V.txt")
	check(t, err)
	const contact = "        Contact: sip:sipp@127.0.0.1:5074\n"
	const parts = "            Contact URI: sip:a\n            Contact parameter: audio\n            Contact parameter: video\\r\\n\n        Expires: 1\n"
	for item, want := range map[string]Loss{
		"         [truncated]Contact: <sip:a>;au\n" + parts: NoLoss,
		"        Contact […]: <sip:a>;au\n" + parts:         NoLoss,
		"         [truncated]Contact: <sip:a>;au\n":         LostHeaders,
		"         [truncated]Allow: ACK, BY\n":              LostHeaders,
	} {
		messages, _ := readText(t, strings.Replace(string(tree), contact, item, 1))
		if m := messages[0]; m.Text.Loss != want || want == NoLoss && !bytes.Contains(m.Data, []byte("\r\nContact: <sip:a>;audio;video\r\n")) {
			t.Errorf("%q: loss %d in\n%s", item, m.Text.Loss, m.Data)
		}
	}
}

func TestFoldersAndSeveralFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.MkdirAll("call/old", 0o700))
	packets := record(up4.udp(request(1)), up4.udp(request(2))).String()
	for name, content := range map[string]string{"10.sip": ringing, "9.sip": "\n" + invite, "a.pcap": packets, "empty": "", "index.tsv": "9.sip\tINVITE\n"} {
		check(t, os.WriteFile(filepath.Join("call", name), []byte(content), 0o600))
	}
	places := func(r *Reader) (all []string) {
		for i, m := range readAll(t, r) {
			equal(t, m.Frame, i+1)
			all = append(all, m.Place.String())
		}
		return all
	}
	r := openFiles(t, "call")
	equal(t, places(r), []string{"9.sip:2", "10.sip:1"})
	equal(t, r.Summary().PassedOver, []string{"a.pcap", "empty", "index.tsv", "old"})
	equal(t, places(openFiles(t, "call/9.sip")), []string{"line 2"})
	equal(t, places(openFiles(t, "call/10.sip", "call/a.pcap")), []string{"call/10.sip:1", "call/a.pcap frame 1", "call/a.pcap frame 2"})

	for want, paths := range map[string][]string{
		"no such file": {"call", "nothing"}, "no file to read": {"call/old"}, "2 files (call/empty, call/index.tsv)": {"call/empty", "call/index.tsv"},
	} {
		if _, err := Open(t.Context(), paths); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", paths, err, want)
		}
	}
}

// repeated reads as one text over and over, and notes the most memory in use on the way.
type repeated struct {
	text     string
	at, left int
	peak     uint64
}

func (r *repeated) Read(p []byte) (n int, err error) {
	if r.left <= 0 {
		return 0, io.EOF
	}
	for n < len(p) {
		copied := copy(p[n:], r.text[r.at:])
		n, r.at = n+copied, (r.at+copied)%len(r.text)
	}
	if r.left -= n; r.left <= 0 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		r.peak = stats.HeapAlloc
	}
	return n, nil
}

func TestMemoryIsBoundedOnText(t *testing.T) {
	const size = 64 << 20
	for name, text := range map[string]string{"one line": "x", "one header": "Subject: " + strings.Repeat("x", 50000) + "\r\n"} {
		source := &repeated{text: text, left: size}
		readAll(t, newReader(t, io.MultiReader(strings.NewReader(ringing+"BYE sip:b SIP/2.0\r\n"), source)))
		if source.peak > size/2 {
			t.Errorf("%s: %d MB are in use", name, source.peak>>20)
		}
	}
}

func BenchmarkReadText(b *testing.B) {
	text := strings.Repeat(eachLine(logcat, invite)+strings.Repeat(logcatOther, 50), 100)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		readAll(b, newReader(b, strings.NewReader(text)))
	}
}

func FuzzText(f *testing.F) {
	for _, log := range logs {
		f.Add(log.write(invite) + log.write(sms))
	}
	for _, m := range dialogue {
		f.Add(m)
	}
	samples, _ := filepath.Glob("testdata/*.txt")
	for _, path := range samples {
		text, err := os.ReadFile(path)
		check(f, err)
		f.Add(string(text))
	}
	r := emptyReader()
	f.Fuzz(func(t *testing.T, text string) {
		if r.Close(); r.open(strings.NewReader(text)) != nil || r.text == nil {
			return
		}
		for _, m := range readAll(t, r) {
			if m.Place.Line < 1 || !bytes.Contains(m.Data, []byte("\r\n\r\n")) {
				t.Errorf("the message at %s is %q", m.Place, m.Data)
			}
		}
	})
}
