package examine

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"
	"github.com/free5gc/util/milenage"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/ims/message"
)

// keyring has the keys that the user has given, and those that messages inside the core reveal.
type keyring struct {
	// byIdentity has the index of each subscriber of the configuration; nil until it is needed.
	byIdentity map[string]int
	// keysByNonce has CK and IK by their nonce (TS 24.229 7.2A.1).
	keysByNonce map[string][2]aka.Key
}

// authentication is a subscriber's challenges.
type authentication struct {
	challenge              rules.Challenge
	challenged, sawInitial bool
	// choices has each digest challenge of the last 401 (RFC 8760 2.3), and that of a nextnonce.
	choices []rules.Challenge
	// unanswered is set until a REGISTER has followed the challenge.
	unanswered bool
	// keysVerified is set once the given keys have fitted a challenge, and lastSQN is that of the latest.
	keysVerified bool
	lastSQN      string
	// unverifiedAnswer is the UE's answer to a challenge that the given keys do not fit, while those keys may be wrong.
	unverifiedAnswer *deadline
	// agreedBefore is set if the UE uses an agreement from before the capture.
	agreedBefore bool
	// previous is the agreement before the current one.
	previous *rules.Agreement
}

// KeysOf returns the configuration's subscriber; nil if it has none for this one.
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
	for _, name := range [...]string{who.Private, who.name} {
		if i, known := e.byIdentity[name]; known {
			return new(all.At(i))
		}
	}
	e.notef("the configuration has no keys for %s", excerpt(who.name))
	return nil
}

func (e *examiner) learnKeys(m *message.Message) {
	if m.Status != sip.StatusUnauthorized {
		return
	}
	read := func(name string) []byte {
		key, _ := hex.DecodeString(rules.AuthParam("WWW-Authenticate", name).Read(m))
		return key
	}
	if ck, ik := read("ck"), read("ik"); len(ck) == len(aka.Key{}) && len(ik) == len(ck) {
		if e.keysByNonce == nil || len(e.keysByNonce) >= maxFlows {
			e.keysByNonce = map[string][2]aka.Key{}
		}
		e.keysByNonce[strings.Clone(rules.AuthParam("WWW-Authenticate", "nonce").Read(m))] = [2]aka.Key{aka.Key(ck), aka.Key(ik)}
	}
}

func (e *examiner) takeChallenge(at position, who *subscriber, s *observation, request *message.Message) {
	c := parseChallenge(s.sip.Get("WWW-Authenticate"))
	who.choices = nil
	keys, haveKeys := e.keysByNonce[c.Nonce]
	own := e.keysOf(who)
	switch {
	case isAKA(c.Algorithm):
		if who.auth = config.AKA; own != nil && own.K != "" && own.Algorithm != config.XOR {
			if derived, fits := who.runAKA(&c, own); fits {
				keys, haveKeys = derived, true
			} else if who.keysVerified {
				e.report(at, Error, "WWW-Authenticate nonce", "a MAC that fits the subscriber's keys", c.Nonce, "TS 33.102 6.3.2")
			}
		}
	case own != nil && own.Password != "":
		c.Password = string(own.Password)
	}
	who.challenge, who.challenged, who.unanswered = c, true, true
	for row := range s.sip.Rows("WWW-Authenticate") {
		if choice := parseChallenge(row); !isAKA(c.Algorithm) && len(who.choices) < maxChoices {
			choice.Password = c.Password
			who.choices = append(who.choices, choice)
		}
	}
	if request == nil {
		return
	}
	if a := e.takeAgreement(who, s, request); a != nil && haveKeys && e.reader != nil {
		for _, spi := range [...]uint32{a.Own.SPIClient, a.Own.SPIServer, a.Peer.SPIClient, a.Peer.SPIServer} {
			e.reader.AddKeys(spi, a.Suite, keys[0], keys[1])
		}
	}
}

const maxChoices = 8

func isAKA(algorithm string) bool { return strings.HasPrefix(strings.ToUpper(algorithm), "AKA") }

func parseChallenge(row string) rules.Challenge {
	var holder message.Message
	holder.Add("WWW-Authenticate", strings.Clone(row))
	read := func(name string) string { return rules.AuthParam("WWW-Authenticate", name).Read(&holder) }
	return rules.Challenge{Algorithm: read("algorithm"), Nonce: read("nonce"), Realm: read("realm"),
		Opaque: read("opaque"), QOP: read("qop"), Password: rules.NoKeys}
}

// chooseChallenge makes the challenge that a REGISTER answers the one that it is judged by.
func (a *authentication) chooseChallenge(register *message.Message) {
	given := func(name string) string { return rules.AuthParam("Authorization", name).Read(register) }
	for _, c := range a.choices {
		if c.Nonce == given("nonce") && strings.EqualFold(cmp.Or(c.Algorithm, "MD5"), cmp.Or(given("algorithm"), "MD5")) {
			a.challenge = c
			return
		}
	}
}

// takeNextNonce notes the nonce that a 200 offers for the next request (RFC 7616 3.5).
func (a *authentication) takeNextNonce(grant *message.Message) {
	if nonce, ok := message.Lookup(grant.Get("Authentication-Info"), ',', "nextnonce"); ok {
		next := a.challenge
		next.Nonce = strings.Clone(nonce)
		a.choices = []rules.Challenge{next}
	}
}

// runAKA does what the USIM does (TS 33.102 6.3.3), and reports whether the MAC fits.
func (s *subscriber) runAKA(c *rules.Challenge, own *config.Subscriber) (keys [2]aka.Key, fits bool) {
	nonce, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(c.Nonce, "="))
	if len(nonce) < 32 {
		return keys, false
	}
	secrets := system.KeysOf(own)
	c.Random = [16]byte(nonce)
	sqn, _, ik, ck, res, err := milenage.GenerateKeysWithAUTN(secrets.OPc[:], secrets.K[:], nonce[:16], nonce[16:32])
	if c.Forged = err != nil; c.Forged {
		return keys, false
	}
	if strings.EqualFold(c.Algorithm, "AKAv1-MD5") { // the password of AKAv2 is not derived here
		c.Password = string(res)
	}
	c.Stale, s.lastSQN, s.keysVerified = string(sqn) == s.lastSQN, string(sqn), true
	return [2]aka.Key{aka.Key(ck), aka.Key(ik)}, true
}

// judgeCredentials is TS 24.229 5.1.1.5.
func (e *examiner) judgeCredentials(at position, v *rules.View, who *subscriber, m *message.Message) {
	response, auts := rules.AuthParam("Authorization", "response"), rules.AuthParam("Authorization", "auts")
	c, first := &who.challenge, who.unanswered
	who.unanswered = false
	switch {
	case rules.IsInitial(m):
		who.sawInitial = true
		e.apply(at, v, m, rules.Table("A.1.1", response.IfPresent(`""`)))
	case !who.challenged:
		e.apply(at, v, m, rules.Table("A.1.1", response.Is(rules.NotCaptured)))
	case !first: // a refresh repeats the last answer, or makes a new one
		e.apply(at, v, m, rules.Table("A.1.1", rules.LastNonce()))
	case c.Forged && who.keysVerified:
		e.apply(at, v, m, rules.Table("TS 24.229 5.1.1.5.3", response.Is(`""`), auts.Absent()))
	case c.Forged && response.Read(m) != `""`:
		who.unverifiedAnswer = &deadline{at: at, about: excerpt(response.Read(m))}
		e.unverified = append(e.unverified[max(0, len(e.unverified)-maxListed):], who)
	case c.Forged:
	case c.Stale || auts.Read(m) != "":
		if own := e.keysOf(who); own == nil || own.K == "" || own.Algorithm == config.XOR {
			e.apply(at, v, m, rules.Table("TS 33.102 6.3.3", auts.Is(rules.NoKeys)))
		} else {
			v.Keys = system.KeysOf(own)
			e.apply(at, v, m, []rules.Rule{rules.ValidAUTS()})
		}
	case response.Read(m) == `""` && c.Password == rules.NoKeys: // the UE has found the MAC wrong
		e.apply(at, v, m, rules.Table("TS 24.229 5.1.1.5.3", response.Is(rules.NoKeys)))
	default:
		count, _ := strconv.ParseUint(rules.AuthParam("Authorization", "nc").Read(m), 16, 31)
		if who.register == nil || rules.AuthParam("Authorization", "nonce").Read(who.register) != c.Nonce {
			count = 1
		}
		e.apply(at, v, m, v.CredentialRules("Authorization", int(count)))
	}
}

// acceptCredentials takes the network's 200. If the UE has answered a challenge that the
// given keys do not fit, then those are wrong, and not the UE.
func (e *examiner) acceptCredentials(who *subscriber) {
	if d := who.unverifiedAnswer; d != nil {
		who.unverifiedAnswer = nil
		e.report(d.at, Unknown, "Authorization response", "a value that follows from the subscriber's keys", d.about, "A.1.1")
		e.notef("the keys given for %s are not those that it has registered with; check k, and op or opc", excerpt(who.name))
	}
}

// reportUnverified reports the answers to challenges that do not fit the given keys, and that the
// network has never accepted.
func (e *examiner) reportUnverified() {
	for _, who := range e.unverified {
		if d := who.unverifiedAnswer; d != nil {
			who.unverifiedAnswer = nil
			e.report(d.at, Error, "Authorization response", "empty, as the challenge's MAC does not fit the given keys", d.about, "TS 24.229 5.1.1.5.3")
		}
	}
}
