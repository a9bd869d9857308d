package ut

import (
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/internal/format/gba"
	"github.com/imsue/imsue/internal/platform/wire"
)

const (
	bootstraps    = "GET 401, BSF 401, BSF 200, GET 200"
	answersAtOnce = "GET 401, GET 200"
)

func TestDigest(t *testing.T) {
	for _, qop := range []string{"auth", "auth-int"} {
		n := newNetwork(t)
		n.realm, n.qop, n.passwords[xui] = homeDomain, qop, "secret"
		n.reads("GET 401", "give ut.password")
		n.client.settings.Password = "wrong"
		n.reads("GET 401, GET 401", "does not accept the credentials")
		n.client.settings.Password = "secret"
		_ = n.changes("GET 401, GET 200, PUT 200, GET 200", "")
		n.nonce = "second"
		n.reads(answersAtOnce, "")
	}
}

func TestTheNextNonceIsUsed(t *testing.T) {
	n := newNetwork(t)
	n.realm, n.passwords["name"] = homeDomain, "secret"
	n.client.settings.Username, n.client.endpoint.Password = "name", "secret"
	var used []string
	n.before = func(w http.ResponseWriter, r *http.Request) bool {
		used = append(used, credentialsOf(r).Get("nonce")+"/"+credentialsOf(r).Get("nc"))
		if len(used) == 3 {
			w.Header().Set("Authentication-Info", `nextnonce="next"`)
		} else if len(used) == 4 {
			n.nonce = "next"
		}
		return false
	}
	_ = n.changes("GET 401, GET 200, PUT 200, GET 200", "")
	if want := []string{"/", "first/00000001", "first/00000002", "next/00000001"}; !slices.Equal(used, want) {
		t.Errorf("the nonces are %v, want %v", used, want)
	}
}

func TestChallengesThatCannotBeMet(t *testing.T) {
	n := newNetwork(t)
	n.client.settings.Password = "secret"
	challenge := func(value string) {
		n.answering(http.MethodGet, http.StatusUnauthorized, "", "WWW-Authenticate", value)
	}
	challenge(`Digest realm="a", nonce="b", stale=true`)
	n.reads(strings.Repeat("GET 401, ", maxChallenges)+"GET 401", "challenged the request 5 times")
	challenge(`Basic realm="a"`)
	n.reads("GET 401", "offers neither")
	challenge(`Digest realm="3GPP-bootstrapping-uicc@` + xcapHost + `", nonce="b"`)
	n.reads("GET 401", "offers neither")
	challenge(`Digest realm="3GPP-bootstrapping@bank.test", nonce="b"`)
	n.reads("GET 401", `names the NAF "bank.test"`)
	n.client.usim = nil
	challenge(`Digest realm="3GPP-bootstrapping@` + xcapHost + `", nonce="b"`)
	n.reads("GET 401", "needs a USIM")
}

func TestAKeyServesUntilItExpiresOrIsRefused(t *testing.T) {
	n := newNetworkWithGBA(t)
	n.client.settings.Password = "not for GBA"
	_ = n.changes(bootstraps+", PUT 200, GET 200", "")
	n.nonce = "second"
	n.reads(answersAtOnce, "")
	n.Run(59 * time.Minute)
	n.reads("GET 200", "")
	n.Run(time.Minute)
	n.reads(bootstraps, "")
	clear(n.keys)
	n.reads(bootstraps, "")
	n.before = func(http.ResponseWriter, *http.Request) bool {
		clear(n.keys)
		return false
	}
	n.reads("GET 401, BSF 401, BSF 200, GET 401", "does not accept the key of a new bootstrapping")
}

func TestTheLifetimeIsByTheClockOfTheBSF(t *testing.T) {
	n := newNetworkWithGBA(t)
	n.bsfHeader = http.Header{"Date": {n.Clock.Now().Add(50 * time.Minute).Format(http.TimeFormat)}}
	n.reads(bootstraps, "")
	n.Run(11 * time.Minute)
	n.reads(bootstraps, "")
}

func TestTheKeyDependsOnTheRealmAndTheCipherSuite(t *testing.T) {
	n := newNetworkWithGBA(t)
	n.reads(bootstraps, "")
	n.realm = gba.RealmPrefix + homeDomain
	n.reads(answersAtOnce, "")
	n.client.settings.Root = &url.URL{Scheme: "https", Host: xcapHost}
	n.reads(answersAtOnce, "")
}

func TestTheBSFIsResynchronised(t *testing.T) {
	n := newNetworkWithGBA(t)
	ahead, _ := n.secrets.Vector([16]byte{}, 3200, [2]byte{})
	if _, err := n.client.usim.Authenticate(ahead); err != nil { // as in a registration
		t.Fatal(err)
	}
	n.reads("GET 401, BSF 401, BSF 401, BSF 200, GET 200", "")

	clear(n.keys)
	n.HandleHTTP(bsfHost, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		n.sqn = 0
		n.challengeByAKA(w)
	}))
	n.reads("GET 401, BSF 401, BSF 401, BSF 401", "not fresh")
}

func TestABSFThatDoesNotProveItselfGetsNoTrust(t *testing.T) {
	n := newNetworkWithGBA(t)
	n.bsfHeader = http.Header{"Authentication-Info": {`rspauth="00"`}}
	n.reads("GET 401, BSF 401, BSF 200", "wrong rspauth")
	n.secrets.K[0]++
	n.reads("GET 401, BSF 401", "wrong MAC")
}

func TestATMPIIsUsedOnlyWithABSFThatHasThem(t *testing.T) {
	n := newNetworkWithGBA(t)
	again := func(requests string, names ...string) {
		t.Helper()
		n.named = nil
		clear(n.keys)
		if n.reads(requests, ""); !slices.Equal(n.named, names) {
			t.Errorf("the UE names itself %v, want %v", n.named, names)
		}
	}
	again(bootstraps, impi)
	n.bsfHeader = http.Header{"Server": {"bsf/1 3gpp-gba-tmpi"}}
	again(bootstraps, impi)
	again(bootstraps, n.tmpi)
	forgotten := n.tmpi
	n.tmpi = "another"
	again("GET 401, BSF 400, BSF 401, BSF 200, GET 200", forgotten, impi)
}

func TestANewPrivateIdentityHasNoKey(t *testing.T) {
	n := newNetworkWithGBA(t)
	n.reads(bootstraps, "")
	n.client.endpoint.Private = "other@" + homeDomain
	n.reads("GET 401, BSF 400", "that it knows other@")
}

func TestAPasswordWithoutABSFIsPreferredToGBA(t *testing.T) {
	n := newNetwork(t)
	n.realm, n.passwords[xui] = homeDomain, "secret"
	n.client.settings.Root, n.client.settings.Password = &url.URL{Scheme: "http", Host: xcapHost}, "secret"
	n.before = func(w http.ResponseWriter, r *http.Request) bool {
		if strings.Contains(r.UserAgent(), gba.ProductToken) {
			t.Errorf("User-Agent is %q", r.UserAgent())
		}
		if r.Header.Get("Authorization") != "" {
			return false
		}
		for _, realm := range []string{gba.RealmPrefix + xcapHost, homeDomain} {
			w.Header().Add("WWW-Authenticate", `Digest realm="`+realm+`", nonce="first", qop="auth"`)
		}
		w.WriteHeader(http.StatusUnauthorized)
		return true
	}
	n.reads("GET 401, GET 200", "")
}

func TestAnUnreachableServerNamesItsKey(t *testing.T) {
	c := newNetwork(t).client
	for key, to := range map[string]url.URL{"ut.root": c.root(), "ut.bsf": c.bsf()} {
		if err := c.withKeyToCheck(wire.DialError{Err: io.EOF}, &to); !strings.HasSuffix(err.Error(), key) {
			t.Errorf("got %v, want %s", err, key)
		}
	}
}
