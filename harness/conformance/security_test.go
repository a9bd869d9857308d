package conformance

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/wire"
)

// withoutSecurity has the SS judge what follows as a run without IMS security.
func withoutSecurity() Step {
	return user("no IPsec", func(ss *system) error { ss.security = security{}; return nil })
}

func TestReauthenticationInACall(t *testing.T) {
	var old *agreement
	c2 := registered()
	play(t, set("media.enabled=false"), registrationC2("120"), originatingC21(), steps(
		user("note", func(ss *system) error { old = ss.current; return nil }),
		ueSends("refresh", sip.REGISTER).after(60*time.Second, "C.2/7"),
	), c2[2:5], steps(user("hold", holds)), changeC8(sip.INVITE, "sendonly", aboveZero, [4]string{"1", "2", "3", "4"}), steps(
		user("the SS falls back to the old SAs", func(ss *system) error { ss.current = old; return nil }),
	), releaseC33())
}

func TestUnprotectedRequestIsDropped(t *testing.T) {
	play(t, nil, registered(), steps(
		withoutSecurity(),
		inviteC11("INVITE"),
		shows("[]", func(ss *system) string { return fmt.Sprint(ss.ue.Calls()) }).after(time.Minute, "INVITE"),
	))
}

func TestUnprotectedResponseIsDropped(t *testing.T) {
	play(t, set("network.transport=tcp"), registered()[:4], steps(
		user("a forged 403", func(ss *system) error {
			ss.network.Send(ss.flow(nil, wire.TCP), ss.newResponse(ss.theirs[sip.REGISTER], sip.StatusForbidden).Bytes())
			return nil
		}),
	), registered()[4:], steps(registrationShows("<registered>")))
}

func TestChallengeWithoutSecurityServer(t *testing.T) {
	bare := registered()[2].with("Security-Server", "")
	t.Run("auto goes on", func(t *testing.T) {
		play(t, nil, registered()[:2], steps(bare, withoutSecurity()), registered()[3:])
	})
	t.Run("required starts over, then fails", func(t *testing.T) {
		play(t, set("registration.ipsec=required"), registered()[:2], steps(
			bare,
			user("a new Call-ID is due", func(ss *system) error { delete(ss.theirs, sip.REGISTER); return nil }),
			initialRegister("again", "600000").check(header("Call-ID").differsFrom("C.2/4"), header("Security-Client").differsFrom("C.2/4")),
			bare,
			registrationShows("<failed> the network's challenge has no Security-Server"),
		))
	})
}

func TestPortZeroIsExplained(t *testing.T) {
	portless := registered()[2].with("Security-Server", "ipsec-3gpp;alg=hmac-md5-96;spi-c=1;spi-s=2;port-c=0;port-s=0")
	forget := user("", func(ss *system) error { delete(ss.theirs, sip.REGISTER); return nil })
	play(t, nil, registered()[:2], steps(portless, forget, registered()[1], portless, registrationShows("port 5060")))
}

// Case 9.1: two challenges with a wrong MAC, each refused with a new offer, then a good one.
func TestWrongMACTwice(t *testing.T) {
	forged := ssResponds("401", sip.StatusUnauthorized, sip.REGISTER).edit(akaChallenge).edit(func(_ *system, m *message.Message) {
		m.Set("WWW-Authenticate", challenge{algorithm: "AKAv1-MD5", nonce: strings.Repeat("A", 43) + "="}.header())
	})
	refusal := func(id, previous string) Step {
		return ueSends(id, sip.REGISTER).check(authParam("Authorization", "response").is(`""`), authParam("Authorization", "auts").absent(),
			param("Security-Client", "spi-c").differsFrom(previous), param("Security-Client", "port-c").differsFrom(previous))
	}
	play(t, nil, registered()[:2], steps(forged, refusal("first", "C.2/4"), forged, refusal("second", "first")), registered()[2:])
}

func TestRestorationAfter504(t *testing.T) {
	play(t, nil, dialled(), steps(
		ssResponds("504", sip.StatusGatewayTimeout, sip.INVITE).with("P-Asserted-Identity", "<sip:scscf.3gpp.org>").edit(func(_ *system, m *message.Message) {
			m.SetBody("application/3gpp-ims+xml", []byte(`<ims-3gpp version="1"><alternative-service><type>restoration</type>`+
				`<reason/><action>initial-registration</action></alternative-service></ims-3gpp>`))
		}),
		ueSends("ACK", sip.ACK),
	), registered()[1:])
}

// Case 10.1.
func TestSubscribeAfter503(t *testing.T) {
	play(t, nil, registered()[:6], steps(
		ssResponds("503", sip.StatusServiceUnavailable, sip.SUBSCRIBE).with("Retry-After", "120"),
		ueSends("again", sip.SUBSCRIBE).after(120*time.Second, "503").check(header("Call-ID").differsFrom("C.2/8")),
	), registered()[6:])
}

func (f field) differsFrom(step string) row {
	return row{subject: f.name, judge: func(ss *system, m *message.Message) (string, string, bool) {
		before, found := f.read(ss.done[step].message), f.read(m)
		return "other than in step " + step, found, found != before
	}}
}
