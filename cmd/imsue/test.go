package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/base/limited"
	"github.com/imsue/imsue/internal/testresult"
	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue/coretest"
)

const maxTestFileSize = 1 << 20

// coreTest holds the flags of the command test.
type coreTest struct {
	config       *configFlags
	pattern      string
	waive        []string
	list, schema bool
	print        bool
	reports      testReports
}

func testCommand() *cobra.Command {
	c := new(coreTest)
	cmd := &cobra.Command{
		Use: "test [FILE...]", Short: "Test an IMS core, with the built-in suite or with tests of your own",
		Long: `Runs tests against the IMS core of the configuration. Each test has UEs of its own, which take the configuration's
subscribers in order. All that the core sends is also held against the rules that 'imsue check' has for the network.
Without a file, imsue runs the built-in suite.

The exit status is 1 if a test fails, and 2 if a file or the configuration has a mistake; nothing is sent then.
What a core may lack is reported as not supported, and fails nothing.`,
		Example: `  imsue test -c ue.yaml
  imsue test -c ue.yaml --junit junit.xml --out report
  imsue test calls.yaml -c ue.yaml --run hold -v
  imsue test --list
  imsue test --print --run privacy/ > privacy.yaml
  imsue test --schema > tests.schema.json`,
		ValidArgsFunction: cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE:              c.run,
	}
	c.config = addConfigFlags(cmd.Flags())
	cmd.Flags().StringVar(&c.pattern, "run", "", "run only the tests whose name matches this regular `expression`, in any letter case")
	cmd.Flags().BoolVar(&c.list, "list", false, "list the tests, and send nothing")
	cmd.Flags().BoolVar(&c.print, "print", false, "print the built-in tests as a file of your own, and send nothing")
	cmd.Flags().StringSliceVar(&c.waive, "waive", nil, "let the core break these `rules` in every test; 'imsue check --list-rules' has their names")
	cmd.Flags().BoolVar(&c.schema, "schema", false, "print the JSON Schema of a test file, for editors")
	c.reports.addFlags(cmd.Flags())
	_ = cmd.RegisterFlagCompletionFunc("waive", completeRules) // the flags are there, and have none
	_ = cmd.RegisterFlagCompletionFunc("run", completeTests)
	return cmd
}

// completeTests offers the name of each test, with a dot for each character that a shell or a pattern would not take as it is.
func completeTests(_ *cobra.Command, paths []string, _ string) (patterns []cobra.Completion, _ cobra.ShellCompDirective) {
	suite, err := loadTests(paths)
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	special := regexp.MustCompile(`[^\w/-]`)
	for _, t := range suite.Tests() {
		if !t.OnlyIfNamed { // an emergency call has to be typed
			patterns = append(patterns, special.ReplaceAllString(t.Name, "."))
		}
	}
	return patterns, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveKeepOrder
}

func testSchema() string {
	var rules []string
	for _, rule := range conformance.RuleNames() {
		rules = append(rules, rule.Name)
	}
	return coretest.Schema(rules)
}

func (c *coreTest) run(cmd *cobra.Command, paths []string) error {
	if c.schema {
		_, err := io.WriteString(cmd.OutOrStdout(), testSchema())
		return err
	}
	if c.print && len(paths) > 0 {
		return usagef("--print is for the built-in suite, and takes no file")
	}
	all, err := loadTests(paths)
	if err != nil {
		return err
	}
	selected, err := c.selectFrom(all)
	switch {
	case err != nil:
		return err
	case c.print:
		return printBuiltinTests(cmd.OutOrStdout(), selected.Tests())
	case c.list && c.pattern == "":
		return listTests(cmd.OutOrStdout(), all.Tests())
	case c.list:
		return listTests(cmd.OutOrStdout(), selected.Tests())
	}
	cfg, err := c.config.loadUE()
	if err != nil {
		return err
	}
	if err := conformance.ValidateRuleNames(c.waive); err != nil {
		return usagef("--waive: %w", err)
	}
	if err := selected.Check(cfg); err != nil { // before the reports of an earlier run are lost
		return err
	}
	options := coretest.Options{Waive: c.waive}
	if options.Capture, err = c.reports.open(cmd.OutOrStdout(), all.Tests()); err != nil {
		return err
	}
	err = selected.Run(cmd.Context(), cfg, options, c.reports.add)
	return errors.Join(c.reports.finish(), cmp.Or(interruptible(cmd.Context(), err), testsError(cmd.Context(), c.reports.results)))
}

func loadTests(paths []string) (*coretest.Suite, error) {
	if len(paths) == 0 {
		return coretest.Load(conformance.NetworkRules{}, builtinTests()...)
	}
	var files []coretest.File
	for _, path := range paths {
		data, err := limited.ReadFile(path, maxTestFileSize)
		if err != nil {
			return nil, usagef("%s: %w", path, err)
		}
		files = append(files, coretest.File{Name: path, Data: data})
	}
	return coretest.Load(conformance.NetworkRules{}, files...)
}

func (c *coreTest) selectFrom(all *coretest.Suite) (*coretest.Suite, error) {
	var pattern *regexp.Regexp
	if c.pattern != "" {
		if _, err := regexp.Compile(c.pattern); err != nil {
			return nil, usagef("--run: %w", err)
		}
		pattern = regexp.MustCompile("(?i)" + c.pattern)
	}
	selected := all.Select(pattern)
	switch {
	case len(selected.Tests()) > 0 || c.list && pattern == nil:
		return selected, nil
	case pattern == nil:
		return nil, usagef("each test runs only if it is named; name some with --run")
	default:
		return nil, usagef("--run %q selects no test; --list shows their names, and which run only if named", c.pattern)
	}
}

func listTests(out io.Writer, tests []testresult.Test) error {
	rows := [][]string{{"TEST", "CLAUSE"}}
	for _, t := range tests {
		if t.OnlyIfNamed {
			t.Name += " (only if named)"
		}
		rows = append(rows, []string{trace.Plain(t.Name), trace.Plain(t.Clause)})
	}
	return printTable(out, rows)
}

// testsError sets the exit status. A run in which every test was skipped has shown nothing, and must not pass in CI.
func testsError(ctx context.Context, results []testresult.Result) error {
	count := func(verdicts ...testresult.Verdict) int {
		return len(slices.DeleteFunc(slices.Clone(results), func(r testresult.Result) bool { return !slices.Contains(verdicts, r.Verdict) }))
	}
	switch failed := count(testresult.Failed, testresult.Broken); {
	case ctx.Err() != nil:
		return errors.New("interrupted")
	case failed > 0:
		return fmt.Errorf("%d of %d tests failed", failed, len(results))
	case count(testresult.Skipped) == len(results):
		return usagef("every test was skipped, so nothing is known about the core")
	default:
		return nil
	}
}
