package procedures

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// AlternativeService is a 380 that tells the UE to register for an emergency call.
func AlternativeService(id string) system.Step {
	return system.Responds(id, message.StatusAlternativeService, sip.INVITE).Edit(func(ss *system.System, m *message.Message) {
		m.Add("P-Asserted-Identity", ss.PCSCF())
		m.SetBody("application/3gpp-ims+xml", []byte(`<ims-3gpp version="1"><alternative-service><type>emergency</type>`+
			`<reason/><action>emergency-registration</action></alternative-service></ims-3gpp>`))
	})
}
