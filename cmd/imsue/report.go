package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/imsue/imsue/internal/loadview"
	"github.com/imsue/imsue/ue/load"
)

func reportCommand() *cobra.Command {
	merge := &cobra.Command{
		Use: "merge FILE|FOLDER...", Short: "Join the reports of a run's shards, or show a single one", Args: arguments(1, math.MaxInt),
		Long: `Adds up the counts and histograms of the shards, and judges the whole by the run's thresholds.
The exit status is 1 if a threshold is broken or a shard is missing.`,
		Example: "  imsue report merge shard-*.json --report all.json --html all.html",
	}
	files := addReportFlags(merge.Flags())
	merge.RunE = func(cmd *cobra.Command, args []string) error {
		paths := files.expand(args)
		if len(paths) == 0 {
			return usagef("there is no .json file in %s", strings.Join(args, " or "))
		}
		var reports []*load.Report
		for _, path := range paths {
			report, err := readReport(path)
			if err != nil {
				return usagef("%s: %w", path, err)
			}
			reports = append(reports, report)
		}
		whole, err := load.Merge(reports...)
		if conflict, ok := errors.AsType[*load.MergeError](err); ok {
			return usagef("%s: %w", paths[conflict.Index], conflict.Err)
		}
		if err == nil {
			err = files.prepare(load.Shard{})
		}
		if err != nil {
			return err
		}
		return files.conclude(cmd.OutOrStdout(), whole)
	}
	return group("report", "Work with the reports of 'imsue load'", merge)
}

// expand replaces each folder with its reports, but for the one that is about to be written.
func (r *reportFlags) expand(args []string) (paths []string) {
	for _, arg := range args {
		entries, err := os.ReadDir(arg)
		if err != nil {
			paths = append(paths, arg)
		}
		for _, entry := range entries {
			if path := filepath.Join(arg, entry.Name()); filepath.Ext(path) == ".json" && path != filepath.Clean(r.json) {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

func readReport(path string) (*load.Report, error) {
	file, err := os.Open(path) //nolint:gosec // the user's own path
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer file.Close()
	return load.Read(file)
}

// reportFlags are where a load report goes.
type reportFlags struct{ json, html string }

const standardOutput = "-"

func addReportFlags(flags *pflag.FlagSet) *reportFlags {
	r := new(reportFlags)
	flags.StringVar(&r.json, "report", "", "write the report as JSON to this `file`, or - for standard output; {shard} stands for the index")
	flags.StringVar(&r.html, "html", "", "write the report with its plots to this HTML `file`")
	return r
}

// prepare finds out before the run that its result cannot be written.
func (r *reportFlags) prepare(shard load.Shard) error {
	for _, path := range []*string{&r.json, &r.html} {
		if *path = strings.ReplaceAll(*path, "{shard}", strconv.Itoa(shard.Index)); *path == "" || *path == standardOutput && path == &r.json {
			continue
		}
		if info, err := os.Stat(*path); err == nil && info.IsDir() {
			return usagef("cannot write the report to %s: it is a directory", *path)
		} else if err == nil && !info.Mode().IsRegular() {
			continue
		}
		probe, err := os.CreateTemp(filepath.Dir(*path), ".imsue-")
		if err != nil {
			return usagef("cannot write the report to %s: %w", *path, errors.Unwrap(err))
		}
		_, _ = probe.Close(), os.Remove(probe.Name())
	}
	if r.json != "" && filepath.Clean(r.json) == filepath.Clean(r.html) {
		return usagef("--report and --html name the same file")
	}
	return nil
}

// write stores the report. One that is not final goes only to files, where the next replaces it.
func (r *reportFlags) write(report *load.Report, final bool) error {
	var errs []error
	if r.json != "" && r.json != standardOutput {
		errs = append(errs, replaceFile(r.json, final, report.Write))
	}
	if r.html != "" {
		errs = append(errs, replaceFile(r.html, final, func(w io.Writer) error { return loadview.WriteHTML(w, report) }))
	}
	return errors.Join(errs...)
}

// replaceFile never leaves half a file.
func replaceFile(path string, final bool, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	draft := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".part")
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() { // such as /dev/stdout
		if draft = path; !final {
			return nil
		}
	}
	if err := os.WriteFile(draft, content.Bytes(), 0o644); err != nil || draft == path { //nolint:gosec // a report has no secrets
		return err
	}
	return os.Rename(draft, path)
}

// conclude writes and prints the report, and turns its verdict into the exit status.
func (r *reportFlags) conclude(out io.Writer, report *load.Report) error {
	errs := []error{r.write(report, true)}
	if r.json == standardOutput {
		errs = append(errs, report.Write(out))
	} else {
		loadview.WriteText(out, report)
	}
	for _, check := range report.Thresholds {
		if !check.Passed {
			errs = append(errs, fmt.Errorf("the threshold %s is broken: %s", check.Threshold, check.Found))
		}
	}
	for _, shard := range report.Shards.Missing {
		errs = append(errs, fmt.Errorf("shard %d/%d is missing", shard, report.Shards.Of))
	}
	return errors.Join(errs...)
}
