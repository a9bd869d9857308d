package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/imsue/imsue/cmd/imsue/internal/report"
	"github.com/imsue/imsue/ue/coretest"
)

// testReports are the text and the files that one run of the command test writes.
type testReports struct {
	junitPath, dir string
	console        report.CoreConsole

	out     io.Writer
	junit   *os.File
	folder  *report.CoreFolder
	results []coretest.Result
	// printErr is the first error of out. The tests go on, for the files' sake.
	printErr error
}

func (r *testReports) addFlags(flags *pflag.FlagSet) {
	flags.BoolVarP(&r.console.Verbose, "verbose", "v", false, "print the whole ladder diagram of every test")
	flags.StringVar(&r.junitPath, "junit", "", "write JUnit XML to this `file`")
	flags.StringVar(&r.dir, "out", "", "write index.html, and a page and a capture for each test, to this `folder`")
}

// open fails on a wrong path before the tests have taken their minutes. Capture is nil unless there is a folder.
func (r *testReports) open(out io.Writer, all []coretest.Test) (capture func(coretest.Test) string, err error) {
	if r.out = out; r.dir != "" {
		if r.folder, err = report.NewCoreFolder(r.dir, all); err != nil {
			return nil, usagef("--out: %w", err)
		}
		capture = r.folder.CapturePath
	}
	if r.junitPath != "" {
		if r.junit, err = os.Create(r.junitPath); err != nil {
			return nil, usagef("--junit: %w", err)
		}
	}
	return capture, nil
}

func (r *testReports) add(result coretest.Result) {
	r.results = append(r.results, result)
	r.printErr = cmp.Or(r.printErr, r.console.WriteResult(r.out, result))
}

// finish writes the files and the summary, also of a run that was interrupted.
func (r *testReports) finish() (err error) {
	if r.junit != nil {
		err = errors.Join(report.WriteCoreJUnit(r.junit, r.results), r.junit.Close())
	}
	if r.folder != nil {
		err = errors.Join(err, r.folder.Write(r.results))
	}
	if len(r.results) == 0 {
		return err
	}
	r.printErr = cmp.Or(r.printErr, report.WriteCoreSummary(r.out, r.results))
	if r.folder != nil && err == nil {
		fmt.Fprintln(r.out, "The pages and captures begin at", filepath.Join(r.dir, "index.html"))
	}
	return errors.Join(err, r.printErr)
}
