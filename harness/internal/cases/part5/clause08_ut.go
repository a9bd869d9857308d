package part5

import (
	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(configurations) }

func configurations() []system.Case {
	const gba, digest = rules.PCGBA, rules.PCHTTPDigest
	return system.Suite(5, config.VoNR, v18.Configurations(5, nil, []v18.Configuration{
		{ID: "8.1", Title: "Setting originating identification presentation", Service: v18.OIP, Prefers: gba},
		{ID: "8.2", Title: "Setting originating identification restriction", Service: v18.OIR, Prefers: gba},
		{ID: "8.4", Title: "Setting terminating identification presentation", Service: v18.TIP, Prefers: gba},
		{ID: "8.5", Title: "Setting terminating identification restriction", Service: v18.TIR, Prefers: gba},
		{ID: "8.7", Title: "Setting unconditional forwarding", Service: v18.CFU, Prefers: gba},
		{ID: "8.9", Title: "Setting forwarding when not logged in", Service: v18.CFNL, Prefers: gba},
		{ID: "8.11", Title: "Setting forwarding on busy", Service: v18.CFB, Prefers: gba},
		{ID: "8.13", Title: "Setting forwarding when not reachable", Service: v18.CFNRc, Prefers: gba},
		{ID: "8.15", Title: "Setting forwarding on no reply", Service: v18.CFNR, Prefers: gba},
		{ID: "8.17", Title: "Barring all incoming calls", Service: v18.BAIC, Prefers: gba},
		{ID: "8.19", Title: "Barring incoming calls from anonymous users", Service: v18.ACR, Prefers: gba},
		{ID: "8.21", Title: "Barring all outgoing calls", Service: v18.BAOC, Prefers: gba},
		{ID: "8.22", Title: "Barring outgoing international calls", Service: v18.BOIC, Prefers: gba},
		{ID: "8.23", Title: "Barring outgoing international calls except to the home country", Service: v18.BOICExHC, Prefers: gba},
		{ID: "8.25", Title: "Barring incoming calls when roaming", Service: v18.BAICRoaming, Prefers: gba},
		{ID: "8.39", Title: "GBA on the Ut interface", Service: v18.OIP, Prefers: gba, Insists: true},
		{ID: "8.39a", Title: "HTTP digest on the Ut interface", Service: v18.OIP, Prefers: digest, Insists: true},
	}...)...)
}
