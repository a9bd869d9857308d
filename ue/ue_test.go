package ue_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
)

func TestWholeCall(t *testing.T) {
	for _, core := range []string{"127.0.0.1:0", "[::1]:0"} {
		for _, transport := range []config.Transport{config.UDP, config.TCP} {
			t.Run(fmt.Sprint(core, " ", transport), func(t *testing.T) {
				probe, err := net.ListenPacket("udp", core)
				if err != nil {
					t.Skipf("this host lacks the address: %v", err)
				}
				_ = probe.Close()
				wholeCall(newLab(t, func(cfg *config.Config) {
					cfg.Core.Listen, cfg.Network.Transport, cfg.Network.UDPLimit = core, transport, 0
				}))
			})
		}
	}
}

func wholeCall(l *lab) {
	if r := l.b.Status().Registration; r.State != ue.Registered || r.Expires < 599000 || !slices.Contains(r.Identities, "tel:"+numberB) {
		l.Errorf("B's registration is %+v", r)
	}
	messages := l.fleet.Events(l.ctx, ue.EventSIP)
	out, in := l.connect()
	l.wantAudio(out, in)

	l.must(out.Hold(l.ctx))
	if a, b := out.Status(), in.Status(); a.State != ue.Held || !a.Media.RTCP || !b.HeldByPeer || b.Media.Sending {
		l.Errorf("on hold, A has %+v and B %+v", a, b)
	}
	l.must(out.Resume(l.ctx))
	if a, b := out.Status(), in.Status(); a.State != ue.Active || a.Media.RTCP || b.HeldByPeer || a.Media.Codec != "AMR-WB" {
		l.Errorf("after the resume, A has %+v and B %+v", a, b)
	}
	l.wantAudio(out, in)

	l.must(in.Hangup(l.ctx))
	l.wantEnd(in, ue.Local, 200)
	l.wantEnd(out, ue.Remote, 200)
	l.must(l.b.Deregister(l.ctx))
	_, err := l.a.Dial(l.ctx, numberB)
	l.wantError(err, "480")

	l.must(l.fleet.Close(l.ctx))
	for e := range messages {
		if !strings.EqualFold(e.SIP.Transport, string(l.cfg.Network.Transport)) {
			l.Errorf("on the wrong transport: %s", e.Text)
		}
	}
}

func TestDigestSubscribersCall(t *testing.T) {
	l := newLab(t, func(cfg *config.Config) {
		cfg.Subscriber = config.Subscriber{IMPI: "user1@ims.test", Password: "x", MSISDN: "+15550000001", MNCLength: 2, Count: 2}
	})
	out, in := l.connect()
	l.must(out.Hangup(l.ctx))
	l.wantEnd(in, ue.Remote, 200)
}

func TestFleetCallsInPairs(t *testing.T) {
	const count = 20
	l := newLab(t, func(cfg *config.Config) { cfg.Subscriber.Count = count })
	ues := l.fleet.UEs()
	for i := 0; i < count; i += 2 {
		_, err := ues[i].StartCall(fmt.Sprintf("+1555%07d", i+2))
		l.must(err)
	}
	for i := 1; i < count; i += 2 {
		in, err := ues[i].Incoming(l.ctx)
		l.must(err)
		l.wantAudio(in)
		if peer := in.Status().Peer; !strings.Contains(peer, fmt.Sprintf("+1555%07d", i)) {
			t.Errorf("UE %d was called by %s", i+1, peer)
		}
	}
}

func TestPrefixGivesEachUEItsAddress(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has all of 127.0.0.0/8 on loopback")
	}
	for _, transport := range []config.Transport{config.UDP, config.TCP} {
		l := newLab(t, func(cfg *config.Config) { cfg.Network.LocalIP, cfg.Network.Transport = "127.0.77.0/24", transport })
		messages := l.fleet.Events(l.ctx, ue.EventSIP)
		l.wantAudio(l.connect())
		l.must(l.fleet.Close(l.ctx))
		want := map[string]string{l.a.ID(): "127.0.77.1:", l.b.ID(): "127.0.77.2:"}
		for e := range messages {
			if !strings.HasPrefix(e.SIP.Local, want[e.UE]) {
				t.Errorf("UE %s used %s", e.UE, e.SIP.Local)
			}
		}
	}
}

func TestRingingCall(t *testing.T) {
	l := newLab(t, manually)

	out, in := l.ring()
	l.wantError(out.Hold(l.ctx), "not been answered")
	l.wantError(in.Reject(l.ctx, 200), "400 to 699")
	l.must(in.Reject(l.ctx, 603))
	l.wantError(out.Wait(l.ctx, ue.Active), "603")
	l.wantEnd(out, ue.Remote, 603)

	out, in = l.ring()
	l.must(out.Hangup(l.ctx))
	l.wantEnd(out, ue.Local, 487)
	l.wantEnd(in, ue.Remote, 487)

	out, in = l.ring()
	l.must(in.Answer(l.ctx))
	l.wantAudio(out, in)
}

func TestSeveralCallsOnOneUE(t *testing.T) {
	l := newLab(t, func(cfg *config.Config) { cfg.Call.MaxCalls = 2 })
	first, firstIn := l.connect()
	l.must(first.Hold(l.ctx))
	second, secondIn := l.connect()
	_, err := l.a.Dial(l.ctx, numberB)
	l.wantError(err, "call.max_calls")

	l.must(second.Hangup(l.ctx))
	l.wantEnd(secondIn, ue.Remote, 200)
	if state := first.Status().State; state != ue.Held {
		t.Errorf("the first call is %s", state)
	}
	l.must(first.Resume(l.ctx))
	l.wantAudio(first, firstIn)
}

func TestMalformedPacketsDoNoHarm(t *testing.T) {
	l := newLab(t, func(cfg *config.Config) { cfg.Registration.IPsec = config.IPsecOff })
	dropped := l.fleet.Events(l.ctx, ue.EventDropped)
	peer := l.socket()
	send := func(text string) {
		_, err := peer.WriteToUDP([]byte(text), &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: l.cfg.Network.Port})
		l.must(err)
	}
	send("\x00\xff not SIP")
	if e := <-dropped; !strings.Contains(e.Text, "malformed") {
		t.Errorf("got the event %+v", e)
	}
	for _, c := range []struct{ user, sequence, want string }{
		{l.a.ID(), "1 BYE", "SIP/2.0 400"},
		{"nobody", "1 OPTIONS", "SIP/2.0 404"},
		{l.a.ID(), "1 OPTIONS", "SIP/2.0 200"},
	} {
		send(fmt.Sprintf("OPTIONS sip:%s@127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/UDP %s;branch=z9hG4bK1\r\nMax-Forwards: 70\r\n"+
			"From: <sip:x@ims.test>;tag=1\r\nTo: <sip:%[1]s@ims.test>\r\nCall-ID: 1\r\nCSeq: %[3]s\r\nContent-Length: 0\r\n\r\n",
			c.user, peer.LocalAddr(), c.sequence))
		response := make([]byte, 2048)
		n, err := peer.Read(response)
		l.must(err)
		if !strings.HasPrefix(string(response), c.want) {
			t.Errorf("%+v: got %s", c, response[:n])
		}
	}
	l.wantAudio(l.connect())
}

func TestCloseEndsAllAndLeavesNoGoroutine(t *testing.T) {
	ours := func() int {
		stacks := make([]byte, 1<<20)
		return strings.Count(string(stacks[:runtime.Stack(stacks, true)]), "created by ")
	}
	before := ours()
	t.Run("fleet", func(t *testing.T) {
		l := newLab(t, func(cfg *config.Config) { cfg.Network.Transport = config.TCP })
		out, _ := l.connect()
		l.fleet.Events(context.Background())
		dropped := l.fleet.Events(l.ctx, ue.EventDropped)
		l.must(l.fleet.Close(l.ctx))
		if out.Status().State != ue.Ended || l.b.Status().Registration.State != ue.Unregistered {
			t.Errorf("after Close: %+v, %+v", out.Status(), l.b.Status())
		}
		for e := range dropped {
			t.Errorf("Close is no reason for: %s", e.Text)
		}
		l.wantError(l.a.Register(l.ctx), "stopped")
	})
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	(&lab{T: t, ctx: ctx}).eventually("the goroutines to end", func() bool { return ours() <= before })
}

func TestStartRefusesABadConfiguration(t *testing.T) {
	l := newCore(t, nil)
	l.cfg.Network.LocalIP = "::1"
	for _, cfg := range []config.Config{config.Default(), l.cfg} {
		if _, err := ue.Start(l.ctx, cfg); !errors.Is(err, config.ErrInvalid) {
			t.Errorf("got %v, want ErrInvalid", err)
		}
	}
}
