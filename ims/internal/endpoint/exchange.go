package endpoint

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/digest"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/wire"
)

// maxChallenges bounds how often one request is sent again with credentials.
const maxChallenges = 3

// An Exchange is a request other than REGISTER, through all the transactions
// that authentication takes.
type Exchange struct {
	endpoint *Endpoint
	build    func() *message.Message
	handle   func(*message.Message)

	tx          *transaction.Client
	flow        wire.Flow
	challenges  int
	cancelled   bool
	server      *digest.Session // for a 401, which comes from the far end
	credentials *Credentials
}

// Credentials are the values of Proxy-Authorization and Authorization.
type Credentials struct{ proxy, server string }

// Send sends the request that build returns. After a challenge it calls build
// again, which has to take the next CSeq. Neither function may keep its message.
func (e *Endpoint) Send(build func() *message.Message, handle func(*message.Message)) *Exchange {
	x := &Exchange{endpoint: e, build: build, handle: handle}
	x.send()
	return x
}

func (x *Exchange) send() {
	e := x.endpoint
	request := x.build()
	e.Identify(request)
	request.Add("P-Access-Network-Info", e.Settings.AccessInfo)
	request.Add("User-Agent", e.Settings.UserAgent)
	if session := e.proxyCredentials(); session != nil || x.server != nil {
		x.credentials = new(Credentials)
		if session != nil {
			x.credentials.proxy = session.Authorize(request, e.Token())
		}
		if x.server != nil {
			x.credentials.server = x.server.Authorize(request, e.Token())
		}
	}
	x.credentials.addTo(request)
	if e.Protection != nil {
		e.Protection.Verify(request)
	}
	x.flow = e.Flow()
	x.tx = e.Transactions.Send(request, x.flow, x.receive)
	request.Release()
}

// proxyCredentials follows TS 33.203 N.2.1.2: a UE that uses SIP digest answers
// the last proxy challenge unasked, or else that of its registration.
func (e *Endpoint) proxyCredentials() *digest.Session {
	if e.proxy == nil && e.Registrar != nil && !e.Registrar.Algorithm.IsAKA() {
		return e.Registrar
	}
	return e.proxy
}

func (c *Credentials) addTo(request *message.Message) {
	if c != nil && c.proxy != "" {
		request.Add("Proxy-Authorization", c.proxy)
	}
	if c != nil && c.server != "" {
		request.Add("Authorization", c.server)
	}
}

func (x *Exchange) receive(response *message.Message) {
	if x.answerChallenge(response) {
		x.send()
		return
	}
	x.handle(response)
	if response.Status >= sip.StatusBadRequest && !x.cancelled {
		x.endpoint.Observe(response, x.flow)
	}
}

func (x *Exchange) answerChallenge(response *message.Message) bool {
	e := x.endpoint
	header, session := "WWW-Authenticate", &x.server
	switch response.Status {
	case sip.StatusUnauthorized:
	case sip.StatusProxyAuthRequired:
		header, session = "Proxy-Authenticate", &e.proxy
	default:
		return false
	}
	if x.challenges++; x.challenges > maxChallenges || x.cancelled || e.Password == "" {
		return false
	}
	for _, challenge := range digest.Challenges(response, header) {
		if !challenge.Algorithm.IsAKA() {
			*session = &digest.Session{Challenge: challenge, Username: e.Private, Password: e.Password}
			return true
		}
	}
	return false
}

// Cancel cancels an INVITE. Reason is the value of the Reason header, if any.
func (x *Exchange) Cancel(reason string) {
	x.cancelled = true
	x.tx.Cancel(reason)
}

// Abandon ends the exchange without a word to its handler or its peer.
func (x *Exchange) Abandon() { x.tx.Abandon() }

// Credentials are those of the last request; nil if it had none.
func (x *Exchange) Credentials() *Credentials { return x.credentials }

// SendAck acknowledges a 2xx, with the credentials of the INVITE (RFC 3261 13.2.2.4).
// It takes and returns a branch as transaction.Layer.SendAck does.
func (e *Endpoint) SendAck(ack *message.Message, credentials *Credentials, branch transaction.Branch) transaction.Branch {
	defer ack.Release()
	credentials.addTo(ack)
	e.Identify(ack)
	return e.Transactions.SendAck(ack, e.Flow(), branch)
}
