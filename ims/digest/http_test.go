package digest

import (
	"slices"
	"testing"
)

func TestOneHTTPHeaderMayHaveSeveralChallenges(t *testing.T) {
	got := HTTPChallenges([]string{
		`Negotiate, Basic realm="no", Digest realm="a, b", qop="auth-int, auth", nonce = "1", algorithm="SHA-256", Digest nonce="2"`,
		`Digest nonce="3", algorithm=SHA-1`, `digest nonce="4",stale=TRUE`,
	})
	want := []Challenge{
		{Realm: "a, b", Nonce: "1", Algorithm: SHA256, QOP: "auth"}, {Nonce: "2", Algorithm: MD5}, {Nonce: "4", Algorithm: MD5, Stale: true},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestHTTPCredentialsOfRFC7616(t *testing.T) {
	for algorithm, want := range map[Algorithm]string{
		MD5: "8ca523f5e9506fed4657c9700eebdbec", SHA256: "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1",
	} {
		s := Session{Username: "Mufasa", Password: "Circle of Life", Challenge: Challenge{
			Realm: "http-auth@example.org", Nonce: "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", Algorithm: algorithm, QOP: "auth",
		}}
		fields, _ := ParseFields(s.AuthorizeHTTP("GET", "/dir/index.html", "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", nil))
		if got := fields.Get("response"); got != want {
			t.Errorf("with %s the response is %s, want %s", algorithm, got, want)
		}
	}
}
