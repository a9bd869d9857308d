package conformance

import (
	"encoding/base64"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"
	"github.com/free5gc/util/milenage"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/ims/message"
)

// keyring has what keys the user has given, and those that the core's own hops give away.
type keyring struct {
	// byIdentity has the index of each subscriber of the configuration; nil until it is needed.
	byIdentity map[string]int
	// overheard has CK and IK by their nonce (TS 24.229 7.2A.1).
	overheard map[string][2]aka.Key
}

// authentication is a subscriber's challenges.
type authentication struct {
	challenge              challenge
	challenged, sawInitial bool
	// unanswered is set until a REGISTER has followed the challenge.
	unanswered bool
	// proved is set once the given keys have fitted a challenge, and lastSQN is that of the latest.
	proved  bool
	lastSQN string
	// doubt is the answer to a challenge that does not fit keys which have not proved themselves.
	doubt *debt
	// agreedBefore is set if the UE uses an agreement from before the capture.
	agreedBefore bool
	// previous is the agreement before the current one.
	previous *agreement
}

// keysOf returns the configuration's subscriber; nil if it has none for this one.
func (e *examiner) keysOf(who *subscriber) *config.Subscriber {
	if e.Config == nil || !e.Config.Subscriber.IsSet() {
		return nil
	}
	all := &e.Config.Subscriber
	if e.byIdentity == nil {
		e.byIdentity = map[string]int{}
		for i := range all.Count {
			id := all.Identity(i)
			e.byIdentity[id.IMPI], e.byIdentity[id.IMPU] = i, i
		}
	}
	for _, name := range [...]string{who.private, who.name} {
		if i, known := e.byIdentity[name]; known {
			return new(all.At(i))
		}
	}
	e.notef("the configuration has no keys for %s", excerpt(who.name))
	return nil
}

func (e *examiner) overhear(m *message.Message) {
	if m.Status != sip.StatusUnauthorized {
		return
	}
	read := func(name string) []byte {
		key, _ := hex.DecodeString(authParam("WWW-Authenticate", name).read(m))
		return key
	}
	if ck, ik := read("ck"), read("ik"); len(ck) == len(aka.Key{}) && len(ik) == len(ck) {
		if e.overheard == nil || len(e.overheard) >= maxThreads {
			e.overheard = map[string][2]aka.Key{}
		}
		e.overheard[strings.Clone(authParam("WWW-Authenticate", "nonce").read(m))] = [2]aka.Key{aka.Key(ck), aka.Key(ik)}
	}
}

func (e *examiner) takeChallenge(at mark, who *subscriber, s *sighting, request *message.Message) {
	read := func(name string) string { return strings.Clone(authParam("WWW-Authenticate", name).read(s.sip)) }
	c := challenge{algorithm: read("algorithm"), nonce: read("nonce"), realm: read("realm"), opaque: read("opaque"), qop: read("qop"), password: noKeys}
	keys, haveKeys := e.overheard[c.nonce]
	own := e.keysOf(who)
	switch isAKA := strings.HasPrefix(strings.ToUpper(c.algorithm), "AKA"); {
	case isAKA:
		if who.auth = config.AKA; own != nil && own.K != "" && own.Algorithm != config.XOR {
			if derived, fits := who.solve(&c, own); fits {
				keys, haveKeys = derived, true
			} else if who.proved {
				e.report(at, Error, "WWW-Authenticate nonce", "a MAC that fits the subscriber's keys", c.nonce, "TS 33.102 6.3.2")
			}
		}
	case own != nil && own.Password != "":
		c.password = string(own.Password)
	}
	who.challenge, who.challenged, who.unanswered = c, true, true
	if request == nil {
		return
	}
	if a := e.takeAgreement(who, s, request); a != nil && haveKeys {
		for _, spi := range [...]uint32{a.Own.SPIClient, a.Own.SPIServer, a.Peer.SPIClient, a.Peer.SPIServer} {
			e.reader.AddKeys(spi, a.Suite, keys[0], keys[1])
		}
	}
}

// solve does what the USIM does (TS 33.102 6.3.3), and reports whether the MAC fits.
func (s *subscriber) solve(c *challenge, own *config.Subscriber) (keys [2]aka.Key, fits bool) {
	nonce, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(c.nonce, "="))
	if len(nonce) < 32 {
		return keys, false
	}
	opc, k := keysOf(own)
	c.random = [16]byte(nonce)
	sqn, _, ik, ck, res, err := milenage.GenerateKeysWithAUTN(opc, k, nonce[:16], nonce[16:32])
	if c.forged = err != nil; c.forged {
		return keys, false
	}
	if strings.EqualFold(c.algorithm, "AKAv1-MD5") { // the password of AKAv2 is not derived here
		c.password = string(res)
	}
	c.stale, s.lastSQN, s.proved = string(sqn) == s.lastSQN, string(sqn), true
	return [2]aka.Key{aka.Key(ck), aka.Key(ik)}, true
}

// judgeCredentials is TS 24.229 5.1.1.5.
func (e *examiner) judgeCredentials(at mark, ss *system, who *subscriber, m *message.Message) {
	response, auts := authParam("Authorization", "response"), authParam("Authorization", "auts")
	c, first := &who.challenge, who.unanswered
	who.unanswered = false
	switch {
	case isInitial(m):
		who.sawInitial = true
		e.apply(at, ss, m, table("A.1.1", response.ifPresent(`""`)))
	case !who.challenged:
		e.apply(at, ss, m, table("A.1.1", response.is(notCaptured)))
	case !first: // a refresh repeats the last answer, or makes a new one
		e.apply(at, ss, m, table("A.1.1", lastNonce()))
	case c.forged && who.proved:
		e.apply(at, ss, m, table("TS 24.229 5.1.1.5.3", response.is(`""`), auts.absent()))
	case c.forged && response.read(m) != `""`:
		who.doubt = &debt{at: at, about: excerpt(response.read(m))}
		e.doubters = append(e.doubters[max(0, len(e.doubters)-maxListed):], who)
	case c.forged:
	case c.stale || auts.read(m) != "":
		if own := e.keysOf(who); own == nil || own.K == "" || own.Algorithm == config.XOR {
			e.apply(at, ss, m, table("TS 33.102 6.3.3", auts.is(noKeys)))
		} else {
			ss.config, ss.sqn = &config.Config{Subscriber: *own, Registration: ss.config.Registration}, new(uint64)
			e.apply(at, ss, m, []row{validAUTS()})
		}
	case response.read(m) == `""` && c.password == noKeys: // it has found the MAC wrong
		e.apply(at, ss, m, table("TS 24.229 5.1.1.5.3", response.is(noKeys)))
	default:
		count, _ := strconv.ParseUint(authParam("Authorization", "nc").read(m), 16, 31)
		if who.register == nil || authParam("Authorization", "nonce").read(who.register) != c.nonce {
			count = 1
		}
		e.apply(at, ss, m, credentials("Authorization", int(count)))
	}
}

// acceptCredentials takes the network's 200. If the UE has answered a challenge that the
// given keys do not fit, then those are wrong, and not the UE.
func (e *examiner) acceptCredentials(who *subscriber) {
	if d := who.doubt; d != nil {
		who.doubt = nil
		e.report(d.at, Unknown, "Authorization response", "a value that follows from the subscriber's keys", d.about, "A.1.1")
		e.notef("the keys given for %s are not those that it has registered with; check k, and op or opc", excerpt(who.name))
	}
}

// settleDoubts is for the answers that the network has never accepted.
func (e *examiner) settleDoubts() {
	for _, who := range e.doubters {
		if d := who.doubt; d != nil {
			who.doubt = nil
			e.report(d.at, Error, "Authorization response", "empty, as the challenge's MAC does not fit the given keys", d.about, "TS 24.229 5.1.1.5.3")
		}
	}
}
