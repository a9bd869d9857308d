package endpoint

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/imsue/imsue/ims/digest"
	"github.com/imsue/imsue/ims/message"
)

var errWrongRspauth = errors.New("the rspauth in the network's response is wrong, so the network has not shown that it knows the password")

// Credentials are what one request has carried in Authorization and Proxy-Authorization.
type Credentials struct{ answers []answer }

type answer struct {
	key *Key
	// to differs from the key's challenger where the registrar's key serves a proxy.
	to    Challenger
	value string
}

// Authorize answers each key of the registration in a REGISTER, except that for the
// realm of a challenge which the UE refuses, if there is one.
func (e *Endpoint) Authorize(register *message.Message, refused *Key) (c Credentials) {
	for _, key := range e.Registrar {
		if refused == nil || key.For != refused.For || key.Realm != refused.Realm {
			c.answers = append(c.answers, e.answer(register, key, key.For))
		}
	}
	c.addTo(register)
	return c
}

// credentialsFor is for any other request; nil if that needs none. By TS 33.203
// N.2.1.2, a UE that uses SIP digest answers the last challenge of each proxy
// unasked, and that of its registration if no proxy has challenged for that realm.
func (e *Endpoint) credentialsFor(request *message.Message, servers Keyring) *Credentials {
	var answers []answer
	for _, key := range e.proxies() {
		answers = append(answers, e.answer(request, key, Proxy))
	}
	for _, key := range e.Registrar {
		superseded := e.proxies().index(Proxy, key.Realm) >= 0 || key.For == Server && e.Registrar.index(Proxy, key.Realm) >= 0
		if !superseded && !key.Algorithm.IsAKA() {
			answers = append(answers, e.answer(request, key, Proxy))
		}
	}
	for _, key := range servers {
		answers = append(answers, e.answer(request, key, Server))
	}
	if answers == nil {
		return nil
	}
	return &Credentials{answers}
}

func (e *Endpoint) answer(request *message.Message, key *Key, to Challenger) answer {
	if !key.Algorithm.IsAKA() { // a USIM takes no nonce twice
		e.withDigest().counts.resume(key)
	}
	return answer{key, to, key.Authorize(request, e.Token())}
}

// ForgetChallenges drops all stored challenges, before an initial registration.
func (e *Endpoint) ForgetChallenges() {
	if e.Registrar = nil; e.digest != nil {
		e.digest.proxies = nil
	}
}

func (c *Credentials) addTo(request *message.Message) {
	if c == nil {
		return
	}
	for _, a := range c.answers {
		request.Add(a.to.Header(), a.value)
	}
}

// Confirm takes the Authentication-Info and Proxy-Authentication-Info of a response
// (RFC 2617 3.2.3). It checks rspauth, and then takes nextnonce for later requests.
// With AKA neither counts: AUTN has authenticated the network, and only a
// challenge brings a new vector.
func (c *Credentials) Confirm(response *message.Message) error {
	if c == nil {
		return nil
	}
	for _, challenger := range [...]Challenger{Server, Proxy} {
		for row := range response.Rows(authHeaders[challenger].info) {
			info, hasScheme := digest.ParseFields(row) // the grammar has none, but some servers write one
			if !hasScheme {
				info = digest.Fields(row)
			}
			if err := c.confirm(challenger, info, response.Body()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Credentials) confirm(challenger Challenger, info digest.Fields, body []byte) error {
	meant := c.meantBy(challenger, info)
	if len(meant) == 0 || slices.ContainsFunc(meant, func(a answer) bool { return a.key.Algorithm.IsAKA() }) {
		return nil
	}
	if rspauth := info.Get("rspauth"); rspauth != "" {
		meant = slices.DeleteFunc(meant, func(a answer) bool { return !strings.EqualFold(rspauth, a.rspauth(body)) })
		if len(meant) == 0 {
			return errWrongRspauth
		}
	}
	next := info.Get("nextnonce")
	if key := meant[0].key; len(meant) == 1 && next != "" && next != key.Nonce && len(next) <= maxChallengeSize {
		key.Nonce, key.Uses = strings.Clone(next), 0
	}
	return nil
}

// meantBy returns the answers that info may be about. It names no realm, but should echo
// the cnonce. That outweighs the header, as Kamailio writes Authentication-Info also as a proxy.
func (c *Credentials) meantBy(challenger Challenger, info digest.Fields) (meant []answer) {
	cnonce := info.Get("cnonce")
	for _, a := range c.answers {
		if cnonce != "" && cnonce == a.fields().Get("cnonce") {
			return []answer{a}
		}
		if a.to == challenger {
			meant = append(meant, a)
		}
	}
	return meant
}

func (a answer) fields() digest.Fields {
	fields, _ := digest.ParseFields(a.value)
	return fields
}

// rspauth is the digest of the request without its method. It goes by what was
// sent, as other requests may have moved the key on since.
func (a answer) rspauth(body []byte) string {
	sent, session := a.fields(), a.key.Session
	count, _ := strconv.ParseUint(sent.Get("nc"), 16, 31)
	session.Nonce, session.Uses = sent.Get("nonce"), int(count)
	return session.Response("", sent.Get("uri"), sent.Get("cnonce"), body)
}
