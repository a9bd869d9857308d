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
	toProxy                bool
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
	default:
		first := digest.Session{Username: e.Private, Challenge: digest.Challenge{Realm: e.Domain}}
		if a.usim != nil {
			first.Algorithm = digest.AKAv1MD5 // some cores pick MD5 unless they are told
		}
		request.Add(header, first.Decline(uri))
	}
}

func (a *attempt) challenged(response *message.Message) error {
	header := "WWW-Authenticate"
	if a.toProxy = response.Status == sip.StatusProxyAuthRequired; a.toProxy {
		header = "Proxy-Authenticate"
	}
	challenge, err := a.pick(digest.Challenges(response, header))
	if err != nil {
		return err
	}
	session := &digest.Session{Challenge: challenge, Username: a.endpoint.Private, Password: a.endpoint.Password}
	if a.usim != nil {
		if session.Password, a.badChallenge = a.runAKA(challenge); a.badChallenge != nil {
			return a.refuse(session)
		}
		a.badChallenges = 0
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

// runAKA returns the digest password: RES as it is, zero bytes and all (RFC 3310 3.3).
func (a *attempt) runAKA(challenge digest.Challenge) (string, error) {
	parsed, err := aka.ParseNonce(challenge.Nonce)
	if err != nil {
		return "", err
	}
	result, err := a.usim.Authenticate(parsed)
	return string(result.RES), err
}

// refuse tells the network that its challenge was bad (TS 24.229 5.1.1.5.3).
func (a *attempt) refuse(session *digest.Session) error {
	if a.badChallenges++; a.badChallenges > maxBadChallenges {
		return a.badChallenge
	}
	a.refusal = session
	a.endpoint.Clock.Set(&a.pause, time.Duration(a.badChallenges-1)*answerPause, a.send)
	return nil
}

func (a *attempt) credentialsHint() string {
	if a.usim == nil {
		return "check subscriber.password and subscriber.impi"
	}
	return "check that the HSS has " + a.endpoint.Private + " with these keys"
}
