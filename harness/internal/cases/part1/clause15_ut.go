package part1

import (
	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(configurations, configurationsOverWLAN) }

func configurations() []system.Case {
	const gba, digest = rules.PCGBA, rules.PCHTTPDigest
	return system.Suite(1, config.VoLTE, v18.Configurations(1, nil, []v18.Configuration{
		{ID: "15.1", Title: "Setting originating identification presentation", Service: v18.OIP, Prefers: gba},
		{ID: "15.2", Title: "Setting originating identification restriction", Service: v18.OIR, Prefers: digest},
		{ID: "15.3", Title: "Setting terminating identification presentation", Service: v18.TIP, Prefers: digest},
		{ID: "15.4", Title: "Setting terminating identification restriction", Service: v18.TIR, Prefers: gba},
		{ID: "15.5", Title: "Setting unconditional forwarding", Service: v18.CFU, Prefers: digest},
		{ID: "15.7", Title: "Setting forwarding on no reply", Service: v18.CFNR, Prefers: digest},
		{ID: "15.9", Title: "Setting forwarding on busy", Service: v18.CFB, Prefers: digest},
		{ID: "15.10", Title: "Setting forwarding when not logged in", Service: v18.CFNL, Prefers: gba},
		{ID: "15.10a", Title: "Setting forwarding when not reachable", Service: v18.CFNRc, Prefers: digest},
		{ID: "15.13", Title: "Barring incoming calls except from one user", Service: v18.BAICButOne, Prefers: digest},
		{ID: "15.14a", Title: "Barring incoming calls when roaming", Service: v18.BAICRoaming, Prefers: digest},
		{ID: "15.14b", Title: "Barring outgoing calls when roaming", Service: v18.BAOCRoaming, Prefers: gba},
		{ID: "15.29", Title: "GBA on the Ut interface", Service: v18.OIP, Prefers: gba, Insists: true},
	}...)...)
}

func configurationsOverWLAN() []system.Case {
	const gba, digest = rules.PCGBA, rules.PCHTTPDigest
	return system.Suite(1, config.VoWiFi, v18.Configurations(1, rules.Capabilities{rules.PCWLAN}, []v18.Configuration{
		{ID: "G.15.1", Title: "Setting originating identification presentation over WLAN", Service: v18.OIP, Prefers: gba},
		{ID: "G.15.3", Title: "Setting terminating identification presentation over WLAN", Service: v18.TIP, Prefers: digest},
		{ID: "G.15.5", Title: "Setting unconditional forwarding over WLAN", Service: v18.CFU, Prefers: digest},
		{ID: "G.15.6", Title: "Setting forwarding on no reply over WLAN", Service: v18.CFNR, Prefers: digest},
		{ID: "G.15.8", Title: "Setting forwarding on busy over WLAN", Service: v18.CFB, Prefers: digest},
		{ID: "G.15.10", Title: "Setting forwarding when not reachable over WLAN", Service: v18.CFNRc, Prefers: digest},
		{ID: "G.15.15", Title: "Barring incoming calls when roaming over WLAN", Service: v18.BAICRoaming, Prefers: digest},
	}...)...)
}
