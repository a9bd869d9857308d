package config

import (
	"cmp"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"
)

// This file reads the parts of other YAML files that hold settings and steps, as test files do.

// WithYAML is With for the settings in a mapping of a file. It checks each value on its own,
// and leaves to Validate whether they go together.
func (c *Config) WithYAML(file string, mapping *yaml.Node) (Config, error) {
	flat := map[string]any{}
	if err := (&nodeReader{name: file, known: knownKeys()}).section(mapping, "", 0, flat); err != nil {
		return *c, err
	}
	var given []setting
	var found problems
	for _, key := range slices.Sorted(maps.Keys(flat)) {
		s := setting{key, flat[key].(value)}
		if secret, isFile := knownKeys().secretIn(key); isFile {
			s.key, s.NamesFile = secret, true
		}
		if _, wrong := knownKeys().resolve(s.key); wrong != nil {
			wrong.origin, found = s.Origin, append(found, wrong)
		} else {
			given = append(given, s)
		}
	}
	one := c.underProfile(profileIn(given, c.Profile))
	one.Subscriber.makeRoomFor(given)
	for _, s := range given {
		for _, p := range one.set([]setting{s}) {
			p.origin, found = cmp.Or(p.origin, s.Origin), append(found, p)
		}
	}
	return one, found.withoutKeysOf(given).join()
}

// UnmarshalYAML reads a step in any form that a scenario allows. It does not check the step's value.
func (s *Step) UnmarshalYAML(node *yaml.Node) error {
	v, err := (&nodeReader{oneLine: true}).value(node, 0)
	if err != nil {
		return err
	}
	return s.read(v)
}
