package device

import (
	"cmp"
	"fmt"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/base/version"
	"github.com/imsue/imsue/internal/format/rewrite"
	"github.com/imsue/imsue/internal/format/sos"
)

// useMessages fills in what the user has chosen of the UE's messages.
func (p *Profile) useMessages(cfg *config.Config) {
	e, c := &p.settings.Endpoint, &p.settings.Call
	e.Transactions.Rules, _ = rewrite.Compile(cfg.Messages) // Validate has passed them
	e.AccessInfo = accessInfo(&cfg.Network, cfg.Subscriber.Identity(0))
	e.UserAgent = cmp.Or(cfg.Device.UserAgent, "imsue/"+version.String())
	if name := cfg.Device.DisplayName; name != "" {
		e.DisplayName = message.Quote(name) + " "
	}
	if c.RejectWith, c.RedirectTo = cfg.Call.RejectWith, cfg.Call.RedirectTo; c.RedirectTo != "" {
		c.RejectWith = cmp.Or(c.RejectWith, sip.StatusMovedTemporarily)
	}
}

// accessInfo returns P-Access-Network-Info (TS 24.229 7.2A.4.3). By default it has cell 1 in
// tracking area 1 of the home network.
func accessInfo(n *config.Network, home config.Identity) string {
	const cell = "utran-cell-id-3gpp="
	return map[config.Access]string{
		config.EUTRA: "3GPP-E-UTRAN-FDD;" + cell + cmp.Or(n.CellID, home.MCC+home.MNC+"0001"+"0000001"),
		config.NR:    "3GPP-NR-TDD;" + cell + cmp.Or(n.CellID, home.MCC+home.MNC+"000001"+"000000001"),
		config.WLAN:  "IEEE-802.11;i-wlan-node-id=" + cmp.Or(n.CellID, "020000000001"),
		config.Fixed: "ADSL;dsl-location=" + message.Quote(cmp.Or(n.CellID, "imsue")),
	}[n.Access]
}

// checkRedirection also keeps the UE from sending its callers to an emergency centre.
func checkRedirection(cfg *config.Config) error {
	to := cfg.Call.RedirectTo
	if to == "" {
		return nil
	}
	if err := ims.CheckTarget(to); err != nil {
		return fmt.Errorf("%w: call.redirect_to: %w", config.ErrInvalid, err)
	}
	if sos.NewNumbers(cfg.Emergency.Numbers).ServiceOf(to) != "" {
		return fmt.Errorf("%w: call.redirect_to: %.64q is an emergency number", config.ErrInvalid, to)
	}
	return nil
}
