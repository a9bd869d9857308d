package fleet_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/internal/fleet"
	"github.com/imsue/imsue/ue/internal/uetest"
)

func imsi(n int) string { return fmt.Sprintf("subscriber.imsi=00101%010d", n) }

// startFirst starts the first UEs of a core that has more subscribers.
func startFirst(l *uetest.Lab, count int, options ...ue.Option) {
	l.Helper()
	if l.Config.Subscriber.Count = count; count == 0 {
		l.Config.Subscriber.IMSI = ""
	}
	l.Must(l.OnFreePort(func() (err error) {
		l.Fleet, err = ue.Start(l.Ctx, l.Config, options...)
		return err
	}))
	l.Cleanup(func() { _ = l.Fleet.Close(l.Ctx) })
	l.Must(l.Fleet.Register(l.Ctx))
}

func join(l *uetest.Lab, settings ...string) *ue.UE {
	l.Helper()
	u, err := l.Fleet.Add(settings...)
	l.Must(err)
	l.Must(u.Register(l.Ctx))
	return u
}

func TestUEsComeAndGoWhileOthersTalk(t *testing.T) {
	overEachTransport(t, func(l *uetest.Lab) {
		startFirst(l, 2, func(f *ue.Fleet) { (*fleet.Fleet)(f).SetLoops(loops) })
		l.A, l.B = l.Fleet.UEs()[0], l.Fleet.UEs()[1]
		out, in := l.Connect()
		api, events := uetest.API{Lab: l, Handler: l.Fleet.Handler()}, l.Fleet.Events(l.Ctx)
		go func() {
			for range events { // to have each event converted is the point
			}
		}()
		var all sync.WaitGroup
		for n := 3; n < 7; n++ {
			all.Go(func() {
				for range 3 {
					if err := visit(l, n); err != nil {
						l.Errorf("UE %d: %v", n, err)
					}
					api.Expect("GET /v1/ues?in_call=true", "", http.StatusOK, `"position":1,`)
					api.Expect("GET /metrics", "", http.StatusOK, "imsue_ues")
				}
			})
		}
		all.Wait()
		l.WantAudio(out, in)
		if found, err := l.Fleet.Call("2-1"); err != nil || found.ID() != in.ID() || len(l.Fleet.UEs()) != 2 {
			l.Errorf("%d UEs are left, and the call of the second gives %v", len(l.Fleet.UEs()), err)
		}
	})
}

// visit adds subscriber n, has A call it, and removes it in that call.
func visit(l *uetest.Lab, n int) error {
	u, err := l.Fleet.Add(imsi(n), "media.codecs=PCMA")
	if err != nil {
		return err
	}
	if err := u.Register(l.Ctx); err != nil {
		return err
	}
	if protected := u.Status().Registration.IPsec != ""; protected != l.Config.OffersIPsec() {
		return fmt.Errorf("its registration is %+v", u.Status().Registration)
	}
	call, err := l.A.Dial(l.Ctx, fmt.Sprintf("+1555%07d", n))
	if err != nil {
		return err
	}
	if codec := call.Status().Media.Codec; codec != "PCMA" {
		return fmt.Errorf("its call has %s", codec)
	}
	return errors.Join(l.Fleet.Remove(l.Ctx, u), call.Wait(l.Ctx, ue.Ended))
}

func TestRemovalFailsWhatWaits(t *testing.T) {
	l := uetest.NewLab(t, uetest.Manually)
	outcomes := make(chan error, 2)
	go func() {
		_, err := l.A.Dial(l.Ctx, uetest.NumberB)
		outcomes <- err
	}()
	go func() {
		_, err := l.A.Incoming(l.Ctx)
		outcomes <- err
	}()
	in, err := l.B.Incoming(l.Ctx)
	l.Must(err)
	l.Must(l.Fleet.Remove(l.Ctx, l.A))
	for _, err := range []error{<-outcomes, <-outcomes, l.A.Register(l.Ctx), l.Fleet.Remove(l.Ctx, l.A)} {
		if !errors.Is(err, ue.ErrRemoved) {
			t.Errorf("got %v, want %v", err, ue.ErrRemoved)
		}
	}
	l.Must(in.Wait(l.Ctx, ue.Ended))
	if state := l.A.Status().Registration.State; state != ue.Unregistered {
		t.Errorf("the removed UE is %s", state)
	}
	_, err = l.Fleet.UE("1")
	l.WantError(err, "it has been removed")
	if again := join(l, imsi(1)); again.Status().Position != 3 || l.B.Status().Position != 2 {
		t.Errorf("the UEs are at %d and %d, want 2 and 3", l.B.Status().Position, again.Status().Position)
	}
}

func TestRemovalDoesNotNeedTheNetwork(t *testing.T) {
	l := uetest.NewLab(t, nil)
	l.Connect()
	ended, cancel := context.WithCancel(l.Ctx)
	cancel()
	l.Core.Close()
	l.WantError(l.Fleet.Remove(ended, l.A), "has been removed, but the network has not confirmed")
	if len(l.Fleet.UEs()) != 1 {
		t.Errorf("%d UEs are left", len(l.Fleet.UEs()))
	}
	_ = l.Fleet.Close(ended)
}

func TestRemovedUEsLeaveNothingBehind(t *testing.T) {
	l := uetest.NewCore(t, nil)
	startFirst(l, 0)
	w := (*fleet.Fleet)(l.Fleet).Workers()[0]
	ended, cancel := context.WithCancel(l.Ctx)
	cancel()
	// The core would keep its transactions in this process too, so these UEs meet silence.
	l.Core.Close()
	heapAfter := func(rounds int) (bytes int64) {
		for n := range rounds {
			u, err := l.Fleet.Add(imsi(n+1), fmt.Sprint("subscriber.msisdn=1555", n))
			l.Must(err)
			_ = u.Register(ended)
			_ = l.Fleet.Remove(ended, u)
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	const rounds = 1000
	before := heapAfter(100)
	if each := (heapAfter(rounds) - before) / rounds; each > 100 {
		t.Errorf("each UE has left %d bytes", each)
	}
	l.Must(w.Loop.Do(func() {
		if timers := w.Loop.Clock().Pending(); timers > 0 {
			t.Errorf("%d timers are left", timers)
		}
	}))
}

func TestAddressesOfRemovedUEsAreUsedAgain(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has all of 127.0.0.0/8 on loopback")
	}
	l := uetest.NewCore(t, func(cfg *config.Config) { cfg.Subscriber.Count = 3 })
	l.Config.Network.LocalIP = "127.0.79.2/30"
	startFirst(l, 0)
	first, _ := join(l, imsi(1)), join(l, imsi(2))
	_, err := l.Fleet.Add(imsi(3))
	l.WantError(err, "all addresses of network.local_ip, 127.0.79.2/30, are in use")
	l.Must(l.Fleet.Remove(l.Ctx, first))
	if got := (*fleet.UE)(join(l, imsi(3))).Device().Address().Addr().String(); got != "127.0.79.2" {
		t.Errorf("the third UE has %s", got)
	}
}

func TestAddingAndRemovingOverHTTP(t *testing.T) {
	l, dir := uetest.NewCore(t, func(cfg *config.Config) { cfg.Subscriber.Count = 3 }), t.TempDir()
	l.Config.StateDir, l.Config.Subscriber.MSISDN = dir, "15550000001"
	core, logs := observer.New(zap.DebugLevel)
	startFirst(l, 1, ue.WithLogger(zap.New(core)), func(f *ue.Fleet) { (*fleet.Fleet)(f).SetMaxAdded(1) })
	api, key := uetest.API{Lab: l, Handler: l.Fleet.Handler()}, string(l.Config.Subscriber.K)
	const second = `"subscriber.imsi": "001010000000002"`
	for settings, want := range map[string]string{
		``:                                        "400 subscriber.imsi: is required",
		`"subscriber.imsi": "001010000000001"`:    "409 the identity 001010000000001 already belongs to UE 1",
		`$2, "subscriber.msisdn": 15550000001`:    "409 the identity +15550000001 already belongs to UE 1",
		`$2, "media.codec": "AMR"`:                "400 did you mean media.codecs?",
		`$2, "network": {"port": 5070}`:           "400 network.port: cannot differ between the UEs",
		`$2, "network.transport": "tls"`:          "400 cannot be tls beside udp",
		`$2, "subscriber.k_file": "$D/k"`:         "400 subscriber.k: cannot name a file",
		`$2, "subscriber.file": "$D/sims.csv"`:    "400 subscriber.file: cannot name a file",
		`$2, "Media.Play": ["$D/a.wav"]`:          "400 media.play: cannot name a file",
		`$2, "video.play=$D/a.h264": ""`:          "400 video.play: cannot name a file",
		`$2, "media": {"record-dir": "$D/calls"}`: "400 media.record_dir: cannot name a file",
		`$2, "state_dir": "$D"`:                   "400 state_dir: cannot name a file",
		`$2, "subscriber.k": "$K0"`:               "400 subscriber.k: has 33 characters",
		`$2, "call.answer_after": "$K"`:           "400 looks like the key of a USIM",
		`$2, "$K": "subscriber.k"`:                "400 is not of the form key=value",
	} {
		status := map[string]int{"400": http.StatusBadRequest, "409": http.StatusConflict}[want[:3]]
		body := strings.NewReplacer("$2", second, "$D", filepath.ToSlash(dir), "$K", key).Replace(`{"settings": {` + settings + `}}`)
		if answer := api.Expect("POST /v1/ues", body, status, want[4:]).Body.String(); strings.Contains(answer, key) {
			t.Errorf("the key is in %s", answer)
		}
	}

	added := api.Expect("POST /v1/ues?wait=true", `{"settings": {`+second+`, "subscriber.k": "`+key+`", "media.codecs": ["AMR"]}}`,
		http.StatusCreated, `"position":2,"registration":{"state":"registered"`)
	api.Expect("GET /metrics", "", http.StatusOK, `imsue_ues{state="registered"} 2`)
	api.Expect("POST /v1/ues/1/calls?wait=true", uetest.DialB, http.StatusCreated, `"codec":"AMR"`)
	api.Expect("POST /v1/ues", `{"settings": {"subscriber.imsi": "001010000000003"}}`, http.StatusConflict, "too many UEs")
	if _, err := os.Stat(filepath.Join(dir, "usim-001010000000002.json")); err != nil {
		t.Errorf("the USIM has no state: %v", err)
	}
	api.Expect("DELETE "+added.Header().Get("Location"), "", http.StatusOK, `"state":"unregistered"`)
	api.Expect("DELETE /v1/ues/2", "", http.StatusNotFound, "not found")
	api.Expect("GET /v1/calls/2-1", "", http.StatusNotFound, "not found")
	api.Expect("POST /v1/ues", `{"settings": {"subscriber.imsi": "001010000000003"}}`, http.StatusCreated, `"position":3`)
	if all := fmt.Sprint(logs.All(), added.Body); strings.Contains(all, key) {
		t.Error("the key is in the log or the response")
	}
}

func TestRowsGiveUEsTheirOwnSettings(t *testing.T) {
	path := filepath.Join(t.TempDir(), "sims.csv")
	rows := "imsi,password,codecs,transport,registration.enabled\n001010000000001\n001010000000002,secret,PCMU,tcp\n001010000000003,,,,no\n"
	if err := os.WriteFile(path, []byte(rows), 0o600); err != nil {
		t.Fatal(err)
	}
	l := uetest.NewLab(t, func(cfg *config.Config) {
		cfg.Subscriber.IMSI, cfg.Subscriber.File, cfg.Subscriber.Count = "", path, 3
	})
	if out, _ := l.Connect(); out.Status().Media.Codec != "PCMU" {
		t.Errorf("the call has %s", out.Status().Media.Codec)
	}
	if state := l.Fleet.UEs()[2].Status().Registration.State; state != ue.Unregistered {
		t.Errorf("the third UE is %s", state)
	}
	uetest.API{Lab: l, Handler: l.Fleet.Handler()}.Expect("GET /readyz", "", http.StatusOK, "ready")
}
