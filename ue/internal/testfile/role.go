package testfile

import (
	"errors"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/testresult"
)

// A Role is one UE of a test.
type Role struct {
	Name  string
	Place testresult.Place
	// Subscriber counts the configuration's subscribers from 0.
	Subscriber int
	// StaleSQN puts the USIM's sequence numbers ahead of the network's.
	StaleSQN bool
	settings node
	// seat is Subscriber, except that a second device has that of a subscriber whom the test does not use.
	seat int
}

func (t *Test) role(name string) *Role {
	if i := slices.IndexFunc(t.Roles, func(r *Role) bool { return r.Name == name }); i >= 0 {
		return t.Roles[i]
	}
	return nil
}

func (t *Test) roleNames() (names []string) {
	for _, r := range t.Roles {
		names = append(names, r.Name)
	}
	return names
}

// subscribers is how many the roles take.
func (t *Test) subscribers() (count int) {
	for _, r := range t.Roles {
		count = max(count, r.Subscriber+1)
	}
	return count
}

func (t *Test) readRoles(n node) error {
	entries, err := n.entries("ues")
	if len(entries) > maxRoles {
		return n.mistakef("a test has at most %d roles", maxRoles)
	}
	errs := []error{err}
	for _, e := range entries {
		r := &Role{Name: e.key.Value, Place: e.key.place(), Subscriber: t.subscribers()}
		errs, t.Roles = append(errs, t.readRole(r, e)), append(t.Roles, r)
	}
	taken, spare := map[int]bool{}, t.subscribers()
	for _, r := range t.Roles {
		if r.seat = r.Subscriber; taken[r.seat] {
			r.seat, spare = spare, spare+1
		}
		taken[r.seat] = true
	}
	return errors.Join(errs...)
}

func (t *Test) readRole(r *Role, e entry) error {
	if _, err := identifier(r.Name); err != nil {
		return e.key.mistakef("a role: %v", err)
	}
	if slices.Contains([]string{keyWait, keyOrUnsupported, keyOrPass, keyOnStatus}, r.Name) {
		return e.key.mistakef("a role cannot be named %s, because a step has that key", r.Name)
	}
	own := readers{"stale_sqn": into(&r.StaleSQN, boolean), "same_as": into(&r.Subscriber, func(name string) (int, error) {
		if earlier := t.role(name); earlier != nil {
			return earlier.Subscriber, nil
		}
		return 0, errors.New(unknown("earlier role", name, t.roleNames()))
	})}
	settings, err := e.value.entries("a role")
	errs := []error{err}
	r.settings = node{&yaml.Node{Kind: yaml.MappingNode, Line: e.key.Line}, e.key.file}
	for _, setting := range settings {
		if reader, isOwn := own[setting.key.Value]; isOwn {
			errs = append(errs, reader(setting))
		} else {
			r.settings.Content = append(r.settings.Content, setting.key.Node, setting.value.Node)
		}
	}
	return errors.Join(errs...)
}

// Defaults returns the configuration that the role's own settings lie over.
func (r *Role) Defaults(base *config.Config) config.Config {
	i := min(r.Subscriber, base.Subscriber.Count-1) // a test that lacks subscribers is still checked
	cfg := base.At(i)
	if address := base.Network.Address(i); address.IsValid() {
		cfg.Network.LocalIP = address.String()
	}
	cfg.Network.Port, cfg.Call.AnswerAfter, cfg.Scenario = 0, config.Manual, nil
	// Roles can have the same port only on different addresses. Kamailio's IPsec needs port 5060.
	if network := &base.Network; network.Port != 0 && network.Address(1) != network.Address(0) && r.seat < base.Subscriber.Count {
		cfg.Network.LocalIP, cfg.Network.Port = network.Address(r.seat).String(), network.Port
	}
	cfg.Capture = config.Default().Capture // the run has one for all roles
	return cfg
}

// Config returns the role's configuration, which has not been validated as a whole.
func (r *Role) Config(base *config.Config, values Values) (config.Config, error) {
	cfg := r.Defaults(base)
	settings, err := values.bind(r.settings)
	if err != nil {
		return cfg, err
	}
	if cfg, err = cfg.WithYAML(settings.file, settings.Node); err != nil {
		return cfg, err
	}
	switch {
	case cfg.Subscriber.Count != 1 || cfg.Subscriber.File != "":
		return cfg, settings.mistakef("%s is one UE, so it takes neither subscriber.count nor subscriber.file", r.Name)
	case cfg.Scenario != nil:
		return cfg, settings.mistakef("%s takes no scenario; give the test those steps", r.Name)
	case cfg.Capture != config.Default().Capture:
		return cfg, settings.mistakef("%s has no capture of its own; set capture in the configuration, or use --out", r.Name)
	case cfg.API != base.API || cfg.HealthSocket != base.HealthSocket:
		return cfg, settings.mistakef("%s has neither an API nor a health socket", r.Name)
	}
	return cfg, nil
}

// Values returns the values with which a test begins, when no role has its own settings yet.
func (t *Test) Values(base *config.Config) Values {
	values := Values{Parties: map[string]Party{}, Saved: map[string]string{}}
	for _, r := range t.Roles {
		cfg := r.Defaults(base)
		values.Parties[r.Name] = Party{Identity: cfg.Subscriber.Identity(0)}
	}
	return values
}
