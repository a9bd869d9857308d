package config

// Values is c without its record of which keys were given, so that tests can compare what the keys hold.
func Values(c Config) Config {
	c.pinned = nil
	return c
}
