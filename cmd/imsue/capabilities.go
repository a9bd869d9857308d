package main

import (
	"fmt"
	"io"
	"os"

	"github.com/imsue/imsue/harness/conformance"
)

// readCapabilities reads the file of --capabilities, and says what it has passed over.
func readCapabilities(remarks io.Writer, path string) (conformance.Capabilities, error) {
	file, err := os.Open(path) //nolint:gosec // the user's own
	if err != nil {
		return nil, usagef("--capabilities: %w", err)
	}
	defer file.Close()
	declaration, err := conformance.ReadCapabilities(file)
	if err != nil {
		return nil, usagef("%s: %w", path, err)
	}
	if declaration.PassedOver > 0 {
		fmt.Fprintf(remarks, "%s: no case uses %d of its names, which imsue passes over\n", path, declaration.PassedOver)
	}
	for _, doubt := range declaration.Doubts {
		fmt.Fprintf(remarks, "%s: %s\n", path, doubt)
	}
	return declaration.Capabilities, nil
}
