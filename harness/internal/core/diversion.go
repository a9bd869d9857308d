package core

import (
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
)

// From and To of a forwarded call name the subscriber who was dialled. So its Record-Route has
// the aliases of that subscriber and of the new target, by which later requests find the target.
const diverterParam, targetParam = "diverter", "target"

// forward relays an INVITE to the subscriber to whom the callee diverts all calls (TS 24.604 4.5.2.6).
// It does not follow that subscriber's own diversion, so there can be no loop.
func (c *Core) forward(tx *transaction.Server, caller, callee *subscriber) {
	target := callee.forwardsTo
	if target.binding == nil {
		refuse(tx, sip.StatusTemporarilyUnavailable, "the call is forwarded to a subscriber who is not registered")
		return
	}
	history := "<" + callee.identities()[0] + ">;index=1, <" + target.identities()[0] + ";cause=302>;index=1.1;mp=1"
	notice := tx.NewResponse(sip.StatusCallIsForwarded)
	notice.Add("History-Info", history)
	tx.Respond(notice)

	invite := c.prepare(tx.Request, caller, target)
	invite.Set("History-Info", history)
	markOwnRoutes(invite, diverterParam+"="+c.alias(callee)+";"+targetParam+"="+c.alias(target))
	c.relay(tx, invite, target)
}

// markOwnRoutes adds URI parameters to the two entries that prepare has put into Record-Route.
func markOwnRoutes(invite *message.Message, params string) {
	own := invite.Get("Record-Route")
	invite.Pop("Record-Route")
	invite.Pop("Record-Route")
	invite.Push("Record-Route", strings.ReplaceAll(own, ";lr>", ";"+params+";lr>"))
}

func (c *Core) alias(s *subscriber) string {
	if c.aliasOf[s] == "" {
		c.aliasOf[s] = c.env.Token()
		c.byAlias[c.aliasOf[s]] = s
	}
	return c.aliasOf[s]
}

// inRoute finds the subscriber whose alias is in a parameter of a request's first Route.
func (c *Core) inRoute(request *message.Message, param string) *subscriber {
	if len(c.byAlias) == 0 {
		return nil
	}
	return c.byAlias[routeParam(request, param)]
}

func routeParam(request *message.Message, param string) string {
	route, _ := message.ParseURI(message.ParseAddress(request.First("Route")).URI)
	value, _ := message.URIParam(route, param)
	return value
}
