// Package fleet is the runtime of the UEs: their event loops, their shared sockets, the
// discovery of the P-CSCFs, and recovery from panics. Other goroutines reach a UE through it.
package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/loop"
	"github.com/imsue/imsue/internal/platform/socket"
	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue/device"
	"github.com/imsue/imsue/ue/internal/capture"
	"github.com/imsue/imsue/ue/internal/transcript"
	"github.com/imsue/imsue/ue/internal/usimstate"
)

// ErrNotFound is wrapped by the error for a UE or call that does not exist.
var ErrNotFound = errors.New("not found")

// A Fleet is the UEs of one configuration, with the sockets that they share.
// Its fields stay unexported, because package ue defines its own Fleet as this struct.
type Fleet struct {
	config  config.Config
	logger  *zap.Logger
	events  event.Bus
	panics  *panicLog
	sip     *socket.SIP
	workers []*Worker
	// loops is 0 unless a test sets the number of workers.
	loops int
	// shard is nil unless the fleet runs a load. The first UE has the subscriber with the index first.
	shard      *Shard
	first      int
	cutoff     context.Context
	collectors []prometheus.Collector

	pcscfs        *discovery
	tunnel        *tunnel // nil without network.interface
	stopFollowing context.CancelFunc
	stopCapturing func() error
	transcripts   transcript.Store

	// These do not change after Start.
	ues       []*UE
	byName    map[string]*UE     // by ID, contact user and number
	byAddress map[netip.Addr]*UE // empty if they share one

	closeOnce sync.Once
	closed    chan struct{}
}

// Check reports all that is wrong with a configuration: what its Validate finds,
// an unknown fault, files that cannot be played, and scenario steps that cannot be dialled.
func Check(cfg config.Config) error {
	_, err := check(&cfg)
	return err
}

// check returns the files to play, which it has had to read.
func check(cfg *config.Config) (device.Audio, error) {
	if err := device.Check(cfg); err != nil {
		return device.Audio{}, err
	}
	clips, err := loadClips(cfg)
	if err != nil {
		return clips, err
	}
	for i, step := range cfg.Scenario {
		if err := ims.CheckTarget(step.To); step.To != "" && err != nil {
			return clips, fmt.Errorf("%w: scenario: step %d: %w", config.ErrInvalid, i+1, err)
		}
	}
	return clips, nil
}

// A Shard is the part of the subscribers that one process of a load runs.
type Shard struct{ First, Count, Workers int }

// SetLogger makes the fleet log its events. It is called before Start.
func (f *Fleet) SetLogger(logger *zap.Logger) { f.logger = logger }

// SetCutoff sets the context whose end stops a load from winding up.
func (f *Fleet) SetCutoff(cutoff context.Context) { f.cutoff = cutoff }

// Start opens the sockets and creates the UEs, which do not register yet.
// The shard is nil unless the fleet runs a load.
func (f *Fleet) Start(ctx context.Context, cfg config.Config, shard *Shard) error {
	clips, err := check(&cfg)
	if err != nil {
		return err
	}
	f.config, f.shard, f.logger = cfg, shard, cmp.Or(f.logger, zap.NewNop())
	f.stopFollowing, f.closed = func() {}, make(chan struct{})
	f.panics = cmp.Or(f.panics, newPanicLog(f.logger))
	f.AddCollector(f.panics)
	count, workers := cfg.Subscriber.Count, WorkersFor(cfg.Subscriber.Count)
	if shard != nil {
		f.first, count, workers = shard.First, shard.Count, shard.Workers
	}
	if name := cfg.Network.Interface; name != "" {
		f.tunnel = &tunnel{name: name, logger: f.logger, wanted: cfg.Network.Address(0)}
	}
	if f.pcscfs, err = discover(ctx, &f.config.Network, f.tunnel); err != nil {
		return err
	}
	audio, err := f.openAudio(clips)
	if err != nil {
		return err
	}
	memories, err := f.loadUSIMState(count)
	if err != nil {
		return err
	}
	if err := f.listen(); err != nil {
		return err
	}
	protector, err := f.protect()
	if err == nil {
		err = f.startWorkers(cmp.Or(f.loops, workers), protector, audio)
	}
	if err == nil {
		f.stopCapturing, err = capture.Start(ctx, &f.config, &f.events, f.logger)
	}
	if err != nil {
		return errors.Join(err, f.Free())
	}
	f.log()
	f.keepTranscripts()
	f.createUEs(memories)
	f.follow(ctx)
	f.sip.Serve(f.workers[0].Loop)
	return nil
}

// log records only trouble under load, where the report covers the single UEs.
func (f *Fleet) log() {
	if f.UnderLoad() && !f.logger.Core().Enabled(zap.DebugLevel) {
		trace.LogTrouble(&f.events, f.logger)
	} else {
		trace.Log(&f.events, f.logger)
	}
}

// loadUSIMState returns the memory of each UE's USIM; nil for each without state_dir.
func (f *Fleet) loadUSIMState(count int) ([]aka.Memory, error) {
	memories := make([]aka.Memory, count)
	if f.config.StateDir == "" || f.config.Auth() != config.AKA {
		return memories, nil
	}
	err := usimstate.Prepare(f.config.StateDir)
	for i := 0; i < len(memories) && err == nil; i++ {
		memories[i], err = usimstate.Open(f.config.StateDir, f.config.Subscriber.Identity(f.first+i).ID)
	}
	return memories, err
}

// follow has the P-CSCFs' names looked up again whenever a registration is in trouble,
// and moves the UEs with their tunnel.
func (f *Fleet) follow(ctx context.Context) {
	ctx, f.stopFollowing = context.WithCancel(context.WithoutCancel(ctx))
	go f.pcscfs.follow(ctx)
	if f.tunnel != nil {
		go f.tunnel.follow(ctx, f.pcscfs.source, func(address netip.Addr) { f.Each(func(u *UE) { u.device.Move(address) }) })
	}
	f.events.Listen(event.KindRegistration, func(e event.Event) {
		if e.Detail.(event.Registration).Err != nil {
			f.pcscfs.refresh()
		}
	})
}

// UEs lists the UEs in the order of their identities. The caller must not change the list.
func (f *Fleet) UEs() []*UE { return f.ues }

// UE finds a UE by its ID, or by its position counted from 1.
func (f *Fleet) UE(name string) (*UE, error) {
	if u := f.byName[name]; u != nil {
		return u, nil
	}
	if u := f.at(name); u != nil {
		return u, nil
	}
	return nil, fmt.Errorf("UE %.64q %w: name one by its IMSI, or by a position from %d to %d", name, ErrNotFound, f.first+1, f.first+len(f.ues))
}

func (f *Fleet) at(position string) *UE {
	if n, err := strconv.Atoi(position); err == nil && n > f.first && n <= f.first+len(f.ues) {
		return f.ues[n-f.first-1]
	}
	return nil
}

// Call finds a call that goes on, or has ended within the last ten minutes.
func (f *Fleet) Call(id string) (call *Call, err error) {
	position, _, _ := strings.Cut(id, "-")
	if u := f.at(position); u != nil {
		u.Inspect(func() { call = u.wrap(u.device.Call(id)) })
	}
	if call == nil {
		return nil, fmt.Errorf("call %.64q %w", id, ErrNotFound)
	}
	return call, nil
}

// Register registers all UEs at registration.rate. It returns the first failure,
// once each has an outcome; those that failed go on trying.
func (f *Fleet) Register(ctx context.Context) error {
	return f.paced(ctx, func(u *UE) Command { return u.Register })
}

// Close ends all calls, deregisters and frees all that the fleet holds. When ctx
// ends it stops waiting for the network, and frees them at once.
func (f *Fleet) Close(ctx context.Context) (err error) {
	f.closeOnce.Do(func() {
		err = f.paced(ctx, func(u *UE) Command { return u.Deregister })
		err = errors.Join(err, f.Free())
	})
	return err
}

// Free stops the loops and closes the sockets, without deregistering.
func (f *Fleet) Free() (err error) {
	f.stopFollowing()
	f.Each(func(u *UE) { u.device.HangUpAll() }) // frees the ports of any that are left
	for _, w := range f.workers {
		w.Loop.Close()
	}
	f.sip.Close()
	if f.stopCapturing != nil {
		err = f.stopCapturing()
	}
	close(f.closed)
	return err
}

// paced gives each UE a command, at registration.rate, and waits for all.
func (f *Fleet) paced(ctx context.Context, commandOf func(*UE) Command) error {
	outcomes := make(chan error, len(f.ues))
	start, gap := time.Now(), time.Second/time.Duration(f.config.Registration.Rate)
	for i, u := range f.ues {
		if err := Sleep(ctx, time.Until(start.Add(time.Duration(i)*gap))); err != nil {
			return err
		}
		report := func(err error) { outcomes <- u.Blame(err) }
		if !u.loop.Post(func() {
			if err := u.execute(commandOf(u), report); err != nil {
				report(err)
			}
		}) {
			return loop.ErrClosed
		}
	}
	var first error
	for range f.ues {
		select {
		case err := <-outcomes:
			if first == nil {
				first = err
			}
		case <-ctx.Done():
			return ctx.Err()
		case <-f.closed:
			return loop.ErrClosed
		}
	}
	return first
}

// Sleep waits for d, or until ctx ends.
func Sleep(ctx context.Context, d time.Duration) error {
	if d <= 0 {
		return ctx.Err()
	}
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
