package conformance

import (
	"cmp"
	"crypto/md5" //nolint:gosec // the protocol's choice
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"html"
	"strings"

	"github.com/emiago/sipgo/sip"
	"github.com/free5gc/util/milenage"

	"github.com/imsue/imsue/ims/message"
)

const opaque = "5ccc069c403ebaf9"

var digestSettings = []string{"registration.auth=digest", "subscriber.password=" + password, "network.access=fixed"}

// challenge is the SS's last one.
type challenge struct {
	algorithm, nonce, password string
	sqn                        byte
}

func (c challenge) header() string {
	return fmt.Sprintf(`Digest realm=%q, nonce=%q, algorithm=%s, qop="auth", opaque=%q`, homeDomain, c.nonce, c.algorithm, opaque)
}

func akaChallenge(ss *system, m *message.Message) {
	k, _ := hex.DecodeString(subscriberK)
	opc, _ := hex.DecodeString(subscriberOPc)
	env := ss.network.Env("SS")
	random, sqn := env.Random128(), ss.challenge.sqn+1
	ik, ck, res, autn, _ := milenage.GenerateAKAParameters(opc, k, random[:], []byte{0, 0, 0, 0, sqn, 0}, []byte{0x80, 0})
	ss.challenge = challenge{"AKAv1-MD5", base64.StdEncoding.EncodeToString(append(random[:], autn...)), string(res), sqn}
	m.Add("WWW-Authenticate", ss.challenge.header())
	ss.agree(m, ck, ik)
}

func digestChallenge(header string) func(*system, *message.Message) {
	return func(ss *system, m *message.Message) {
		ss.challenge = challenge{algorithm: "MD5", nonce: fmt.Sprint("nonce", len(ss.done)), password: password}
		m.Add(header, ss.challenge.header())
	}
}

// credentials is the full form of A.1.1, with the response of RFC 2617 3.2.2.1.
func credentials(header string, nonceCount int) []row {
	hash := func(parts ...string) string {
		return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) //nolint:gosec // as above
	}
	nc := fmt.Sprintf("%08x", nonceCount)
	return table("A.1.1",
		authParam(header, "username").is(privateID),
		authParam(header, "nonce").follows(func(ss *system) string { return ss.challenge.nonce }),
		authParam(header, "algorithm").follows(func(ss *system) string { return ss.challenge.algorithm }),
		authParam(header, "opaque").is(opaque),
		authParam(header, "qop").is("auth"),
		authParam(header, "nc").is(nc),
		authParam(header, "cnonce").present(),
		authParam(header, "response").follows(func(ss *system) string {
			m := ss.latest.message
			return hash(hash(privateID, homeDomain, ss.challenge.password), ss.challenge.nonce, nc,
				authParam(header, "cnonce").read(m), "auth", hash(string(m.Method), requestURI.read(m)))
		}),
		row{subject: "P-Access-Network-Info", judge: func(ss *system, m *message.Message) (string, string, bool) {
			return ss.accessRow().judge(ss, m)
		}},
	)
}

// asksFor is rule 1 of A.1.1: the Contact's expires, or else Expires.
func asksFor(seconds string) row {
	return field{"expiration", func(m *message.Message) string {
		return cmp.Or(param("Contact", "expires").read(m), m.Get("Expires"))
	}}.is(seconds)
}

func initialRegister(id, seconds string) Step {
	return ueSends(id, sip.REGISTER).check(table("A.1.1", asksFor(seconds),
		authParam("Authorization", "nonce").is(`""`), authParam("Authorization", "response").is(`""`))...)
}

// grants is the 200 of A.1.3.
func grants(id, seconds string) Step {
	return ssResponds(id, sip.StatusOK, sip.REGISTER).
		with("P-Associated-URI", "<"+publicID+">, <"+telID+">").
		with("Service-Route", serviceRoute).
		edit(func(ss *system, m *message.Message) {
			ss.changeOver()
			m.Add("Contact", "<"+ss.dialog.ueContact+">;expires="+seconds)
			m.Add("Path", ss.pcscf())
		})
}

// notifies is the NOTIFY of A.1.6, in which the UE's contact has these attributes.
func notifies(id string, version int, attributes string) Step {
	return ssSends(id, sip.NOTIFY).with("Event", "reg").with("Subscription-State", "active;expires=600000").
		edit(func(ss *system, m *message.Message) {
			body := fmt.Sprintf(`<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="%d" state="full">`, version)
			for i, identity := range []string{publicID, telID} {
				body += fmt.Sprintf(`<registration aor=%q id="a%d" state="active"><contact id="c%[2]d" %s><uri>%s</uri></contact></registration>`,
					identity, i, attributes, html.EscapeString(ss.dialog.ueContact))
			}
			m.SetBody("application/reginfo+xml", []byte(body+"</reginfo>"))
		})
}

// subscription ends C.2 and C.2b. Its first step has the number first.
func subscription(procedure string, first int) []Step {
	id := func(n int) string { return fmt.Sprintf("%s/%d", procedure, first+n) }
	return steps(
		ueSends(id(0), sip.SUBSCRIBE),
		ssResponds(id(1), sip.StatusOK, sip.SUBSCRIBE).with("Expires", "600000"),
		notifies(id(2), 0, `state="active" event="registered"`),
		ueResponds(id(3), sip.StatusOK, sip.NOTIFY),
	)
}

// registrationC2 is registration with AKA.
func registrationC2(granted string) []Step {
	return sequence(
		steps(
			user("C.2/1", registers),
			initialRegister("C.2/4", "600000"),
			ssResponds("C.2/5", sip.StatusUnauthorized, sip.REGISTER).edit(akaChallenge),
			ueSends("C.2/6", sip.REGISTER).check(asksFor("600000")).check(credentials("Authorization", 1)...),
			grants("C.2/7", granted),
		),
		subscription("C.2", 8),
	)
}

// registered is the preamble of the call cases.
func registered() []Step { return registrationC2("600000") }

// challengeC2b is registration with SIP digest, from its step 3.
func challengeC2b(seconds string) []Step {
	return sequence(
		steps(
			ssResponds("C.2b/3", sip.StatusUnauthorized, sip.REGISTER).edit(digestChallenge("WWW-Authenticate")),
			ueSends("C.2b/4", sip.REGISTER).check(asksFor(seconds), header("Security-Client").absent()).check(credentials("Authorization", 1)...),
			grants("C.2b/5", seconds),
		),
		subscription("C.2b", 6),
	)
}
