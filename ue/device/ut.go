package device

import (
	"net/url"

	"github.com/imsue/imsue/config"
)

// useUt fills in the settings of XCAP and GBA.
func (p *Profile) useUt(cfg *config.Ut) {
	s := &p.settings.Ut
	s.Root, s.BSF = optionalURL(cfg.Root), optionalURL(cfg.BSF)
	s.AUID, s.Document, s.Timeout = cfg.AUID, cfg.Document, cfg.Timeout
	s.Username, s.Password = cfg.Username, string(cfg.Password)
}

func optionalURL(text string) *url.URL {
	if text == "" {
		return nil
	}
	u, _ := url.Parse(text) // Validate has passed it
	return u
}
