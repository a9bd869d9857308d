package examine

import (
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"
)

func TestWhatSessionTimersAllow(t *testing.T) {
	const ueRefreshes = "Session-Expires: 100;refresher=uac"
	timed := func(then func(x *exchange, ue, network *party), want ...string) scenario {
		return scenario{func(x *exchange, ue, network *party) {
			x.invite(ue, ue.sdp(1), sip.StatusOK, network.sdp(1), ueRefreshes, "Require: timer")
			x.now += 50 * time.Second
			then(x, ue, network)
			x.now += time.Minute
		}, want}
	}
	refreshGets := func(status int) func(x *exchange, ue, network *party) {
		return func(x *exchange, ue, network *party) {
			x.respond(network, x.request(ue, sip.UPDATE, "", ueRefreshes), status, "")
		}
	}
	runScenarios(t, map[string]scenario{
		"no refresh":                      timed(func(*exchange, *party, *party) {}, "error session-refresh"),
		"a failed refresh, and no BYE":    timed(refreshGets(sip.StatusInternalServerError), "warning session-end"),
		"the far end has lost the call":   timed(refreshGets(sip.StatusCallTransactionDoesNotExists)),
		"the far end turns the timer off": timed(refreshGets(sip.StatusOK)),
		"no timer is granted, so a later hold is no late refresh": {play: func(x *exchange, ue, network *party) {
			x.respond(network, x.request(ue, sip.INVITE, ue.sdp(1), "Session-Expires: 100"), sip.StatusOK, network.sdp(1))
			x.request(ue, sip.ACK, "")
			x.now += 80 * time.Second
			x.request(ue, sip.INVITE, ue.sdp(2, "a=sendonly"), "Session-Expires: 100")
		}},
		"the UE offers to refresh, which only IR.92 forbids": {func(x *exchange, ue, network *party) {
			x.respond(ue, x.request(network, sip.INVITE, network.sdp(1), "Session-Expires: 100"), sip.StatusOK, ue.sdp(1), "Session-Expires: 100;refresher=UAS")
		}, []string{"warning session-expires"}},
		"the network names no refresher": {func(x *exchange, ue, network *party) {
			x.invite(ue, ue.sdp(1), sip.StatusOK, network.sdp(1), "Session-Expires: 100")
		}, []string{"network session-expires"}},
	}, "session-")
}
