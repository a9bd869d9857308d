package core

import (
	"net/url"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// From and To may not name the parties of a dialog. A caller can withhold or forge From (RFC 3323 5.1), and
// To stays as it was dialled when a call is forwarded or redirected (RFC 3261 8.1.3.4). The Record-Route
// then has an alias of the party, and the caller's tag, by which later requests tell the two sides apart.
const callerParam, calleeParam, tagParam = "party", "target", "ftag"

// rememberParties marks the Record-Route of an initial request whose From or To does not name its party.
func (c *Core) rememberParties(request *message.Message, caller, callee *subscriber) {
	var aliases string
	if c.directory.named(request, "From") != caller {
		aliases += callerParam + "=" + c.alias(caller) + ";"
	}
	if c.directory.named(request, "To") != callee {
		aliases += calleeParam + "=" + c.alias(callee) + ";"
	}
	if aliases != "" {
		markOwnRoutes(request, aliases+tagParam+"="+url.QueryEscape(request.FromTag()))
	}
}

// party finds the subscriber that a From or To stands for.
func (c *Core) party(request *message.Message, header string) *subscriber {
	if len(c.byAlias) > 0 {
		if s := c.byAlias[routeParam(request, sideOf(request, header))]; s != nil {
			return s
		}
	}
	return c.directory.named(request, header)
}

// sideOf returns the parameter for the side of the dialog that a From or To stands for.
func sideOf(request *message.Message, header string) string {
	if strings.EqualFold(routeParam(request, tagParam), url.QueryEscape(request.Params(header).Get("tag"))) {
		return callerParam
	}
	return calleeParam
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

func routeParam(request *message.Message, param string) string {
	route, _ := message.ParseURI(message.ParseAddress(request.First("Route")).URI)
	value, _ := message.URIParam(route, param)
	return value
}
