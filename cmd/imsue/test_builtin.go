package main

import (
	"embed"
	"io"
	"io/fs"
	"regexp"
	"strings"

	"github.com/imsue/imsue/ue/coretest"
)

// The names of the files give the order of the tests.
//
//go:embed builtin/*.yaml
var builtin embed.FS

// builtinTests returns the files of the built-in suite.
func builtinTests() (files []coretest.File) {
	names, _ := fs.Glob(builtin, "builtin/*.yaml") // the pattern is valid
	for _, name := range names {
		data, _ := builtin.ReadFile(name) // Glob has found it
		files = append(files, coretest.File{Name: name, Data: data})
	}
	return files
}

var afterKey = regexp.MustCompile(`(?m)^    after: \[(.*)\]\n`)

// printBuiltinTests writes some of the built-in tests as one file. A test keeps its key "after" only if
// all the tests that it names are there too.
func printBuiltinTests(out io.Writer, tests []coretest.Test) error {
	var sources []string
	printed := map[string]bool{}
	for _, t := range tests {
		sources = append(sources, afterKey.ReplaceAllStringFunc(t.Source, func(line string) string {
			for name := range strings.SplitSeq(afterKey.FindStringSubmatch(line)[1], ", ") {
				if !printed[name] {
					return ""
				}
			}
			return line
		}))
		printed[t.Name] = true
	}
	_, err := io.WriteString(out, "tests:\n"+strings.Join(sources, "\n"))
	return err
}
