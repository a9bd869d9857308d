package endpoint

import (
	"errors"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/platform/wire"
)

// maxChallenges bounds how often one request is sent again with credentials.
// Each further realm that has to be answered adds one.
const maxChallenges = 3

var errProtectionLost = errors.New("the request was not sent, as the registration and its IPsec have ended")

// An Exchange is a request other than REGISTER, through all the transactions
// that authentication takes.
type Exchange struct {
	endpoint *Endpoint
	build    func() *message.Message
	handle   func(*message.Message)
	// amend is set for a request that a user has written.
	amend func(*message.Message)

	tx          *transaction.Client
	flow        wire.Flow
	challenges  int
	cancelled   bool
	hidesIMSI   bool
	servers     Keyring // for 401s, which come from the far end
	credentials *Credentials
}

// Send sends the request that build returns. After a challenge it calls build
// again, which has to take the next CSeq. Neither function may keep its message.
func (e *Endpoint) Send(build func() *message.Message, handle func(*message.Message)) *Exchange {
	x := &Exchange{endpoint: e, build: build, handle: handle}
	x.send()
	return x
}

// SendCustom is Send for a request that a user has written. Amend has the last word on it. Its failure may be
// just what the user has set out to see, and so tells nothing of the registration.
func (e *Endpoint) SendCustom(build func() *message.Message, amend, handle func(*message.Message)) {
	(&Exchange{endpoint: e, build: build, amend: amend, handle: handle}).send()
}

func (x *Exchange) send() {
	e := x.endpoint
	request := x.build()
	e.Identify(request)
	request.Add("P-Access-Network-Info", e.Settings.AccessInfo)
	request.Add("User-Agent", e.Settings.UserAgent)
	if x.hidesIMSI = e.hidesIMSI(request); !x.hidesIMSI || x.challenges > 0 {
		x.credentials = e.credentialsFor(request, x.servers)
	}
	x.credentials.addTo(request)
	if e.Protection != nil {
		e.Protection.Verify(request)
	}
	if x.amend != nil {
		x.amend(request)
	}
	if x.flow = e.Flow(); e.protectionLost {
		x.tx = e.Transactions.Withhold(request, x.flow, errProtectionLost, x.receive)
	} else {
		x.tx = e.Transactions.Send(request, x.flow, x.receive)
	}
	request.Release()
}

func (x *Exchange) receive(response *message.Message) {
	if x.answerChallenge(response) {
		x.send()
		return
	}
	if err := x.credentials.Confirm(response); err != nil {
		x.endpoint.Noticef("%s: %v", response.Method, err)
	}
	x.handle(response)
	if response.Status >= sip.StatusBadRequest && !x.cancelled && x.amend == nil {
		x.endpoint.Observe(response, x.flow)
	}
}

func (x *Exchange) answerChallenge(response *message.Message) bool {
	e := x.endpoint
	if response.Status != sip.StatusUnauthorized && response.Status != sip.StatusProxyAuthRequired {
		return false
	}
	if x.hidesIMSI && response.Status == sip.StatusUnauthorized {
		e.Noticef("the 401 to an anonymous %s is not answered, as the credentials would show the IMSI to the far end", response.Method)
		return false
	}
	furtherRealms := max(0, len(e.proxies)+len(x.servers)-1)
	if x.challenges++; x.challenges > maxChallenges+furtherRealms || x.cancelled {
		return false
	}
	keys := e.PasswordKeys(e.Challenges(response))
	for _, key := range keys {
		if key.For == Proxy {
			e.proxies.Put(key)
		} else {
			x.servers.Put(key)
		}
	}
	return len(keys) > 0
}

// Cancel cancels an INVITE. Reason is the value of the Reason header, if any.
func (x *Exchange) Cancel(reason string) {
	x.cancelled = true
	x.tx.Cancel(reason)
}

// Abandon ends the exchange without telling its handler or its peer.
func (x *Exchange) Abandon() { x.tx.Abandon() }

// Credentials are those of the last request; nil if it had none.
func (x *Exchange) Credentials() *Credentials { return x.credentials }

// SendAck acknowledges a 2xx, with the credentials of the INVITE (RFC 3261 13.2.2.4).
// It takes and returns a branch as transaction.Layer.SendAck does.
func (e *Endpoint) SendAck(ack *message.Message, credentials *Credentials, branch transaction.Branch) transaction.Branch {
	defer ack.Release()
	if e.protectionLost {
		return e.Transactions.WithholdAck(branch)
	}
	credentials.addTo(ack)
	e.Identify(ack)
	return e.Transactions.SendAck(ack, e.Flow(), branch)
}
