package digest

import (
	"encoding/hex"
	"slices"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/ims/message"
)

func TestRFC7616Responses(t *testing.T) {
	for algorithm, want := range map[Algorithm]string{
		MD5:    "8ca523f5e9506fed4657c9700eebdbec",
		SHA256: "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1",
	} {
		s := Session{Username: "Mufasa", Password: "Circle of Life", Uses: 1, Challenge: Challenge{
			Realm: "http-auth@example.org", Nonce: "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", Algorithm: algorithm, QOP: "auth",
		}}
		if got := s.Response("GET", "/dir/index.html", "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", nil); got != want {
			t.Errorf("%s: got %s", algorithm, got)
		}
	}
}

func TestAKAPasswordIsRawRES(t *testing.T) {
	const domain = "ims.mnc001.mcc001.3gppnetwork.org"
	for qop, want := range map[string]string{"auth": "402ab8df9f3a4d63a9f47c2f90e02938", "": "1125a3c2e293453f07e08957ff235efc"} {
		s := Session{Username: "001010000000001@" + domain, Password: "\xa5\x42\x11\xd5\xe3\xba\x50\xbf", Challenge: Challenge{
			Realm: domain, Nonce: "I1U8vpY3qJ0hiuZNrke/NVXzKLQ1d7m5Sp/6w1Tfr7M=", Algorithm: AKAv1MD5, QOP: qop,
		}}
		fields, _ := ParseFields(s.Authorize(message.NewRequest(sip.REGISTER, sip.Uri{Host: domain}), "0a4f113b"))
		if _, counted := fields.lookup("nc"); fields.Get("response") != want || counted != (qop != "") {
			t.Errorf("qop %q: got %s", qop, fields)
		}
	}
}

func TestAKAv2Passwords(t *testing.T) {
	set1, _ := hex.DecodeString("a54211d5e3ba50bf" + "b40ba9a3c58b2a05bbf0d987b21bf8cb" + "f769bcd751044604127672711c6d3441")
	result := aka.Result{RES: set1[:8], CK: aka.Key(set1[8:]), IK: aka.Key(set1[24:])}
	for algorithm, want := range map[Algorithm]string{
		AKAv2MD5: "shzt3q8CWaZnCAWqs3WmEQ==", AKAv2SHA256: "wpC+5dv/7kC35JEI2hluv8XcBd+vf8XcfedJBan1buk=",
	} {
		if got := algorithm.Password(result); got != want {
			t.Errorf("%s: got %s", algorithm, got)
		}
	}
}

func TestChallenges(t *testing.T) {
	m := message.NewRequest(sip.REGISTER, sip.Uri{})
	for _, row := range []string{
		`Basic realm="r"`,
		`Digest realm="r", nonce="1", algorithm=SHA-1`,
		`digest Realm="a, b" , NONCE="2", qop="auth-int, auth", algorithm="akav1-md5", stale=TRUE`,
		`Digest realm="r", nonce="3"`,
	} {
		m.Add("WWW-Authenticate", row)
	}
	want := []Challenge{{Realm: "a, b", Nonce: "2", Algorithm: AKAv1MD5, QOP: "auth", Stale: true}, {Realm: "r", Nonce: "3", Algorithm: MD5}}
	if got := Challenges(m, "WWW-Authenticate"); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}
