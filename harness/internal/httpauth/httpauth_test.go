package httpauth

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/icholy/digest"

	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/internal/platform/simnet"
)

func request(method, target, authorization, body string) Request {
	r := httptest.NewRequest(method, target, nil)
	r.Header.Set("Authorization", authorization)
	return Request{r, []byte(body)}
}

func TestExampleOfRFC2617(t *testing.T) {
	r := request(http.MethodGet, "/dir/index.html", `Digest username="Mufasa", realm="testrealm@host.com", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093", `+
		`uri="/dir/index.html", qop=auth, nc=00000001, cnonce="0a4f113b", response="6629fae49393a05397450978507c4ef1"`, "")
	if _, ok := r.prove("testrealm@host.com", "Circle Of Life"); !ok {
		t.Error("the digest is refused")
	}
}

// answer returns credentials for a PUT of /doc with the body "body".
func answer(t *testing.T, refusal *Refusal, count int, username, password string) string {
	t.Helper()
	challenge, err := digest.ParseChallenge(refusal.Challenge)
	if err != nil {
		t.Fatalf("%+v: %v", refusal, err)
	}
	challenge.QOP, challenge.Algorithm = []string{"auth-int"}, "MD5"
	credentials, err := digest.Digest(challenge, digest.Options{
		Method: http.MethodPut, URI: "/doc", Count: count, Username: username, Password: password,
		GetBody: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader("body")), nil },
	})
	if err != nil {
		t.Fatal(err)
	}
	return credentials.String()
}

func TestADigestServesOneRequest(t *testing.T) {
	network := simnet.New(1)
	env := network.Env("core")
	guard := NewGuard(&env)
	check := func(method, target, authorization, body string) *Refusal {
		_, refusal := guard.Check(request(method, target, authorization, body), "realm", func(name string) (string, bool) { return "", name == "user" })
		return refusal
	}
	challenge := check(http.MethodPut, "/doc", "", "")
	first := answer(t, challenge, 1, "user", "")
	for what, refusal := range map[string]*Refusal{
		"method": check(http.MethodDelete, "/doc", first, "body"),
		"URI":    check(http.MethodPut, "/other", first, "body"),
		"body":   check(http.MethodPut, "/doc", first, "other"),
		"user":   check(http.MethodPut, "/doc", answer(t, challenge, 1, "other", ""), "body"),
	} {
		if refusal == nil || strings.Contains(refusal.Challenge, "stale") {
			t.Errorf("another %s: %+v", what, refusal)
		}
	}
	for _, c := range []struct {
		wait    time.Duration
		count   int
		isStale bool
	}{{0, 1, false}, {0, 1, true}, {time.Minute, 2, false}, {nonceLifetime, 3, true}} {
		network.Run(c.wait)
		refusal := check(http.MethodPut, "/doc", answer(t, challenge, c.count, "user", ""), "body")
		if (refusal != nil) != c.isStale || c.isStale && !strings.HasSuffix(refusal.Challenge, "stale=true") {
			t.Errorf("%+v: %+v", c, refusal)
		}
	}
}

// fixedHSS has two subscribers, whose RES is their name.
type fixedHSS struct{ vectors byte }

func (h *fixedHSS) Vector(impi string) (aka.Challenge, aka.Result, bool) {
	h.vectors++
	return aka.Challenge{RAND: [16]byte{h.vectors}}, aka.Result{RES: []byte(impi)}, impi == "a" || impi == "b"
}

func (*fixedHSS) Resynchronise(string, aka.Challenge, string) bool { return false }

func TestBSFGivesAKeyOnlyForTheRightAnswer(t *testing.T) {
	env := simnet.New(1).Env("core")
	bsf := NewBSF(&env, new(fixedHSS))
	bootstrap := func(authorization string, want int) *Refusal {
		t.Helper()
		info, _, refusal := bsf.Bootstrap(request(http.MethodPut, "/doc", authorization, "body"))
		if (info.BTID != "") != (want == http.StatusOK) || refusal != nil && refusal.Status != want {
			t.Fatalf("%s: %+v, %+v, want %d", authorization, info, refusal, want)
		}
		return refusal
	}
	challenge := func() *Refusal { return bootstrap(`Digest username="a", nonce=""`, 401) }
	bootstrap("", 400)
	bootstrap(`Digest username="stranger"`, 403)
	bootstrap(answer(t, challenge(), 1, "a", "guess"), 403)
	bootstrap(answer(t, challenge(), 1, "a", "")+`, auts="AAAA"`, 403)
	bootstrap(answer(t, challenge(), 1, "b", "a"), 401)
	right := answer(t, challenge(), 1, "a", "a")
	bootstrap(right, 200)
	bootstrap(right, 401)
}

func TestTableIsBounded(t *testing.T) {
	var all table[int]
	now := time.Unix(1, 0)
	for i := range maxEntries + 1 {
		all.put(fmt.Sprint(i), i, now, time.Minute)
	}
	_, hasOldest := all.get("0", now)
	if second, _ := all.get("1", now); hasOldest || second != 1 || len(all.entries) != maxEntries {
		t.Errorf("%d entries", len(all.entries))
	}
	if all.put("later", 0, now.Add(time.Minute), time.Minute); len(all.entries) != 1 {
		t.Errorf("%d entries outlive their time", len(all.entries)-1)
	}
}
