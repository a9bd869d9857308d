// Package report writes the results of conformance cases and of examined captures: pages and captures for people, JUnit for CI.
// The same results give the same bytes.
package report

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/format/pcap"
)

// WriteFolder makes dir, and writes NAME.html and NAME.pcapng for each result, and index.html.
func WriteFolder(dir string, results []conformance.Result) error {
	if err := os.MkdirAll(dir, 0o755); err != nil { //nolint:gosec // reports are for others to read
		return err
	}
	for _, result := range results {
		if result.Name != filepath.Base(result.Name) || result.Name == "index" {
			return fmt.Errorf("a report cannot be named %q", result.Name)
		}
		if err := writeFile(filepath.Join(dir, result.Name+".html"), writePage, result); err != nil {
			return err
		}
		if err := writeFile(filepath.Join(dir, result.Name+".pcapng"), writeCapture, result); err != nil {
			return err
		}
	}
	return writeFile(filepath.Join(dir, "index.html"), writeIndex, results)
}

func writeFile[T any](path string, write func(io.Writer, T) error, content T) error {
	var file bytes.Buffer
	if err := write(&file, content); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return os.WriteFile(path, file.Bytes(), 0o644) //nolint:gosec // reports are for others to read
}

func writeCapture(w io.Writer, result conformance.Result) error {
	capture, err := pcap.NewWriter(w)
	if err != nil {
		return err
	}
	for _, entry := range result.Trace {
		protocol := pcap.SIP
		if entry.HTTP != nil {
			entry.Data, protocol = entry.HTTP, pcap.HTTP
		}
		if len(entry.Data) == 0 {
			continue
		}
		err := capture.Write(pcap.Message{
			Time: result.Start.Add(entry.At), Source: entry.Source, Destination: entry.Destination,
			TCP: entry.Transport == "TCP", Data: entry.Data, Protocol: protocol,
		})
		if err != nil {
			return err
		}
	}
	return capture.End(result.Start.Add(result.Duration))
}

// count returns how many results have a verdict.
func count(results []conformance.Result, verdict conformance.Verdict) (n int) {
	for _, result := range results {
		if result.Verdict == verdict {
			n++
		}
	}
	return n
}
