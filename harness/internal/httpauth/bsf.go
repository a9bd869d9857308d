package httpauth

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/gba"
	"github.com/imsue/imsue/internal/platform/host"
)

const (
	challengeLifetime = time.Minute
	keyLifetime       = time.Hour
)

// An HSS has the subscribers' keys and sequence numbers.
type HSS interface {
	// Vector returns a fresh challenge and its result. It reports false for a private identity without a USIM.
	Vector(impi string) (aka.Challenge, aka.Result, bool)
	// Resynchronise takes the AUTS of a challenge, in base64, and reports whether it is right (TS 33.102 6.3.5).
	Resynchronise(impi string, challenge aka.Challenge, auts string) bool
}

// A BSF is the bootstrapping server function, which agrees on a key with a UE by AKA (TS 33.220 4.5.2).
type BSF struct {
	env        *host.Env
	hss        HSS
	challenges table[vector]  // by nonce
	keys       table[gba.Key] // by B-TID
}

type vector struct {
	impi      string
	challenge aka.Challenge
	result    aka.Result
}

// NewBSF returns a BSF with which nobody has bootstrapped.
func NewBSF(env *host.Env, hss HSS) *BSF { return &BSF{env: env, hss: hss} }

// Bootstrap serves a request on Ub (TS 24.109 4.2 to 4.5, RFC 3310).
func (b *BSF) Bootstrap(r Request) (gba.Info, Proof, *Refusal) {
	refuse := func(status int, why string) (gba.Info, Proof, *Refusal) {
		return gba.Info{}, Proof{}, &Refusal{Status: status, Why: why}
	}
	given, now := r.credentials(), b.env.Clock.Now()
	impi, nonce := given.get("username"), given.get("nonce")
	if impi == "" {
		return refuse(http.StatusBadRequest, "the Authorization does not name a private identity")
	}
	v, isPending := b.challenges.get(nonce, now)
	if !isPending || v.impi != impi {
		return gba.Info{}, Proof{}, b.challenge(r, impi)
	}
	b.challenges.remove(nonce) // a vector serves once
	if auts := given.get("auts"); auts != "" {
		if !b.hss.Resynchronise(impi, v.challenge, auts) {
			return refuse(http.StatusForbidden, "the AUTS is wrong")
		}
		return gba.Info{}, Proof{}, b.challenge(r, impi)
	}
	proof, isRight := r.prove(r.hostname(), string(v.result.RES))
	if !isRight {
		return refuse(http.StatusForbidden, "wrong credentials")
	}
	info := gba.Info{BTID: base64.StdEncoding.EncodeToString(v.challenge.RAND[:]) + "@" + r.hostname(), Expires: now.Add(keyLifetime)}
	b.keys.put(info.BTID, gba.Key{CK: v.result.CK, IK: v.result.IK, RAND: v.challenge.RAND, IMPI: v.impi}, now, keyLifetime)
	return info, proof, nil
}

func (b *BSF) challenge(r Request, impi string) *Refusal {
	challenge, result, isKnown := b.hss.Vector(impi)
	if !isKnown {
		return &Refusal{Status: http.StatusForbidden, Why: "no subscriber with a USIM has this private identity"}
	}
	b.challenges.put(challenge.Nonce(), vector{strings.Clone(impi), challenge, result}, b.env.Clock.Now(), challengeLifetime)
	return &Refusal{http.StatusUnauthorized, "answer the challenge with the USIM",
		fmt.Sprintf(`Digest realm=%s, nonce=%q, algorithm=AKAv1-MD5, qop="auth-int"`, message.Quote(r.hostname()), challenge.Nonce())}
}

// CheckBootstrapped is the NAF: it authenticates a request by a key of the BSF, and returns whose that is (TS 24.109 5.2).
// A key that is unknown or has expired gets a challenge, upon which the UE bootstraps again.
func (g *Guard) CheckBootstrapped(r Request, b *BSF) (impi string, proof Proof, refusal *Refusal) {
	key, isKnown := b.keys.get(r.credentials().get("username"), g.env.Clock.Now())
	var cipherSuite uint16
	if r.TLS != nil {
		cipherSuite = r.TLS.CipherSuite
	}
	proof, refusal = g.Check(r, gba.RealmPrefix+r.hostname(), func(string) (string, bool) {
		return key.Password(r.hostname(), gba.UaProtocol(cipherSuite)), isKnown
	})
	return key.IMPI, proof, refusal
}

// hostname is the name by which the client knows the server, cut to the longest that DNS has.
func (r Request) hostname() string {
	return fmt.Sprintf("%.253s", (&url.URL{Host: r.Host}).Hostname())
}
