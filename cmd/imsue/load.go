package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/imsue/imsue/cmd/imsue/internal/loadview"
	"github.com/imsue/imsue/internal/base/self"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/load"
)

func loadCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "load", Short: "Run a load test: register many UEs and make calls at a set rate", Args: arguments(0, 0),
		Long: `Registers subscriber.count UEs, makes calls at a set rate, deregisters the UEs, and prints a report.
Without --calls or --duration the run lasts until Ctrl-C, which still ends the calls and writes the report.
The exit status is 1 if a threshold is broken, if the run did not make the registrations or calls
that were asked for, or if a second Ctrl-C cut it off.
By default, one failed registration or call fails the run; use --threshold to allow some.
On a terminal, + and - change the rate by 1, * and / by 10, p pauses, and q stops; 'imsue ctl load' does the same.
In the path of any output, {shard} stands for the shard's index.`,
		Example: `  imsue load -c ue.yaml --set subscriber.count=1000 --rate 100 --calls 3000 --html load.html
  imsue load -c ue.yaml --set subscriber.count=100000 --register-only --register-rate 2000 --duration 1m
  imsue load -c ue.yaml --to +15550005001 --to-count 1000 --rate 500 --ramp 1m --duration 5m \
      --threshold 'calls.failed<=0.1%' --threshold 'session_request_delay.p99<500ms'
  imsue load -c ue.yaml --set subscriber.count=1000 --find-limit --rate 2000 --html limit.html
  imsue load -c ue.yaml --rate 9000 --duration 1h --shard 0/3 --report shard-{shard}.json`,
	}
	flags, plan, files := addConfigFlags(cmd.Flags()), addPlanFlags(cmd.Flags()), addReportFlags(cmd.Flags())
	addPcapFlag(cmd.Flags())
	profile := cmd.Flags().String("profile", "", "write Go's CPU and heap profiles to `prefix`.cpu and prefix.heap")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := flags.loadUE()
		if err = errors.Join(err, settleMostRate(cmd.Flags(), plan), plan.Validate(), refuseZeroLimits(cmd.Flags(), plan)); err == nil {
			for _, path := range []*string{
				&files.json, &files.html, &files.csv, profile, &cfg.Capture.File, &cfg.Capture.ESPSA, &cfg.Media.RecordDir, &cfg.StateDir, &cfg.HealthSocket,
			} {
				*path = strings.ReplaceAll(*path, "{shard}", strconv.Itoa(plan.Shard.Index))
			}
			err = files.prepare([]string{flags.path(), cfg.Subscriber.File}, destination{"--pcap", cfg.Capture.File}, destination{"capture.esp_sa", cfg.Capture.ESPSA})
		}
		if err != nil {
			return err
		}
		self.PreferHugePages()
		profiler, err := startProfiler(*profile)
		if err != nil {
			return err
		}
		keys := &loadKeys{plan: plan}
		display := newProgressDisplay(cmd.ErrOrStderr(), cfg.Network.PCSCF, keys)
		ctx, stopKeys := keys.listen(cmd, display.redraw)
		defer stopKeys()
		cutoff, release := catchSecondSignal(ctx)
		defer release()
		stepsShown := 0
		report, err := ue.Load(ctx, cfg, *plan, func(phase load.Phase, r *load.Report) {
			if (phase == load.EndingCalls || phase == load.Deregistering) && display.phase != phase {
				_ = files.write(r, false) // SIGKILL may come before the end; an error will come again
			}
			for ; r.Limit != nil && stepsShown < len(r.Limit.Steps); stepsShown++ {
				fmt.Fprintln(display, elapsed(r), loadview.StepLine(r, &r.Limit.Steps[stepsShown]))
			}
			display.show(phase, r)
			profiler.observe(r)
		}, ue.WithLogger(display.logger(cfg.Log)), ue.WithCutoff(cutoff), ue.WithLoadControl(&keys.control))
		display.clear()
		profiler.stop()
		if err != nil {
			return interruptible(ctx, err)
		}
		return files.conclude(cmd.OutOrStdout(), report)
	}
	return cmd
}

// refuseZeroLimits refuses an explicit 0, which a plan would read as no limit at all.
func refuseZeroLimits(flags *pflag.FlagSet, plan *load.Plan) error {
	switch {
	case flags.Changed("calls") && plan.Calls == 0:
		return usagef("--calls must be at least 1; leave it out for no limit, or give --register-only for no calls")
	case flags.Changed("duration") && plan.Duration == 0:
		return usagef("--duration must be above 0; leave it out for no limit")
	case flags.Changed("step-time") && plan.StepTime == 0:
		return usagef("--step-time must be above 0")
	default:
		return nil
	}
}

// settleMostRate keeps a search from ending at the default of one call a second.
func settleMostRate(flags *pflag.FlagSet, plan *load.Plan) error {
	switch {
	case !plan.FindLimit || flags.Changed("rate"):
	case plan.RegisterOnly && plan.RegisterRate > 0:
		plan.Rate = plan.RegisterRate
	default:
		return usagef("--find-limit needs --rate, which is the most that it may try")
	}
	return nil
}

func addPlanFlags(flags *pflag.FlagSet) *load.Plan {
	p := new(load.DefaultPlan())
	flags.SortFlags = false
	flags.Float64Var(&p.Rate, "rate", p.Rate, "start this `number` of calls a second")
	flags.IntVar(&p.Calls, "calls", 0, "stop after this `number` of calls")
	flags.DurationVar(&p.Duration, "duration", 0, "make calls, or stay registered, for this `time`")
	flags.DurationVar(&p.HoldTime, "hold-time", p.HoldTime, "the `time` from the answer to the BYE")
	flags.DurationVar(&p.Ramp, "ramp", 0, "raise the call rate from zero to --rate over this `time`")
	flags.StringVar((*string)(&p.Arrivals), "arrivals", string(p.Arrivals), "the `kind` of spacing between call attempts: constant or poisson")
	flags.IntVar(&p.MaxConcurrent, "max-concurrent", p.MaxConcurrent, "the highest `number` of concurrent calls; calls above it are skipped")
	flags.Var((*shareFlag)(&p.HoldShare), "hold-share", "the `share` of calls that are put on hold and resumed, such as 10%")
	flags.Var((*shareFlag)(&p.SMSShare), "sms-share", "the `share` of attempts that send an SMS instead of making a call, such as 30%")
	flags.StringVar(&p.To, "to", "", "call this number or `URI`; without it the UEs call each other")
	flags.IntVar(&p.ToCount, "to-count", p.ToCount, "spread the calls over this `number` of consecutive numbers, starting at --to")
	flags.BoolVar(&p.NoBatching, "no-batching", false, "at high rates, send each SIP message when it is due, not in batches every 1.25 ms; takes about twice the CPU")
	flags.BoolVar(&p.AllowEmergency, "allow-emergency", false, "allow emergency calls; on a live network they reach a real emergency centre")
	flags.BoolVar(&p.RegisterOnly, "register-only", false, "make no calls, and stay registered for --duration or until Ctrl-C")
	flags.Float64Var(&p.RegisterRate, "register-rate", 0, "register, and deregister, this `number` of UEs a second (default registration.rate)")
	flags.Float64Var(&p.ReregisterRate, "reregister-rate", 0, "refresh this `number` of registrations a second, in addition to the calls")
	flags.BoolVar(&p.FindLimit, "find-limit", false, "search for the highest rate of calls, or with --register-only of registrations, that keeps the thresholds; --rate is the most that it tries")
	flags.DurationVar(&p.StepTime, "step-time", 0, "the `time` for which --find-limit offers each rate (default 10s, or twice --hold-time)")
	flags.StringArrayVar(&p.Thresholds, "threshold", nil, "a pass/fail `rule` that sets the exit status, such as 'calls.failed<=1%'; may be repeated")
	flags.BoolVar(&p.StopOnFail, "stop-on-fail", false, "end the run as soon as a threshold is broken beyond doubt")
	flags.Var((*shardFlag)(&p.Shard), "shard", "run shard `I/N` of a load that is split over N processes; if only N is given, I is $JOB_COMPLETION_INDEX")
	return p
}

// A shareFlag is a fraction, or a percentage.
type shareFlag float64

func (*shareFlag) Type() string     { return "share" }
func (s *shareFlag) String() string { return fmt.Sprint(float64(*s)) }

func (s *shareFlag) Set(text string) error {
	text, isPercent := strings.CutSuffix(text, "%")
	share, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return errors.New("write it like 0.1 or 10%")
	}
	if *s = shareFlag(share); isPercent {
		*s /= 100
	}
	return nil
}

type shardFlag load.Shard

func (*shardFlag) Type() string     { return "shard" }
func (s *shardFlag) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Of) }

func (s *shardFlag) Set(text string) error {
	index, of, both := strings.Cut(text, "/")
	if !both {
		index, of = "", index
	}
	if index == "" {
		if index = os.Getenv("JOB_COMPLETION_INDEX"); index == "" {
			return errors.New("write it like 0/4, or set JOB_COMPLETION_INDEX")
		}
	}
	var errIndex, errOf error
	s.Index, errIndex = strconv.Atoi(index)
	if s.Of, errOf = strconv.Atoi(of); errIndex != nil || errOf != nil {
		return errors.New("the index and the number of shards are whole numbers, as in 0/4")
	}
	return nil
}
