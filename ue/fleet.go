// Package ue runs virtual IMS UEs inside your own program or test.
//
// Start a Fleet of one UE or many from a config.Config, then register, dial,
// hold and hang up. Each command waits for its outcome, or until its context
// ends; the procedure itself goes on in that case. All methods may be called
// from any goroutine.
package ue

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/internal/event"
	"github.com/imsue/imsue/internal/host"
	"github.com/imsue/imsue/internal/loop"
	"github.com/imsue/imsue/internal/socket"
	"github.com/imsue/imsue/internal/trace"
	"github.com/imsue/imsue/internal/wire"
	"github.com/imsue/imsue/media/codec"
	"github.com/imsue/imsue/ue/device"
	"github.com/imsue/imsue/ue/internal/audiofile"
	"github.com/imsue/imsue/ue/internal/usimstate"
)

// uesPerLoop is from how many UEs on another loop pays.
const uesPerLoop = 1000

// ErrNotFound is wrapped by the error for a UE or call that does not exist.
var ErrNotFound = errors.New("not found")

// An Option changes how a fleet runs.
type Option func(*Fleet)

// WithLogger logs the fleet's events. Without it nothing is logged.
func WithLogger(logger *zap.Logger) Option { return func(f *Fleet) { f.logger = logger } }

// A Fleet is the UEs of one configuration, with the sockets that they share.
type Fleet struct {
	config config.Config
	logger *zap.Logger
	events event.Bus
	sip    *socket.SIP
	loops  []*loop.Loop

	pcscfs        *discovery
	stopFollowing context.CancelFunc
	stopCapturing func() error

	// These do not change after Start.
	ues       []*UE
	byName    map[string]*UE // by ID, contact user and number
	byAddress map[netip.Addr][]*UE

	closeOnce sync.Once
	closed    chan struct{}
}

// Check reports all that is wrong with a configuration: what its Validate finds,
// an unknown fault, files that cannot be played, and scenario steps that cannot be dialled.
func Check(cfg config.Config) error {
	_, err := check(&cfg)
	return err
}

// check returns the files of media.play, which it has had to read.
func check(cfg *config.Config) (map[codec.Codec][]codec.Frame, error) {
	if err := device.Check(cfg); err != nil {
		return nil, err
	}
	clips, err := audiofile.Load(cfg.Media.Play)
	if err != nil {
		return nil, fmt.Errorf("%w: media.play: %w", config.ErrInvalid, err)
	}
	for i, step := range cfg.Scenario {
		if err := ims.CheckTarget(step.To); step.Action == config.StepDial && err != nil {
			return nil, fmt.Errorf("%w: scenario: step %d: %w", config.ErrInvalid, i+1, err)
		}
	}
	return clips, nil
}

// Start opens the sockets and makes the UEs, which do not register yet. The
// context limits only Start itself.
func Start(ctx context.Context, cfg config.Config, options ...Option) (*Fleet, error) {
	clips, err := check(&cfg)
	if err != nil {
		return nil, err
	}
	f := &Fleet{config: cfg, logger: zap.NewNop(), byName: map[string]*UE{}, closed: make(chan struct{})}
	for _, option := range options {
		option(f)
	}
	if f.pcscfs, err = discover(ctx, &f.config.Network); err != nil {
		return nil, err
	}
	audio, err := f.openAudio(clips)
	if err != nil {
		return nil, err
	}
	memories, err := f.recall()
	if err != nil {
		return nil, err
	}
	if err := f.listen(); err != nil {
		return nil, err
	}
	protector, err := f.protect()
	if err == nil {
		f.stopCapturing, err = f.capture(ctx)
	}
	if err != nil {
		f.sip.Close()
		return nil, err
	}
	trace.Log(&f.events, f.logger)
	f.populate(protector, memories, audio)
	f.followPCSCFs(ctx)
	f.sip.Serve()
	return f, nil
}

// recall returns the memory of each UE's USIM; nil for each without state_dir.
func (f *Fleet) recall() ([]aka.Memory, error) {
	memories := make([]aka.Memory, f.config.Subscriber.Count)
	if f.config.StateDir == "" || f.config.Auth() != config.AKA {
		return memories, nil
	}
	err := usimstate.Prepare(f.config.StateDir)
	for i := 0; i < len(memories) && err == nil; i++ {
		memories[i], err = usimstate.Open(f.config.StateDir, f.config.Subscriber.Identity(i).ID)
	}
	return memories, err
}

func (f *Fleet) populate(protector wire.Protector, memories []aka.Memory, audio device.Audio) {
	count, source := f.config.Subscriber.Count, f.pcscfs.source
	profile := device.NewProfile(&f.config, f.pcscfs.addresses)
	profile.Use(audio)
	envs := make([]host.Env, min(runtime.GOMAXPROCS(0), 1+count/uesPerLoop))
	for i := range envs {
		l := loop.Start()
		f.loops = append(f.loops, l)
		envs[i] = host.Env{Clock: l.Clock(), Rand: host.SecureRand(), Events: &f.events, SIP: f.sip, Media: socket.Media{Loop: l}, ESP: protector}
	}
	f.ues, f.byAddress = make([]*UE, count), map[netip.Addr][]*UE{}
	for i := range f.ues {
		if own := f.config.Network.Address(i); own.IsValid() {
			source = own
		}
		u := &UE{fleet: f, loop: f.loops[i%len(envs)], address: netip.AddrPortFrom(source, f.sip.Address().Port())}
		u.device = device.New(envs[i%len(envs)], profile, i, u.address, memories[i])
		f.ues[i], f.byName[u.ID()], f.byName[u.device.ContactUser()] = u, u, u
		f.byAddress[source] = append(f.byAddress[source], u)
		if number := f.config.Subscriber.At(i).MSISDN; number != "" {
			f.byName["+"+number] = u
		}
	}
}

// followPCSCFs has their names looked up again whenever a registration is in trouble.
func (f *Fleet) followPCSCFs(ctx context.Context) {
	ctx, f.stopFollowing = context.WithCancel(context.WithoutCancel(ctx))
	go f.pcscfs.follow(ctx)
	f.events.Listen(event.KindRegistration, func(e event.Event) {
		if e.Detail.(event.Registration).Err != nil {
			f.pcscfs.doubt()
		}
	})
}

// UEs lists the UEs in the order of their identities.
func (f *Fleet) UEs() []*UE { return slices.Clone(f.ues) }

// UE finds a UE by its ID, or by its position counted from 1.
func (f *Fleet) UE(name string) (*UE, error) {
	if u := f.byName[name]; u != nil {
		return u, nil
	}
	if u := f.at(name); u != nil {
		return u, nil
	}
	return nil, fmt.Errorf("UE %.64q %w: name one by its IMSI, or by a position from 1 to %d", name, ErrNotFound, len(f.ues))
}

func (f *Fleet) at(position string) *UE {
	if n, err := strconv.Atoi(position); err == nil && n >= 1 && n <= len(f.ues) {
		return f.ues[n-1]
	}
	return nil
}

// Call finds a call that goes on, or has ended within the last ten minutes.
func (f *Fleet) Call(id string) (call *Call, err error) {
	position, _, _ := strings.Cut(id, "-")
	if u := f.at(position); u != nil {
		u.inspect(func() { call = u.wrap(u.device.Call(id)) })
	}
	if call == nil {
		return nil, fmt.Errorf("call %.64q %w", id, ErrNotFound)
	}
	return call, nil
}

// Register registers all UEs at registration.rate. It returns the first failure,
// once each has an outcome; those that failed go on trying.
func (f *Fleet) Register(ctx context.Context) error {
	return f.paced(ctx, func(u *UE, outcome host.Outcome) error { return u.device.Register(outcome) })
}

// Close ends all calls, deregisters and frees all that the fleet holds. When ctx
// ends it stops waiting for the network, and frees them at once.
func (f *Fleet) Close(ctx context.Context) (err error) {
	f.closeOnce.Do(func() {
		err = f.paced(ctx, func(u *UE, outcome host.Outcome) error {
			u.device.Deregister(outcome)
			return nil
		})
		f.everywhere(func(u *UE) { u.device.HangUpAll() }) // frees the ports of any that came since
		for _, l := range f.loops {
			l.Close()
		}
		f.stopFollowing()
		f.sip.Close()
		err = errors.Join(err, f.stopCapturing())
		close(f.closed)
	})
	return err
}

// paced gives each UE a command, at registration.rate, and waits for all.
func (f *Fleet) paced(ctx context.Context, command func(*UE, host.Outcome) error) error {
	outcomes := make(chan error, len(f.ues))
	start, gap := time.Now(), time.Second/time.Duration(f.config.Registration.Rate)
	for i, u := range f.ues {
		if err := sleep(ctx, time.Until(start.Add(time.Duration(i)*gap))); err != nil {
			return err
		}
		report := func(err error) { outcomes <- u.blame(err) }
		if !u.loop.Post(func() {
			if err := command(u, report); err != nil {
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

// everywhere runs visit for each UE, on its loop, one loop after the other.
func (f *Fleet) everywhere(visit func(*UE)) {
	for first, l := range f.loops {
		_ = l.Do(func() { // a closed fleet has nothing to visit
			for i := first; i < len(f.ues); i += len(f.loops) {
				visit(f.ues[i])
			}
		})
	}
}

func sleep(ctx context.Context, d time.Duration) error {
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
