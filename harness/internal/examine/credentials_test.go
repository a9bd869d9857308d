package examine

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/system"
)

// These are the responses of Python's hashlib for the password "secret", by algorithm and nonce.
const (
	md5OfN1    = "50dacd19fb0fce803bea59b499ee1fec"
	md5OfN2    = "3e43f5c4eec4e3d75a6d373763e9bd87"
	sha256OfN2 = "8527b01b56c3089afe70e925853c0c17aa70570f97c3bcd8d9f9109837b42ef1"
)

// An attempt is the credentials of a REGISTER, and the status and headers of its response.
type attempt struct{ algorithm, nonce, response, answer string }

func challengeRow(algorithm, nonce string) string {
	return fmt.Sprintf("\r\nWWW-Authenticate: Digest realm=\"example.org\", qop=\"auth\", algorithm=%s, nonce=%q", algorithm, nonce)
}

// credentialFindings returns the subjects of the findings about Authorization, of any severity.
func credentialFindings(t *testing.T, attempts ...attempt) (subjects []string) {
	t.Helper()
	ue, pcscf := netip.MustParseAddrPort("192.0.2.2:5060"), netip.MustParseAddrPort("192.0.2.1:5060")
	result := &system.Result{Start: time.Unix(1e9, 0), Duration: time.Second}
	for i, x := range attempts {
		common := fmt.Sprintf("\r\nVia: SIP/2.0/UDP %s;branch=z9hG4bK%d;rport\r\nFrom: <sip:alice@example.org>;tag=a\r\nTo: <sip:alice@example.org>\r\n"+
			"Call-ID: c\r\nCSeq: %[2]d REGISTER\r\nContact: <sip:alice@%[1]s>;expires=600000\r\nContent-Length: 0\r\n\r\n", ue, i+1)
		register := fmt.Sprintf("REGISTER sip:example.org SIP/2.0\r\nAuthorization: Digest username=\"alice@example.org\", realm=\"example.org\", "+
			`uri="sip:example.org", nonce=%q, response=%q`, x.nonce, x.response)
		if x.nonce != "" {
			register += `, qop=auth, nc=00000001, cnonce="c1", algorithm=` + x.algorithm
		}
		result.Trace = append(result.Trace, system.Entry{Source: ue, Destination: pcscf, Data: []byte(register + common)},
			system.Entry{Source: pcscf, Destination: ue, Data: []byte("SIP/2.0 " + x.answer + common)})
	}
	cfg, err := config.Load(config.Sources{Set: []string{"subscriber.impi=alice@example.org", "subscriber.password=secret"}})
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range examine(t, result, Inquiry{Config: &cfg}).Findings {
		if subject, ok := strings.CutPrefix(f.Subject, "Authorization "); ok {
			subjects = append(subjects, subject)
		}
	}
	slices.Sort(subjects)
	return subjects
}

// RFC 8760 2.4 lets the UE answer any challenge that it supports.
func TestAUEMayAnswerAnyOfSeveralChallenges(t *testing.T) {
	challenges := attempt{answer: "401 Unauthorized" + challengeRow("SHA-256", "n2") + challengeRow("MD5", "n1")}
	for name, test := range map[string]struct {
		attempt
		want []string
	}{
		"the first":                  {attempt{"SHA-256", "n2", sha256OfN2, "200 OK"}, nil},
		"the second":                 {attempt{"MD5", "n1", md5OfN1, "200 OK"}, nil},
		"the second, wrongly":        {attempt{"MD5", "n1", md5OfN2, "403 Forbidden"}, []string{"response"}},
		"one's nonce, another's MD5": {attempt{"MD5", "n2", md5OfN2, "403 Forbidden"}, []string{"algorithm", "response"}},
	} {
		if got := credentialFindings(t, challenges, test.attempt); !slices.Equal(got, test.want) {
			t.Errorf("%s: findings about %q, want %q", name, got, test.want)
		}
	}
}

// By RFC 7616 3.5 the UE should take a nextnonce, and so may also keep the old one.
func TestARefreshMayUseTheNextNonce(t *testing.T) {
	const offer = "\r\nAuthentication-Info: nextnonce=\"n2\""
	for name, test := range map[string]struct {
		info, nonce, response string
		want                  []string
	}{
		"the next":         {offer, "n2", md5OfN2, nil},
		"the old":          {offer, "n1", md5OfN1, nil},
		"another":          {offer, "n3", md5OfN2, []string{"nonce"}},
		"one never issued": {"", "n2", md5OfN2, []string{"nonce"}},
	} {
		got := credentialFindings(t, attempt{answer: "401 Unauthorized" + challengeRow("MD5", "n1")},
			attempt{"MD5", "n1", md5OfN1, "200 OK" + test.info}, attempt{"MD5", test.nonce, test.response, "200 OK"})
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: findings about %q, want %q", name, got, test.want)
		}
	}
}
