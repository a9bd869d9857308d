package core

import (
	"strings"

	"github.com/imsue/imsue/ims/aka"
)

// bsfIND marks the BSF's vectors. A USIM keeps a sequence for each IND, so these and the
// registrar's may be answered in any order (TS 33.102 C.3.4).
const bsfIND = 1

// An hss gives the BSF its vectors, from the sequence numbers that the registrar uses too.
type hss struct {
	core *Core
	// unlisted has, by their private identities, the subscribers whom the directory does not list under the user of that.
	unlisted map[string]*subscriber
}

func newHSS(c *Core) *hss {
	h := &hss{core: c, unlisted: map[string]*subscriber{}}
	for _, s := range c.directory {
		if s.hasUSIM() && h.find(s.private) != s {
			h.unlisted[s.private] = s
		}
	}
	return h
}

func (s *subscriber) hasUSIM() bool { return s.secrets.K != aka.Key{} }

func (h *hss) find(impi string) *subscriber {
	user, _, _ := strings.Cut(impi, "@")
	if s := h.core.directory[user]; s != nil && s.private == impi && s.hasUSIM() {
		return s
	}
	return h.unlisted[impi]
}

// Vector implements httpauth.HSS.
func (h *hss) Vector(impi string) (challenge aka.Challenge, result aka.Result, ok bool) {
	s := h.find(impi)
	if s == nil {
		return challenge, result, false
	}
	s.sqn += sqnStep
	challenge, result = s.secrets.Vector(h.core.env.Random128(), s.sqn+bsfIND, [2]byte{})
	return challenge, result, true
}

// Resynchronise implements httpauth.HSS.
func (h *hss) Resynchronise(impi string, challenge aka.Challenge, auts string) bool {
	return h.find(impi).resynchronise(challenge, auts)
}
