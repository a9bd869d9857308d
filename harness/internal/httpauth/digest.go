// Package httpauth is the server's side of authentication on Ut: HTTP digest (RFC 2617), and the BSF and the NAF of
// GBA (TS 33.220, TS 24.109). It does no I/O, and computes digests with none of the UE's code.
package httpauth

import (
	"crypto/md5" //nolint:gosec // the protocol's choice
	"crypto/subtle"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/host"
)

// A Request is an HTTP request whose body has been read.
type Request struct {
	*http.Request
	Content []byte
}

// A Refusal is the answer to a request that is not authenticated.
type Refusal struct {
	Status int
	Why    string
	// Challenge is the WWW-Authenticate of a 401.
	Challenge string
}

// credentials are the parameters of an Authorization header with the scheme Digest.
type credentials string

func (r Request) credentials() credentials {
	for _, row := range r.Header.Values("Authorization") {
		if scheme, params, _ := strings.Cut(row, " "); strings.EqualFold(scheme, "Digest") {
			return credentials(params)
		}
	}
	return ""
}

func (c credentials) get(name string) string {
	value, _ := message.Lookup(string(c), ',', name)
	return value
}

// count is the nonce count, or 0.
func (c credentials) count() uint64 {
	n, err := strconv.ParseUint(c.get("nc"), 16, 32)
	if err != nil {
		return 0
	}
	return n
}

// A Proof is what is known of a request whose digest is right.
type Proof struct {
	given credentials
	// secret is H(A1).
	secret string
}

func hash(parts ...string) string {
	return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) //nolint:gosec // as above
}

// digest is RFC 2617 3.2.2.1 for a request and, without a method, 3.2.3 for a response.
func (p Proof) digest(method, body string) string {
	c := p.given
	target := hash(method, c.get("uri"))
	if c.get("qop") == "auth-int" {
		target = hash(method, c.get("uri"), hash(body))
	}
	return hash(p.secret, c.get("nonce"), c.get("nc"), c.get("cnonce"), c.get("qop"), target)
}

// Info is the Authentication-Info of the response, by which the server proves that it knows the password too.
func (p Proof) Info(body string) string {
	c := p.given
	return fmt.Sprintf("qop=%s, rspauth=%q, cnonce=%s, nc=%s", c.get("qop"), p.digest("", body), message.Quote(c.get("cnonce")), c.get("nc"))
}

// prove reports whether the request's digest is that of a password, and is made for this request and this realm.
func (r Request) prove(realm, password string) (Proof, bool) {
	c := r.credentials()
	p := Proof{given: c, secret: hash(c.get("username"), realm, password)}
	uri, qop := c.get("uri"), c.get("qop")
	if _, rest, isAbsolute := strings.Cut(uri, "://"+r.Host); isAbsolute && uri != r.RequestURI {
		uri = "/" + strings.TrimPrefix(rest, "/")
	}
	isRight := subtle.ConstantTimeCompare([]byte(p.digest(r.Method, string(r.Content))), []byte(c.get("response"))) == 1
	return p, isRight && uri == r.RequestURI && c.count() > 0 && (qop == "auth" || qop == "auth-int")
}

const nonceLifetime = 5 * time.Minute

// A Guard asks for HTTP digest, and accepts each nonce count once.
type Guard struct {
	env *host.Env
	// counts has the highest count with which each nonce has been used.
	counts table[*uint64]
}

// NewGuard returns a guard that has issued no nonce.
func NewGuard(env *host.Env) *Guard { return &Guard{env: env} }

// Check authenticates a request as one of a user whose password it is told. Password reports false for any other name.
func (g *Guard) Check(r Request, realm string, password func(username string) (string, bool)) (Proof, *Refusal) {
	given := r.credentials()
	secret, isKnown := password(given.get("username"))
	proof, isRight := r.prove(realm, secret)
	highest, isIssued := g.counts.get(given.get("nonce"), g.env.Clock.Now())
	switch {
	case given == "":
		return Proof{}, g.challenge(realm, "the request has no credentials", "")
	case !isKnown || !isRight:
		return Proof{}, g.challenge(realm, "wrong credentials", "")
	case !isIssued || given.count() <= *highest:
		return Proof{}, g.challenge(realm, "the nonce is used up", ", stale=true")
	}
	*highest = given.count()
	return proof, nil
}

func (g *Guard) challenge(realm, why, more string) *Refusal {
	nonce := g.env.Token() + g.env.Token()
	g.counts.put(nonce, new(uint64), g.env.Clock.Now(), nonceLifetime)
	return &Refusal{http.StatusUnauthorized, why, fmt.Sprintf(`Digest realm=%s, nonce=%q, algorithm=MD5, qop="auth,auth-int"%s`, message.Quote(realm), nonce, more)}
}
