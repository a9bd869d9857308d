package registration

import (
	"encoding/base64"
	"errors"
	"fmt"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/ims/digest"
	"github.com/imsue/imsue/ims/message"
)

const (
	// maxBadChallenges is TS 24.229 5.1.1.5.12.
	maxBadChallenges = 2
	// maxAnswers bounds the challenges that one attempt answers in good faith.
	maxAnswers = 4
	// answerPause spaces the answers after the first. Kamailio stores its vector
	// only after it has sent the 401, and challenges an answer that is too quick.
	answerPause = 100 * time.Millisecond
)

// authentication is one attempt's part in TS 24.229 5.1.1.5.
type authentication struct {
	answers, badChallenges int
	toProxy, startedOver   bool
	// badChallenge is what was wrong with the last challenge, if anything, and
	// refusal the credentials that say so.
	badChallenge error
	refusal      *digest.Session
}

func (a *attempt) authorize(request *message.Message) {
	e := a.endpoint
	header, uri := "Authorization", "sip:"+e.Domain
	if a.toProxy {
		header = "Proxy-Authorization"
	}
	var unsynchronised *aka.SyncError
	switch {
	case errors.As(a.badChallenge, &unsynchronised): // RFC 3310 3.4: the response of an empty password
		auts := base64.StdEncoding.EncodeToString(unsynchronised.AUTS)
		request.Add(header, a.refusal.Authorize(request, e.Token())+",auts="+message.Quote(auts))
	case a.badChallenge != nil:
		request.Add(header, a.refusal.Decline(uri))
	case e.Registrar != nil:
		request.Add(header, e.Registrar.Authorize(request, e.Token()))
	case a.mode != giba:
		first := digest.Session{Username: e.Private, Challenge: digest.Challenge{Realm: e.Domain, Algorithm: a.settings.Algorithm}}
		request.Add(header, first.Decline(uri))
	}
}

func (a *attempt) challenged(response *message.Message) error {
	header := "WWW-Authenticate"
	if a.toProxy = response.Status == sip.StatusProxyAuthRequired; a.toProxy {
		header = "Proxy-Authenticate"
	}
	if a.settings.GIBA {
		return errors.New("the network asks for credentials, but registration.auth is giba")
	}
	if a.mode == giba { // so it does without sec-agree, but not without AKA
		a.mode = open
		a.send()
		return nil
	}
	challenge, err := a.pick(digest.Challenges(response, header))
	if err != nil {
		return err
	}
	challenge.Realm = message.Keep(challenge.Realm, a.endpoint.Domain)
	session := &digest.Session{Challenge: challenge, Username: a.endpoint.Private, Password: a.endpoint.Password}
	if a.usim != nil {
		keys, err := a.runAKA(challenge)
		if a.badChallenge = err; err != nil {
			session.Password = ""
			return a.refuse(session)
		}
		session.Password, a.badChallenges = challenge.Algorithm.Password(keys), 0
		if err := a.agree(response, keys); err != nil {
			return a.startOver(err)
		}
	}
	if a.answers++; a.answers > maxAnswers {
		return errors.New("the network keeps challenging the UE's answers: " + a.credentialsHint())
	}
	a.endpoint.Registrar = session
	a.endpoint.Clock.Set(&a.pause, time.Duration(a.answers-1)*answerPause, a.send)
	return nil
}

func (a *attempt) pick(challenges []digest.Challenge) (digest.Challenge, error) {
	for _, challenge := range challenges {
		if challenge.Algorithm.IsAKA() == (a.usim != nil) {
			return challenge, nil
		}
	}
	switch {
	case len(challenges) == 0:
		return digest.Challenge{}, errors.New("the network's challenge is missing, or of a kind that the UE does not know")
	case a.usim != nil:
		return digest.Challenge{}, fmt.Errorf("the network asks for SIP digest (%s), not AKA: "+
			"provision AKA in the HSS, or give subscriber.password and registration.auth=digest", challenges[0].Algorithm)
	default:
		return digest.Challenge{}, errors.New("the network asks for AKA, not SIP digest: give subscriber.k and subscriber.opc")
	}
}

func (a *attempt) runAKA(challenge digest.Challenge) (aka.Result, error) {
	parsed, err := aka.ParseNonce(challenge.Nonce)
	if err != nil {
		return aka.Result{}, err
	}
	return a.usim.Authenticate(parsed)
}

// refuse tells the network that its challenge was bad (TS 24.229 5.1.1.5.3).
func (a *attempt) refuse(session *digest.Session) error {
	if a.badChallenges++; a.badChallenges > maxBadChallenges {
		return a.badChallenge
	}
	a.refusal = session
	a.security.discardTemporary()
	a.security.withdrawOffer()
	a.endpoint.Clock.Set(&a.pause, time.Duration(a.badChallenges-1)*answerPause, a.send)
	return nil
}

func (a *attempt) credentialsHint() string {
	if a.usim == nil {
		return "check subscriber.password and subscriber.impi"
	}
	return "check that the HSS has " + a.endpoint.Private + " with these keys"
}
