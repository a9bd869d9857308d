package traffic

import (
	"errors"

	"github.com/imsue/imsue/internal/platform/wire"
	"github.com/imsue/imsue/ue/load"
)

// errIgnored replaces the advice of a UE, which does not know what the P-CSCF has said to the others.
var errIgnored = errors.New("the request got no response, although the P-CSCF has answered others: " +
	"the core, or the path to it, drops some requests")

// paths are the ways by which SIP has come in.
type paths struct {
	transports [wire.TLS + 1]bool
	esp        bool
}

func (p *paths) note(flow *wire.Flow) {
	p.transports[flow.Transport] = true
	p.esp = p.esp || flow.Association != 0
}

func (p *paths) isSilent() bool { return *p == paths{} }

func (p *paths) setup() (s load.Setup) {
	for transport, used := range p.transports {
		if used {
			s.Transports = append(s.Transports, wire.Transport(transport).String())
		}
	}
	if p.esp {
		s.Security = append(s.Security, "IPsec")
	}
	if p.transports[wire.TLS] {
		s.Security = append(s.Security, wire.TLS.String())
	}
	return s
}
