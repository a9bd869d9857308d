package device

import (
	"fmt"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/format/ecall"
	"github.com/imsue/imsue/internal/format/sos"
	"github.com/imsue/imsue/internal/platform/host"
)

// setServices fills in the settings of emergency calls and the supplementary services.
func (p *Profile) setServices() {
	cfg, s := p.config, &p.settings
	s.SessionID, s.TransfersPerHour, s.RefusesWaiting = cfg.Call.SessionID, cfg.Call.TransfersPerHour, !cfg.Call.Waiting

	s.OpaqueContact = s.OpaqueContact || cfg.Emergency.Only == config.NoSIM // it has no identity to put there
	s.USSDAsCall = cfg.Call.USSDAsCall
	s.Registration.MWI, s.Registration.MessageAccount = cfg.MWI.Subscribe, cfg.MWI.Account

	c := &s.Call
	c.ReferToSIPURI = cfg.Call.ReferToSIPURI
	c.MSDVersion, c.Vehicle = ecall.Version(cfg.ECall.MSDVersion), vehicleOf(&cfg.ECall)
	c.TIR, c.OrderedMerge, c.MergeKeepsVideo = cfg.Call.TIR, cfg.Call.OrderedMerge, cfg.Video.KeepInMerge
	c.SRVCCAlerting, c.Anonymous, c.ConferenceFactory = cfg.Call.SRVCCAlerting, cfg.Call.Anonymous, cfg.Call.ConferenceFactory
	c.Emergency.Barred, c.Emergency.Numbers = !cfg.Emergency.Enabled, sos.NewNumbers(cfg.Emergency.Numbers)
	c.Emergency.CSDomain, c.Emergency.Only, s.Registration.EmergencyGIBA = cfg.Emergency.CSDomain, emergencyOnly[cfg.Emergency.Only], cfg.Emergency.GIBA
	s.ExclusiveEmergency = cfg.Emergency.Exclusive
	if latitude, longitude, radius, err := cfg.Emergency.Position(); err == nil {
		c.Emergency.Location = &sos.Location{Latitude: latitude, Longitude: longitude, Radius: radius}
	}
}

func checkServices(cfg *config.Config) error {
	if factory := cfg.Call.ConferenceFactory; factory != "" {
		if err := ims.CheckTarget(factory); err != nil {
			return fmt.Errorf("%w: call.conference_factory: %w", config.ErrInvalid, err)
		}
	}
	return nil
}

// Conference merges the calls that have been answered, and returns the call to the focus.
// Without such calls it makes an empty conference.
func (d *Device) Conference(outcome host.Outcome) (*Call, error) {
	return d.withMedia(d.Agent.Conference(outcome))
}

// VideoConference is Conference with an offer of video.
func (d *Device) VideoConference(outcome host.Outcome) (*Call, error) {
	return d.withMedia(d.Agent.VideoConference(outcome))
}

// withMedia returns the device's call for a new call of its agent.
func (d *Device) withMedia(c *ims.Call, err error) (*Call, error) {
	if err != nil {
		return nil, err
	}
	return d.Call(c.Info().ID), nil
}
