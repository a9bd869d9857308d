package core

import (
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/format/ecall"
	"github.com/imsue/imsue/internal/format/ussd"
)

// serveItself takes a request whose recipient is no subscriber. It reports
// whether that was for one of the core's own services.
func (c *Core) serveItself(tx *transaction.Server) bool {
	request := tx.Request
	if s := c.sessionOf(request, tx.Flow); s != nil {
		s.serve(tx)
		return true
	}
	if request.Method != sip.INVITE || request.ToTag() != "" {
		return false
	}
	target := request.Target()
	service := c.emergencyNumbers.ServiceOf(target.String())
	var serve func(*transaction.Server, *subscriber)
	switch {
	case service == ecall.Test:
		serve = c.answerTestECall
	case service != "" && target.Scheme == "urn":
		c.answerEmergency(tx, service)
		return true
	case service != "":
		serve = func(tx *transaction.Server, _ *subscriber) { redirectEmergency(tx, service) }
	case request.Part(ussd.ContentType) != nil:
		serve = c.startUSSD
	case strings.HasPrefix(strings.ToLower(target.Host), "conf-factory.") || message.EqualURI(target.String(), c.config.Call.ConferenceFactory):
		serve = c.startConference
	default:
		return false
	}
	switch caller := c.sender(request, tx.Flow); {
	case caller == nil:
		return false // for the proxy to refuse
	case caller.auth != config.Digest || c.authenticate(tx, caller, asProxy, &caller.proxy):
		serve(tx, caller)
	}
	return true
}
