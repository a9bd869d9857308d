package config

import (
	"path/filepath"
	"slices"
)

// A Group is the UEs of a configuration that have the same settings, and authenticate in the same way.
type Group struct {
	// Config is the configuration with those settings. Its Subscriber is still that of all UEs.
	Config Config
	// Keys are those that the subscriber file sets for these UEs.
	Keys []string
	// Line is that of the group's first UE in the subscriber file; 0 without a file.
	Line int
	// Size is the number of UEs.
	Size int

	problems problems
}

// Groups sorts the UEs of a valid configuration by the settings that their rows of the subscriber
// file give them. The function tells the group of the UE at index i, counted from 0.
func (c *Config) Groups() (groups []*Group, of func(i int) int) {
	s := &c.Subscriber
	if s.rowSet == nil {
		return []*Group{{Config: *c, Size: s.Count}}, func(int) int { return 0 }
	}
	type kind struct {
		cells  int32
		digest bool
	}
	byKind, bases, places := map[kind]int32{}, map[Profile]*Config{}, make([]int32, s.Count)
	for i := range places {
		r := &s.rowSet.rows[s.first+i]
		k := kind{r.cells, r.impliesDigest(s)}
		n, known := byKind[k]
		if !known {
			n = int32(len(groups))
			byKind[k], groups = n, append(groups, c.groupOf(r, bases))
		}
		places[i] = n
		groups[n].Size++
	}
	return groups, func(i int) int { return int(places[i]) }
}

// groupOf keeps c under each profile in bases, as those take long to make.
func (c *Config) groupOf(r *row, bases map[Profile]*Config) *Group {
	set, g := c.Subscriber.rowSet, &Group{Line: int(r.line)}
	given, folder := make([]setting, len(set.cells[r.cells])), filepath.Dir(set.path)
	for i, one := range set.cells[r.cells] {
		given[i], g.Keys = one.setting(folder), append(g.Keys, one.column.key)
	}
	profile := profileIn(given, c.Profile)
	if bases[profile] == nil {
		bases[profile] = new(c.underProfile(profile))
	}
	g.Config = *bases[profile]
	own := &g.Config
	found := own.set(given)
	for _, key := range g.Keys {
		own.pin(key)
	}
	if own.Registration.Auth == "" { // or else Auth would go by the first UE of all
		if own.Registration.Auth = AKA; r.impliesDigest(&c.Subscriber) {
			own.Registration.Auth = Digest
		}
	}
	own.checkSections(&found)
	own.checkBeside(c, &found)
	g.problems = *found.withoutKeysOf(given)
	return g
}

// At returns the configuration of the UE at index i alone, counted from 0. It has the
// subscriber that Subscriber.At returns, and the settings of that subscriber's row.
func (c *Config) At(i int) Config {
	one := *c
	if s := &c.Subscriber; s.rowSet != nil {
		r := &s.rowSet.rows[s.first+i]
		g := c.groupOf(r, map[Profile]*Config{})
		if one = g.Config; !slices.Contains(g.Keys, "registration.auth") {
			one.Registration.Auth = c.Registration.Auth
		}
	}
	one.Subscriber = c.Subscriber.At(i)
	return one
}
