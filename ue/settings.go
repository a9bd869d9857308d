package ue

import (
	"context"

	"github.com/imsue/imsue/internal/format/simservs"
)

// A Setting is the state of one supplementary service in the network, or a change to it. Its JSON is that of the HTTP API.
type Setting struct {
	Active bool `json:"active"`
	// Target is the number or URI that calls are forwarded to. A change without one keeps the network's.
	Target string `json:"target,omitempty"`
	// NoReplyTimer is how many seconds a call rings before cfnr forwards it. A change with 0 keeps the network's.
	NoReplyTimer int `json:"no_reply_timer,omitempty"`
	// Except has the users whom baic or baoc lets through. A change that activates the barring replaces them.
	Except []string `json:"except,omitempty"`
}

// Settings reads the supplementary services from the network, by XCAP. The keys are oip, oir, tip, tir, cw,
// cfu, cfb, cfnr, cfnl, cfnrc, baic, baic-roaming, acr, baoc, baoc-roaming, boic and boic-exhc.
func (u *UE) Settings(ctx context.Context) (map[string]Setting, error) {
	var all simservs.Settings
	if err := u.impl().Do(ctx, u.impl().ReadSettings(&all)); err != nil {
		return nil, err
	}
	return settingsOf(all), nil
}

// ChangeSetting changes the service that has this key in Settings, and returns it as the network then has it.
func (u *UE) ChangeSetting(ctx context.Context, service string, to Setting) (Setting, error) {
	change := simservs.Setting{Service: simservs.Service(service), Active: to.Active, Target: to.Target, NoReplyTimer: to.NoReplyTimer, Except: to.Except}
	var all simservs.Settings
	if err := u.impl().Do(ctx, u.impl().ChangeSetting(change, &all)); err != nil {
		return Setting{}, err
	}
	return settingOf(all.Of(change.Service)), nil
}

func settingsOf(all simservs.Settings) map[string]Setting {
	settings := make(map[string]Setting, len(all))
	for _, s := range all {
		settings[string(s.Service)] = settingOf(s)
	}
	return settings
}

func settingOf(s simservs.Setting) Setting {
	return Setting{Active: s.Active, Target: s.Target, NoReplyTimer: s.NoReplyTimer, Except: s.Except}
}

func (bodies) Settings(all simservs.Settings) any { return settingsOf(all) }
func (bodies) Setting(s simservs.Setting) any     { return settingOf(s) }
