package message

import (
	"reflect"
	"strings"
	"testing"
)

const plainResponse = "SIP/2.0 183 Session Progress\r\nVia: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1\r\nFrom:<sip:a@b>;tag=1 \r\n" +
	"To: <tel:+1>\r\nCall-ID: c\r\nCSeq: 1 INVITE\r\nSubject:\r\nContent-Length: 3\r\n\r\nv=0 and more"

var plainRequest = strings.Replace(plainResponse, "SIP/2.0 183 Session Progress", "INVITE sip:ue@192.0.2.2:5060;lr SIP/2.0", 1)

func FuzzPlainMessage(f *testing.F) {
	if parsePlain([]byte(plainResponse)) == nil || parsePlain([]byte(plainRequest)) == nil {
		f.Fatal("the short cut is not taken")
	}
	for _, change := range [][2]string{
		{"", ""}, {"\r\nTo", "\r\n To"}, {"\r\nTo", "\nT\ro"}, {"Content-Length", "l"}, {": 3", ": 03"}, {": 3", ": 99"}, {": 3", ": -1"},
		{"Session Progress", "sipless"}, {"183 Session Progress", "183 "}, {"183", "+83"}, {"To:", "To :"}, {"Subject:", "Content-Length: 1"},
		{"INVITE", "Invite"}, {"sip:ue@", "tel:+1;x="}, {"sip:ue@192.0.2.2:5060;lr", "sip:*"}, {":5060", ":x"}, {";lr", ";a=\"b\"?c=d"}, {";lr", " ;lr"},
		{"lr SIP", "lr sip"}, {"ue@192.0.2.2", "[::1]"}, {"\r\nVia", "\r\n\tVia"}, {"To:", "t:"},
	} {
		f.Add([]byte(strings.Replace(plainResponse, change[0], change[1], 1)))
		f.Add([]byte(strings.Replace(plainRequest, change[0], change[1], 1)))
	}
	f.Add([]byte("SIP/2.0 100 \r\n\r\n0"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if quick := parsePlain(data); quick != nil && len(data) <= maxSize {
			if want, err := parseAny(data); err != nil || !reflect.DeepEqual(quick, want) {
				t.Errorf("the short cut reads %+v, and sipgo %+v, %v", quick, want, err)
			}
		}
	})
}

func TestValueOfALargeRequestDoesNotKeepThePacket(t *testing.T) {
	data := []byte(plainRequest + strings.Repeat(".", maxPlainRequest))
	m, err := Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	if clear(data); m.Get("To") != "<tel:+1>" {
		t.Errorf("To is a part of the packet: %q", m.Get("To"))
	}
}

func BenchmarkParse(b *testing.B) {
	for kind, text := range map[string]string{"request": plainRequest, "response": plainResponse} {
		for name, parse := range map[string]func([]byte){
			"plain": func(data []byte) { parsePlain(data) }, "sipgo": func(data []byte) { _, _ = parseAny(data) },
		} {
			b.Run(kind+"/"+name, func(b *testing.B) {
				b.ReportAllocs()
				for data := []byte(text); b.Loop(); {
					parse(data)
				}
			})
		}
	}
}

func TestDetachedValuesOutlastThePacket(t *testing.T) {
	data := []byte(plainRequest)
	m, err := Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	to, none, callID := m.Get("To"), "", m.CallID()
	Detach(&to, &none, &callID)
	if clear(data); to != "<tel:+1>" || none != "" || callID != "c" {
		t.Errorf("they have become %q, %q and %q", to, none, callID)
	}
}
