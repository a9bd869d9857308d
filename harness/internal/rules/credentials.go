package rules

import (
	"cmp"
	"crypto/md5" //nolint:gosec // the protocol's choice
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/free5gc/util/milenage"

	"github.com/imsue/imsue/ims/message"
)

// A Challenge is a digest or AKA challenge that the network has sent.
type Challenge struct {
	Algorithm, Nonce, Password string
	Realm, Opaque, QOP         string
	Random                     [16]byte
	Forged, Stale              bool
}

// Keys are a subscriber's keys for Milenage.
type Keys struct{ K, OPc [16]byte }

// SQNOfAUTS returns the sequence number in the AUTS of a REGISTER, if that is valid for the last challenge.
func (v *View) SQNOfAUTS(register *message.Message) (sqn uint64, valid bool) {
	auts, _ := base64.StdEncoding.DecodeString(AuthParam("Authorization", "auts").Read(register))
	octets, err := milenage.ValidateAUTS(v.Keys.OPc[:], v.Keys.K[:], v.Challenge.Random[:], auts)
	if err != nil {
		return 0, false
	}
	return binary.BigEndian.Uint64(append([]byte{0, 0}, octets...)), true
}

// ValidAUTS requires an AUTS that fits the subscriber's keys and the last challenge.
func ValidAUTS() Rule {
	return Rule{Subject: "Authorization auts", Clause: "TS 33.102 6.3.3", Judge: func(v View, m *message.Message) (string, string, bool) {
		_, valid := v.SQNOfAUTS(m)
		return "an AUTS with the right MAC", AuthParam("Authorization", "auts").Read(m), valid
	}}
}

// LastNonce requires the nonce of the last challenge.
func LastNonce() Rule {
	return AuthParam("Authorization", "nonce").Equals(func(v View) string { return v.Challenge.Nonce })
}

// Credentials returns the rules of A.1.1 for a header that answers the last challenge.
func Credentials(header string, nonceCount int) []Rule {
	access := Rule{Subject: "P-Access-Network-Info", Judge: func(v View, m *message.Message) (string, string, bool) { return v.accessRule().Judge(v, m) }}
	return Table("A.1.1", append(digestRules(header, nonceCount), access)...)
}

// CredentialRules is Credentials for a view that is known already, and so tells whether only the test wants the access named.
func (v *View) CredentialRules(header string, nonceCount int) []Rule {
	return Table("A.1.1", append(digestRules(header, nonceCount), v.accessRule())...)
}

func digestRules(header string, nonceCount int) []Rule {
	// ifOffered is for what only a challenge with qop calls for.
	ifOffered := func(name string, expected func(c *Challenge, found string) string) Rule {
		f := AuthParam(header, name)
		return f.Equals(func(v View) string {
			if v.Challenge.QOP == "" {
				return ""
			}
			return expected(&v.Challenge, f.Read(v.Latest.Message))
		})
	}
	algorithm := Field{header + " algorithm", func(m *message.Message) string {
		return strings.ToUpper(cmp.Or(AuthParam(header, "algorithm").Read(m), "MD5"))
	}}
	opaque := Field{header + " opaque", func(m *message.Message) string { // an empty one says as much as none
		return strings.TrimPrefix(AuthParam(header, "opaque").Read(m), `""`)
	}}
	return []Rule{
		AuthParam(header, "username").Equals(func(v View) string { return v.Private }),
		AuthParam(header, "nonce").Equals(func(v View) string { return v.Challenge.Nonce }),
		algorithm.Equals(func(v View) string { return strings.ToUpper(cmp.Or(v.Challenge.Algorithm, "MD5")) }),
		opaque.Equals(func(v View) string { return v.Challenge.Opaque }),
		ifOffered("qop", func(c *Challenge, found string) string {
			if AuthParam(header, "qop").lists(c.QOP, found) {
				return found
			}
			return c.QOP
		}),
		ifOffered("nc", func(*Challenge, string) string { return fmt.Sprintf("%08x", nonceCount) }),
		ifOffered("cnonce", func(_ *Challenge, found string) string { return cmp.Or(found, "any") }),
		AuthParam(header, "response").Equals(func(v View) string { return v.Challenge.response(header, v.Private, v.Latest.Message) }),
	}
}

// response is RFC 2617 3.2.2.1, with the choices that the UE has made in its header.
func (c *Challenge) response(header, user string, m *message.Message) string {
	if c.Password == NoKeys {
		return NoKeys
	}
	algorithm, isPerSession := strings.CutSuffix(strings.ToUpper(c.Algorithm), "-SESS")
	hash := func(parts ...string) string {
		switch text := []byte(strings.Join(parts, ":")); {
		case strings.HasSuffix(algorithm, "SHA-256"):
			return fmt.Sprintf("%x", sha256.Sum256(text))
		case strings.HasSuffix(algorithm, "SHA-512-256"):
			return fmt.Sprintf("%x", sha512.Sum512_256(text))
		default:
			return fmt.Sprintf("%x", md5.Sum(text)) //nolint:gosec // as above
		}
	}
	given := func(name string) string { return AuthParam(header, name).Read(m) }
	secret, request := hash(user, c.Realm, c.Password), hash(string(m.Method), given("uri"))
	if isPerSession {
		secret = hash(secret, c.Nonce, given("cnonce"))
	}
	switch strings.ToLower(given("qop")) {
	case "":
		return hash(secret, c.Nonce, request)
	case "auth-int":
		request = hash(string(m.Method), given("uri"), hash(string(m.Body())))
	}
	return hash(secret, c.Nonce, given("nc"), given("cnonce"), given("qop"), request)
}
