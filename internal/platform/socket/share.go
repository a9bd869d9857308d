package socket

import (
	"slices"

	"github.com/imsue/imsue/internal/platform/loop"
)

// A share is a further UDP socket on the SIP port, with the loop that reads it.
type share struct {
	udp  *udpSocket
	loop *loop.Loop
}

// ShareWith gives one more loop a UDP socket of its own on the SIP port, where the system has that.
// It is called before the loop's Outbox, and not for the loop that Serve gets.
func (s *SIP) ShareWith(l *loop.Loop) error {
	twin, err := s.udp.twin()
	if twin != nil {
		twin.enlarge()
		twin.askForErrors()
		s.shares = append(s.shares, share{twin, l})
	}
	return err
}

// A Steering lets the kernel guess the loop of a datagram's UE. The UEs are numbered consecutively,
// and are dealt to the loops in turn: to that of Serve, and then in the order of ShareWith.
type Steering struct {
	// FirstLabel is the number in the branches of the first UE, which come back in responses.
	FirstLabel int
	// FirstUser is the user in the Request-URI of requests to that UE. The digits that end it count.
	FirstUser string
	// Neighbours is how many UEs a loop gets in one turn.
	Neighbours int
}

// Steer has each loop read the datagrams of its own UEs. A wrong guess only costs a hand-over, and is the same
// for all that names one UE in one way, so that stays in order. Without Steer, one loop reads all of one peer.
func (s *SIP) Steer(by Steering) error {
	if len(s.shares) == 0 {
		return nil
	}
	return s.udp.steer(by, 1+len(s.shares))
}

// udpOf returns the socket that a loop sends on.
func (s *SIP) udpOf(l *loop.Loop) *udpSocket {
	if i := slices.IndexFunc(s.shares, func(sh share) bool { return sh.loop == l }); i >= 0 {
		return s.shares[i].udp
	}
	return s.udp
}

func (s *SIP) serveShares() {
	for _, sh := range s.shares {
		sh.loop.Post(func() { sh.udp.watch(sh.loop, func(d datagram) { s.receiveDatagram(d, sh.loop) }) })
	}
}

func (s *SIP) closeShares() {
	for _, sh := range s.shares {
		_ = sh.loop.Do(func() { sh.udp.unwatch(sh.loop) }) // one that has stopped reads no more
		sh.udp.close()
	}
}
