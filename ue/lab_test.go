package ue_test

import (
	"context"
	"errors"
	"net"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness"
	"github.com/imsue/imsue/ue"
)

const (
	patience = 20 * time.Second
	numberB  = "+15550000002"
)

// A lab is a core and a fleet on loopback, of two UEs unless a test says otherwise.
type lab struct {
	*testing.T
	ctx   context.Context
	cfg   config.Config
	core  *harness.Core
	fleet *ue.Fleet
	a, b  *ue.UE
}

// newCore returns a lab without its fleet.
func newCore(t *testing.T, change func(*config.Config)) *lab {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	t.Cleanup(cancel)
	l := &lab{T: t, ctx: ctx, cfg: config.Default()}
	l.cfg.Subscriber = harness.TestSubscriber()
	l.cfg.Subscriber.Count = 2
	l.cfg.Core.Listen, l.cfg.API.Listen = "127.0.0.1:0", config.Off
	l.cfg.Call.AnswerAfter, l.cfg.Call.ResourceDelay = 0, time.Millisecond
	if change != nil {
		change(&l.cfg)
	}
	core, err := harness.StartCore(ctx, l.cfg)
	l.must(err)
	l.core = core
	t.Cleanup(func() { l.core.Close() })
	l.cfg.Network.PCSCF = []string{core.Address().String()}
	return l
}

// newLab returns a lab whose UEs are registered.
func newLab(t *testing.T, change func(*config.Config)) *lab {
	t.Helper()
	l := newCore(t, change)
	l.start()
	l.must(l.fleet.Register(l.ctx))
	return l
}

func manually(cfg *config.Config) { cfg.Call.AnswerAfter = config.Manual }

func (l *lab) start(options ...ue.Option) {
	l.Helper()
	l.must(l.onFreePort(func() (err error) {
		l.fleet, err = ue.Start(l.ctx, l.cfg, options...)
		return err
	}))
	l.Cleanup(func() { _ = l.fleet.Close(l.ctx) })
	ues := l.fleet.UEs()
	l.a, l.b = ues[0], ues[min(1, len(ues)-1)]
}

// onFreePort keeps the fleet off port 5060. Another test may take the port first.
func (l *lab) onFreePort(start func() error) error {
	for {
		probe := l.socket()
		l.cfg.Network.Port = probe.LocalAddr().(*net.UDPAddr).Port
		_ = probe.Close()
		if err := start(); !errors.Is(err, syscall.EADDRINUSE) || l.ctx.Err() != nil {
			return err
		}
	}
}

func (l *lab) socket() *net.UDPConn {
	l.Helper()
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	l.must(err)
	l.Cleanup(func() { _ = conn.Close() })
	l.must(conn.SetDeadline(time.Now().Add(patience)))
	return conn
}

func (l *lab) must(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

func (l *lab) wantError(err error, text string) {
	l.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		l.Errorf("got %v, want an error with %q", err, text)
	}
}

// eventually is for what raises no event, such as a count of packets.
func (l *lab) eventually(what string, holds func() bool) {
	l.Helper()
	for !holds() {
		select {
		case <-l.ctx.Done():
			l.Fatalf("waited in vain for %s", what)
		case <-time.After(2 * time.Millisecond):
		}
	}
}

// ring has A call B, and returns both ends once they ring.
func (l *lab) ring() (out, in *ue.Call) {
	l.Helper()
	out, err := l.a.StartCall(numberB)
	l.must(err)
	in, err = l.b.Incoming(l.ctx)
	l.must(err)
	l.must(out.Wait(l.ctx, ue.Ringing))
	return out, in
}

// connect has A call B, and returns both ends once they are active.
func (l *lab) connect() (out, in *ue.Call) {
	l.Helper()
	out, err := l.a.Dial(l.ctx, numberB)
	l.must(err)
	in, err = l.b.Incoming(l.ctx)
	l.must(err)
	l.must(in.Wait(l.ctx, ue.Active))
	return out, in
}

func (l *lab) wantAudio(calls ...*ue.Call) {
	l.Helper()
	for _, call := range calls {
		before := call.Status().Media.PacketsReceived
		l.eventually("audio in call "+call.ID(), func() bool { return call.Status().Media.PacketsReceived > before+1 })
	}
}

func (l *lab) wantEnd(call *ue.Call, by ue.Party, code int) {
	l.Helper()
	l.must(call.Wait(l.ctx, ue.Ended))
	if end := call.Status().End; end.By != by || end.Code != code {
		l.Errorf("call %s ended as %+v, want by %s with %d", call.ID(), *end, by, code)
	}
}
