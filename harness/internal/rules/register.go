package rules

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

func (v *View) registerRules(m *message.Message) []Rule {
	isUnprotected := v.Latest.Flow.Association == 0 && (IsInitial(m) || v.Edition != Suite18)
	return Table("A.1.1", slices.Concat(
		[]Rule{
			RequestURI.NamesURI("sip:" + v.Domain),
			Header("Route").Absent().TestOnly(), // RFC 3261 8.1.2 lets it name the outbound proxy
			AddrSpec("From").Is(v.Registered),
			AddrSpec("To").Is(v.Registered),
			Param("To", "tag").Absent(),
			v.contactRule(),
			Param("Contact", "+sip.instance").fits("an IMEI URN that ends with -0", imeiURN).BuiltInOnly(),
		},
		only(m.Has("Contact") && !Deregisters(m) || v.IsBuiltIn, suiteMessage{v, m}.registeredFeatures()...),
		only(m.Has("Authorization") || v.Auth == config.AKA, v.privateIdentityRules(m)...), // it is optional under A14
		only(isUnprotected && v.Latest.Flow.Transport == wire.UDP, Param("Via", "rport").Present()),
		v.sequenceRules(m),
	)...)
}

const imeiURN = `(?i)<urn:gsma:imei:\d{8}-\d{6}-0(;.*)?>`

// privateIdentityRules expect the home domain as the realm, until a challenge has named another.
func (v *View) privateIdentityRules(m *message.Message) []Rule {
	realm := v.Domain
	if !IsInitial(m) {
		realm = cmp.Or(v.Challenge.Realm, AuthParam("Authorization", "realm").Read(m), realm)
	}
	return []Rule{
		AuthParam("Authorization", "username").Is(v.Private),
		AuthParam("Authorization", "realm").Is(realm),
		AuthParam("Authorization", "uri").NamesURI("sip:" + v.Domain),
	}
}

// sequenceRules tie a REGISTER to the one before. The answer to an AKA challenge has to keep the
// Call-ID (TS 24.229 5.1.1.5.1), and any other should (RFC 3261 10.2.4).
func (v *View) sequenceRules(m *message.Message) []Rule {
	previous := v.FromUE[sip.REGISTER]
	if previous == nil || IsInitial(m) {
		return nil
	}
	nonce, callID := AuthParam("Authorization", "nonce"), Header("Call-ID").Is(previous.CallID())
	callID.IsRecommendation = v.Auth != config.AKA || nonce.Read(m) == nonce.Read(previous)
	above := CSeqNumber.Satisfies(fmt.Sprint("above ", previous.CSeq()), func(string) bool { return m.CSeq() > previous.CSeq() })
	return append(only(m.CallID() == previous.CallID(), above), callID)
}

// Expiration reads the expiry that a REGISTER asks for, by rule 1 of A.1.1.
var Expiration = Field{"Contact expires, or Expires", func(m *message.Message) string {
	return withoutZeros(cmp.Or(Param("Contact", "expires").Read(m), m.Get("Expires")))
}}

// AsksFor requires a REGISTER to ask for an expiry of so many seconds.
func AsksFor(seconds string) Rule { return Expiration.Is(seconds) }

// Deregisters reports whether a REGISTER asks to remove its binding.
func Deregisters(register *message.Message) bool { return Expiration.Read(register) == "0" }

// IsInitial reports whether a REGISTER starts afresh, and answers no challenge.
func IsInitial(register *message.Message) bool {
	nonce := AuthParam("Authorization", "nonce").Read(register)
	return nonce == "" || nonce == `""`
}
