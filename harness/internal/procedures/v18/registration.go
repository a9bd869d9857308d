package v18

import (
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// These are the expiry that a UE has to ask for, and the one that a 423 demands of it.
const (
	DefaultExpiry = "600000"
	RaisedExpiry  = "800000"
)

// Registered is the preamble of most cases: the whole of C.2, or of C.2a for GIBA, and then a pause.
func Registered() []system.Step {
	return system.Sequence(
		system.Steps(system.AsksUser("C.2/1", system.Register)),
		Registration("C.2/4", DefaultExpiry),
		RegEventBesidePublish("C.2/8", DefaultPublishRetry),
		system.Steps(system.Waits("C.2/end").After(3*time.Second, "C.2/11")),
	)
}

// stepsFrom returns the IDs of consecutive steps: for "C.2/8" these are "C.2/8", "C.2/9" and so on.
func stepsFrom(first string) func(offset int) string {
	procedure := strings.TrimRight(first, "0123456789")
	number, _ := strconv.Atoi(first[len(procedure):]) // an ID without a number counts from 0
	return func(offset int) string { return procedure + strconv.Itoa(number+offset) }
}

// Registration is steps 4 to 7 of C.2, numbered from first. Under GIBA there is no challenge.
func Registration(first, granted string) []system.Step {
	id := stepsFrom(first)
	return system.Sequence(system.Steps(FirstRegister(id(0), DefaultExpiry)), Authentication(id(1), DefaultExpiry, granted))
}

// Authentication is steps 5 to 7 of C.2, numbered from first: the challenge, its answer and the 200.
func Authentication(first, asked, granted string) []system.Step {
	id := stepsFrom(first)
	isChallenged := func(ss *system.System) bool { return ss.Auth != config.GIBA }
	return append(system.When(isChallenged, Challenges(id(0)), ProtectedRegister(id(1), 1, asked)), GrantsRegistration(id(2), granted))
}

// FirstRegister expects an unprotected REGISTER that answers no challenge.
func FirstRegister(id, expiry string) system.Step {
	empty := func(parameter string) rules.Rule {
		return rules.AuthParam("Authorization", parameter).Equals(func(v rules.View) string {
			if v.Auth == config.GIBA {
				return ""
			}
			return `""`
		})
	}
	return system.Expects(id, sip.REGISTER).Check(rules.Table("A.1.1", rules.AsksFor(expiry), empty("nonce"), empty("response"), smsTag())...)
}

func smsTag() rules.Rule {
	isOrdinary := func(_ rules.View, register *message.Message) bool { return !rules.IsForEmergency(register) }
	return rules.FeatureTag(rules.SMSOverIP).IfDeclared(rules.PCTerminatingSMS).If("only outside an emergency registration", isOrdinary)
}

// ProtectedRegister expects a REGISTER that uses the last challenge for the nth time.
func ProtectedRegister(id string, nonceCount int, expiry string) system.Step {
	return registerWithCredentials(id, nonceCount, expiry).Check(rules.Table("A.1.1", smsTag())...)
}

// RegisterWithoutSMS is ProtectedRegister for a UE whose user has switched SMS over IP off.
func RegisterWithoutSMS(id string, nonceCount int) system.Step {
	return registerWithCredentials(id, nonceCount, DefaultExpiry).Check(rules.Param("Contact", rules.SMSOverIP).Absent())
}

func registerWithCredentials(id string, nonceCount int, expiry string) system.Step {
	return system.Expects(id, sip.REGISTER).Check(rules.Table("A.1.1", rules.AsksFor(expiry))...).Check(rules.Credentials("Authorization", nonceCount)...)
}

// Refresh expects a protected REGISTER at a time after an earlier step, give or take a tenth.
func Refresh(id string, due time.Duration, since string, nonceCount int, expiry string) system.Step {
	return ProtectedRegister(id, nonceCount, expiry).After(due+due/10, since).EarlyBy(due / 5)
}

// RefreshWithNewOffer is a Refresh with the default expiry, whose Security-Client has to announce new SAs.
func RefreshWithNewOffer(id string, due time.Duration, since string, nonceCount int) system.Step {
	return Refresh(id, due, since, nonceCount, DefaultExpiry).Check(rules.OffersNewAssociations())
}

// Challenges is the 401 of A.1.2. It has SIP digest for a subscriber without keys, which the suite does not provide for.
func Challenges(id string) system.Step {
	return system.Responds(id, sip.StatusUnauthorized, sip.REGISTER).Edit(func(ss *system.System, m *message.Message) {
		if ss.Auth == config.Digest {
			system.DigestChallenge("WWW-Authenticate")(ss, m)
		} else {
			system.AKAChallenge(ss, m)
		}
	})
}

// DemandsLongerExpiry is the 423 of A.1.7.
func DemandsLongerExpiry(id string) system.Step {
	return system.Responds(id, sip.StatusIntervalToBrief, sip.REGISTER).With("Min-Expires", RaisedExpiry)
}

// GrantsRegistration is the 200 of A.1.3.
func GrantsRegistration(id, expiry string) system.Step {
	return system.Responds(id, sip.StatusOK, sip.REGISTER).Edit(func(ss *system.System, m *message.Message) {
		ss.ChangeOver()
		delete(ss.FromUE, sip.PUBLISH) // each registration may be followed by one
		ss.Associated = append(publicIdentities(ss), ss.Tel)
		m.Add("Contact", grantedContact(ss)+";expires="+expiry)
		m.Add("P-Associated-URI", "<"+strings.Join(ss.Associated, ">, <")+">")
		m.Add("Service-Route", system.ServiceRoute)
		m.Add("Path", "<sip:"+uriHost(ss)+";lr>")
		if ss.Declared.Has(rules.PCReverseSRVCC) || ss.Declared.Has(rules.PCReverseSRVCCAlerting) {
			m.Add("Feature-Caps", `*;+g.3gpp.atcf="tel:+1-237-888-999";+g.3gpp.cs2ps-srvcc="<sip:sti-sr@atcf.visited2.net>"`)
		}
	})
}

// publicIdentities are the three SIP URIs of the subscriber, of which the first is the default.
func publicIdentities(ss *system.System) []string {
	return []string{ss.Public, "sip:PublicId2@" + ss.Domain, "sip:PublicId3@" + ss.Domain}
}

// uriHost is the address of the P-CSCF as it stands in a URI.
func uriHost(ss *system.System) string {
	return strings.TrimSuffix(ss.NetworkAddress.String(), ":"+strconv.Itoa(int(ss.NetworkAddress.Port())))
}

func registeredContact(ss *system.System) message.Address {
	return message.ParseAddress(ss.FromUE[sip.REGISTER].First("Contact"))
}

// grantedContact is the UE's Contact without its expiry, and with GRUUs if the UE declares them.
// An emergency registration gets no temporary GRUU.
func grantedContact(ss *system.System) string {
	contact := registeredContact(ss)
	params := slices.DeleteFunc(slices.Collect(message.Split(string(contact.Params), ';')), func(param string) bool {
		return message.Params(param).Has("expires")
	})
	if ss.Declared.Has(rules.PCGRUU) {
		params = append(params, "pub-gruu="+message.Quote(rules.PublicGRUU(ss.Registered)))
		if !rules.IsForEmergency(ss.FromUE[sip.REGISTER]) {
			params = append(params, "temp-gruu="+message.Quote(temporaryGRUU(ss.Registered, ss.Domain)))
		}
	}
	return strings.Join(append([]string{"<" + contact.URI + ">"}, params...), ";")
}

func temporaryGRUU(identity, domain string) string {
	var parts []string
	for part := range strings.FieldsFuncSeq(identity, func(r rune) bool { return strings.ContainsRune(":.@", r) }) {
		parts = append(parts, hex.EncodeToString([]byte(part)))
	}
	return "sip:tgruu." + strings.Join(parts, "-") + "@" + domain + ";gr"
}
