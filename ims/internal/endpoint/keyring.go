package endpoint

import (
	"hash/crc32"
	"slices"

	"github.com/imsue/imsue/ims/digest"
	"github.com/imsue/imsue/ims/message"
)

const (
	// maxRealms bounds a keyring, and maxNonces the nonces whose counts are remembered.
	maxRealms = 8
	maxNonces = 16
	// maxChallengeSize bounds the bytes of a challenge that every later request would repeat.
	maxChallengeSize = 4096
)

// A Challenger is one of the two kinds of element that ask for credentials (RFC 3261 22.2, 22.3).
type Challenger uint8

// The challengers.
const (
	Server Challenger = iota // a registrar or the far end, with 401
	Proxy                    // with 407
)

var authHeaders = [...]struct{ challenge, credentials, info string }{
	Server: {"WWW-Authenticate", "Authorization", "Authentication-Info"},
	Proxy:  {"Proxy-Authenticate", "Proxy-Authorization", "Proxy-Authentication-Info"},
}

// Header is the one that carries the credentials for this challenger.
func (c Challenger) Header() string { return authHeaders[c].credentials }

// A Key answers the latest challenge of one challenger for one realm.
type Key struct {
	digest.Session
	For Challenger
}

// Challenges returns a key without a password for each challenge of a 401 or 407, in
// the network's order of preference. A forking proxy puts both kinds into one response (RFC 3261 16.7).
func (e *Endpoint) Challenges(response *message.Message) []*Key {
	var keys []*Key
	for _, challenger := range [...]Challenger{Server, Proxy} {
		for _, c := range digest.Challenges(response, authHeaders[challenger].challenge) {
			if len(c.Realm)+len(c.Nonce)+len(c.Opaque) <= maxChallengeSize {
				c.Realm = message.Keep(c.Realm, e.Domain)
				keys = append(keys, &Key{digest.Session{Challenge: c, Username: e.Private}, challenger})
			}
		}
	}
	return keys
}

// PasswordKeys returns the keys that the password of SIP digest can answer: the
// first of each challenger and realm (RFC 8760 2.4).
func (e *Endpoint) PasswordKeys(challenges []*Key) (keys Keyring) {
	for _, key := range challenges {
		if e.Password != "" && !key.Algorithm.IsAKA() && keys.index(key.For, key.Realm) < 0 && len(keys) < maxRealms {
			key.Password = e.Password
			keys = append(keys, key)
		}
	}
	return keys
}

// A Keyring has a key for each challenger and realm. Realms are compared exactly (RFC 2617 1.2).
type Keyring []*Key

func (k Keyring) index(challenger Challenger, realm string) int {
	return slices.IndexFunc(k, func(key *Key) bool { return key.For == challenger && key.Realm == realm })
}

// Put adds a key in place of the one for its realm or, if the keyring is full, of the oldest.
func (k *Keyring) Put(key *Key) {
	if i := k.index(key.For, key.Realm); i >= 0 {
		*k = slices.Delete(*k, i, i+1)
	} else if len(*k) == maxRealms {
		*k = slices.Delete(*k, 0, 1)
	}
	*k = append(*k, key)
}

// digestState is what only SIP digest needs, and not AKA.
type digestState struct {
	// proxies answers the 407s to requests other than REGISTER.
	proxies Keyring
	counts  nonceCounts
}

func (e *Endpoint) withDigest() *digestState {
	if e.digest == nil {
		e.digest = new(digestState)
	}
	return e.digest
}

func (e *Endpoint) proxies() Keyring {
	if e.digest == nil {
		return nil
	}
	return e.digest.proxies
}

// nonceCounts has how often each recent nonce has been used, the latest last. A
// count outlives its key, since a network may challenge again with the same nonce,
// and would take a count that starts over for a replay (RFC 2617 3.2.2).
type nonceCounts []nonceCount

type nonceCount struct {
	// hash is that of realm and nonce. Two that collide only skip some counts.
	hash uint32
	uses uint32
}

// resume brings a key's count up to that of its nonce, and notes the use that follows.
func (n *nonceCounts) resume(key *Key) {
	hash := crc32.ChecksumIEEE([]byte(key.Realm + "\n" + key.Nonce))
	if i := slices.IndexFunc(*n, func(c nonceCount) bool { return c.hash == hash }); i >= 0 {
		key.Uses = max(key.Uses, int((*n)[i].uses))
		*n = slices.Delete(*n, i, i+1)
	} else if len(*n) == maxNonces {
		*n = slices.Delete(*n, 0, 1)
	}
	*n = append(*n, nonceCount{hash, uint32(key.Uses + 1)})
}
