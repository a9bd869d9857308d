package config

import _ "embed" // for the example

//go:embed example.yaml
var example string

// Example returns a file with every key, which works with the embedded core as it is.
func Example() string { return example }
