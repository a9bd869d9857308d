package fleet

import "github.com/imsue/imsue/internal/platform/socket"

// neighbours is how many consecutive UEs share a worker, so that both ends of a load's calls do.
const neighbours = 2

// steer has each loop read and parse the datagrams of its own UEs, as far as the kernel can tell them.
func (f *Fleet) steer() {
	ues := f.UEs()
	if len(f.workers) == 1 || len(ues) == 0 {
		return
	}
	by := socket.Steering{FirstLabel: ues[0].position, FirstUser: ues[0].device.ContactUser(), Neighbours: neighbours}
	if err := f.sip.Steer(by); err != nil {
		f.logger.Warn("one event loop reads SIP for all, as the kernel cannot choose among them: " + err.Error())
	}
}
