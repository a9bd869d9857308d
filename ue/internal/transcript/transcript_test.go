package transcript

import (
	"strconv"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/internal/platform/event"
)

func (s *Store) hear(callID string, method sip.RequestMethod, data []byte) {
	s.Add(event.Message{Source: "ue", SIP: event.SIP{CallID: callID, Method: method, Data: data}})
}

func TestLongCallKeepsItsSetupAndItsLatest(t *testing.T) {
	var s Store
	s.hear("registration", sip.REGISTER, nil)
	for i := range 1000 {
		s.hear("call", sip.INVITE, []byte(strconv.Itoa(i)))
	}
	got := s.Of("ue", []string{"call"})
	if e := got.Entries; !got.Truncated || len(e) != 200 || string(e[39].Data) != "39" || string(e[40].Data) != "840" || len(s.records) != 1 {
		t.Errorf("%d messages in %d records", len(e), len(s.records))
	}
	if other := s.Of("other", []string{"call"}); len(other.Entries) > 0 {
		t.Error("another UE sees the call")
	}
}

func TestQuietestCallIsForgotten(t *testing.T) {
	var s Store
	large := make([]byte, 60000)
	for i := range 1000 {
		s.hear("busy", sip.INVITE, large)
		s.hear(strconv.Itoa(i), sip.INVITE, large)
	}
	first, last, busy := s.Of("ue", []string{"0"}), s.Of("ue", []string{"999"}), s.Of("ue", []string{"busy"})
	if s.size > 16<<20 || len(first.Entries) > 0 || !first.Truncated || len(last.Entries) != 1 || last.Truncated || len(busy.Entries) != 8 {
		t.Errorf("%d bytes; %d, %d and %d messages", s.size, len(first.Entries), len(last.Entries), len(busy.Entries))
	}
}

func TestHideKeys(t *testing.T) {
	const message = "SIP/2.0 401 Unauthorized\r\n" +
		"www-authenticate: Digest nonce=\"n\",CK=\"0123\",\r\n ik = 4567\r\n" +
		"Authorization: Digest response=\"89ab\", username=\"u\"\r\n" +
		"Subject: response=plain\r\n\r\n" +
		"k=clear:abc\r\na=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:defg|2^20;inline:hi\r\na=key-mgmt:mikey jk\r\na=sendrecv\r\n"
	const want = "SIP/2.0 401 Unauthorized\r\n" +
		"www-authenticate: Digest nonce=\"n\",CK=\"****\",\r\n ik = ****\r\n" +
		"Authorization: Digest response=\"****\", username=\"u\"\r\n" +
		"Subject: response=plain\r\n\r\n" +
		"k=*********\r\na=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:****|2^20;inline:**\r\na=key-mgmt:mikey **\r\na=sendrecv\r\n"
	data := []byte(message)
	if got := HideKeys(data); string(got) != want || string(data) != message {
		t.Errorf("got\n%s", got)
	}
}
