package conformance

import (
	"cmp"
	"crypto/md5" //nolint:gosec // the protocol's choice
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"html"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/free5gc/util/milenage"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ue/device"
)

const opaque = "5ccc069c403ebaf9"

var digestSettings = []string{"registration.auth=digest", "network.access=fixed"}

// challenge is the SS's last one.
type challenge struct {
	algorithm, nonce, password string
	random                     [16]byte
	forged, stale              bool
}

func (ss *system) challengeHeader() string {
	return fmt.Sprintf(`Digest realm=%q, nonce=%q, algorithm=%s, qop="auth", opaque=%q`, ss.domain, ss.challenge.nonce, ss.challenge.algorithm, opaque)
}

// keys calls the Milenage library by itself, and not through the UE's USIM.
func (ss *system) keys() (opc, k []byte) {
	secrets := device.Secrets(&ss.config.Subscriber)
	if opc = secrets.Operator[:]; secrets.IsOP {
		opc, _ = milenage.GenerateOPc(secrets.K[:], opc)
	}
	return opc, secrets.K[:]
}

func (ss *system) challengeAKA(m *message.Message, c challenge, sqn uint64) {
	opc, k := ss.keys()
	c.algorithm, c.random = "AKAv1-MD5", ss.env.Random128()
	ik, ck, res, autn, _ := milenage.GenerateAKAParameters(opc, k, c.random[:], binary.BigEndian.AppendUint64(nil, sqn)[2:], []byte{0, 0})
	if c.forged {
		autn[len(autn)-1] ^= 0xff
	}
	c.nonce, c.password = base64.StdEncoding.EncodeToString(append(c.random[:], autn...)), string(res)
	ss.challenge = c
	m.Add("WWW-Authenticate", ss.challengeHeader())
	ss.agree(m, ck, ik)
}

const sqnStep = 32

func akaChallenge(ss *system, m *message.Message) {
	*ss.sqn += sqnStep
	ss.challengeAKA(m, challenge{}, *ss.sqn)
}

func forgedChallenge(ss *system, m *message.Message) {
	ss.challengeAKA(m, challenge{forged: true}, *ss.sqn+sqnStep)
}

// staleChallenge repeats the last sequence number.
func staleChallenge(ss *system, m *message.Message) {
	ss.challengeAKA(m, challenge{stale: true}, *ss.sqn)
}

// resynchronise reports whether a REGISTER has a valid AUTS, and then follows it.
func (ss *system) resynchronise(register *message.Message) bool {
	opc, k := ss.keys()
	auts, _ := base64.StdEncoding.DecodeString(authParam("Authorization", "auts").read(register))
	sqn, err := milenage.ValidateAUTS(opc, k, ss.challenge.random[:], auts)
	if err == nil {
		*ss.sqn = binary.BigEndian.Uint64(append([]byte{0, 0}, sqn...)) &^ (sqnStep - 1)
	}
	return err == nil
}

func validAUTS() row {
	return row{subject: "Authorization auts", clause: "TS 33.102 6.3.3", judge: func(ss *system, m *message.Message) (string, string, bool) {
		return "an AUTS with the right MAC", authParam("Authorization", "auts").read(m), ss.resynchronise(m)
	}}
}

func lastNonce() row {
	return authParam("Authorization", "nonce").follows(func(ss *system) string { return ss.challenge.nonce })
}

func digestChallenge(header string) func(*system, *message.Message) {
	return func(ss *system, m *message.Message) {
		ss.challenge = challenge{algorithm: "MD5", nonce: ss.env.Token(), password: string(ss.config.Subscriber.Password)}
		m.Add(header, ss.challengeHeader())
	}
}

// credentials is the full form of A.1.1, with the response of RFC 2617 3.2.2.1.
func credentials(header string, nonceCount int) []row {
	hash := func(parts ...string) string {
		return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) //nolint:gosec // as above
	}
	nc := fmt.Sprintf("%08x", nonceCount)
	return table("A.1.1",
		authParam(header, "username").follows(func(ss *system) string { return ss.private }),
		authParam(header, "nonce").follows(func(ss *system) string { return ss.challenge.nonce }),
		authParam(header, "algorithm").follows(func(ss *system) string { return ss.challenge.algorithm }),
		authParam(header, "opaque").is(opaque),
		authParam(header, "qop").is("auth"),
		authParam(header, "nc").is(nc),
		authParam(header, "cnonce").present(),
		authParam(header, "response").follows(func(ss *system) string {
			m := ss.latest.message
			return hash(hash(ss.private, ss.domain, ss.challenge.password), ss.challenge.nonce, nc,
				authParam(header, "cnonce").read(m), "auth", hash(string(m.Method), authParam(header, "uri").read(m)))
		}),
		row{subject: "P-Access-Network-Info", judge: func(ss *system, m *message.Message) (string, string, bool) {
			return ss.accessRow().judge(ss, m)
		}},
	)
}

// expiration is rule 1 of A.1.1.
var expiration = field{"Contact expires, or Expires", func(m *message.Message) string {
	return cmp.Or(param("Contact", "expires").read(m), m.Get("Expires"))
}}

func asksFor(seconds string) row { return expiration.is(seconds) }

func initialRegister(id, seconds string) Step {
	return ueSends(id, sip.REGISTER).check(table("A.1.1", asksFor(seconds),
		authParam("Authorization", "nonce").ifPresent(`""`), authParam("Authorization", "response").ifPresent(`""`))...)
}

// grants is the 200 of A.1.3.
func grants(id, seconds string) Step {
	return ssResponds(id, sip.StatusOK, sip.REGISTER).
		with("Service-Route", serviceRoute).
		edit(func(ss *system, m *message.Message) {
			ss.changeOver()
			m.Add("Contact", "<"+ss.dialog.ueContact+">;expires="+seconds)
			m.Add("P-Associated-URI", "<"+ss.public+">, <"+ss.tel+">")
			m.Add("Path", ss.pcscf())
		})
}

// notifies is the NOTIFY of A.1.6, in which the UE's contact has these attributes.
func notifies(id string, version int, attributes string) Step {
	return ssSends(id, sip.NOTIFY).with("Event", "reg").with("Subscription-State", "active;expires=600000").
		edit(func(ss *system, m *message.Message) {
			body := fmt.Sprintf(`<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="%d" state="full">`, version)
			for i, identity := range []string{ss.public, ss.tel} {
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
	return sequence(steps(user("C.2/1", Register), initialRegister("C.2/4", "600000")), challengeC2(granted))
}

// challengeC2 is C.2 from its step 5.
func challengeC2(granted string) []Step {
	return sequence(authenticationC2(granted), subscription("C.2", 8))
}

func authenticationC2(granted string) []Step {
	return steps(
		ssResponds("C.2/5", sip.StatusUnauthorized, sip.REGISTER).edit(func(ss *system, m *message.Message) {
			if ss.config.Auth() == config.Digest {
				digestChallenge("WWW-Authenticate")(ss, m)
			} else {
				akaChallenge(ss, m)
			}
		}),
		ueSends("C.2/6", sip.REGISTER).check(asksFor("600000")).check(credentials("Authorization", 1)...),
		grants("C.2/7", granted),
	)
}

// registered is the preamble of the call cases. An external UE may get there with
// SIP digest, and without subscribing, as those cases are about neither.
func registered() []Step {
	subscribes := func(ss *system) bool { return !ss.external() || ss.peek(2*time.Second) != nil }
	return sequence(steps(user("C.2/1", Register), initialRegister("C.2/4", "600000")), authenticationC2("600000"),
		when(subscribes, subscription("C.2", 8)...))
}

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
