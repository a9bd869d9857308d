// Package uetest has what the tests of ue and of its internal packages share: a core and a fleet on loopback.
package uetest

import (
	"context"
	"encoding/json"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness"
	"github.com/imsue/imsue/ue"
)

// Patience bounds each test, and NumberB is the number of the second UE.
const (
	Patience = 20 * time.Second
	NumberB  = "+15550000002"
)

// A Lab is a core and a fleet on loopback, of two UEs unless a test says otherwise.
type Lab struct {
	*testing.T
	Ctx    context.Context
	Config config.Config
	Core   *harness.Core
	Fleet  *ue.Fleet
	A, B   *ue.UE
}

// NewCore returns a lab without its fleet.
func NewCore(t *testing.T, change func(*config.Config)) *Lab {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	t.Cleanup(cancel)
	l := &Lab{T: t, Ctx: ctx, Config: config.Default()}
	l.Config.Subscriber = harness.TestSubscriber()
	l.Config.Subscriber.Count = 2
	l.Config.Core.Listen, l.Config.API.Listen = "127.0.0.1:0", config.Off
	l.Config.Call.AnswerAfter, l.Config.Call.ResourceDelay = 0, time.Millisecond
	if change != nil {
		change(&l.Config)
	}
	core, err := harness.StartCore(ctx, l.Config)
	l.Must(err)
	l.Core = core
	t.Cleanup(func() { l.Core.Close() })
	l.Config.Network.PCSCF = []string{core.Address().String()}
	if l.Config.Ut.Root == coreXCAPRoot {
		l.Config.Ut.Root, l.Config.Ut.BSF, err = core.Ut()
		l.Must(err)
	}
	return l
}

// coreXCAPRoot has the core choose a port. Any other root is that of a test's own server.
const coreXCAPRoot = "http://127.0.0.1:0/xcap"

// WithUt has the core serve XCAP and GBA, and the UEs use them.
func WithUt(cfg *config.Config) {
	cfg.Ut.Root, cfg.Ut.BSF = coreXCAPRoot, "http://127.0.0.1:0/bsf"
}

// NewLab returns a lab whose UEs are registered.
func NewLab(t *testing.T, change func(*config.Config)) *Lab {
	t.Helper()
	l := NewCore(t, change)
	l.Start()
	l.Must(l.Fleet.Register(l.Ctx))
	return l
}

// Manually keeps the UEs from answering by themselves.
func Manually(cfg *config.Config) { cfg.Call.AnswerAfter = config.Manual }

// Start starts the lab's fleet.
func (l *Lab) Start(options ...ue.Option) {
	l.Helper()
	l.Must(l.OnFreePort(func() (err error) {
		l.Fleet, err = ue.Start(l.Ctx, l.Config, options...)
		return err
	}))
	l.Cleanup(func() { _ = l.Fleet.Close(l.Ctx) })
	ues := l.Fleet.UEs()
	l.A, l.B = ues[0], ues[min(1, len(ues)-1)]
}

// OnFreePort keeps the fleet off port 5060. Another test may take the port first.
func (l *Lab) OnFreePort(start func() error) error {
	for {
		probe := l.Socket()
		l.Config.Network.Port = probe.LocalAddr().(*net.UDPAddr).Port
		_ = probe.Close()
		if err := start(); !errors.Is(err, syscall.EADDRINUSE) || l.Ctx.Err() != nil {
			return err
		}
	}
}

// Socket opens a UDP socket on loopback.
func (l *Lab) Socket() *net.UDPConn {
	l.Helper()
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	l.Must(err)
	l.Cleanup(func() { _ = conn.Close() })
	l.Must(conn.SetDeadline(time.Now().Add(Patience)))
	return conn
}

// Must ends the test on an error.
func (l *Lab) Must(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

// WantError checks that an error has a text.
func (l *Lab) WantError(err error, text string) {
	l.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		l.Errorf("got %v, want an error with %q", err, text)
	}
}

// Eventually is for what raises no event, such as a count of packets.
func (l *Lab) Eventually(what string, holds func() bool) {
	l.Helper()
	for !holds() {
		select {
		case <-l.Ctx.Done():
			l.Fatalf("waited in vain for %s", what)
		case <-time.After(2 * time.Millisecond):
		}
	}
}

// Ring has A call B, and returns both ends once they ring.
func (l *Lab) Ring() (out, in *ue.Call) {
	l.Helper()
	out, err := l.A.StartCall(NumberB)
	l.Must(err)
	in, err = l.B.Incoming(l.Ctx)
	l.Must(err)
	l.Must(out.Wait(l.Ctx, ue.Ringing))
	return out, in
}

// Connect has A call B, and returns both ends once they are active.
func (l *Lab) Connect() (out, in *ue.Call) {
	l.Helper()
	out, err := l.A.Dial(l.Ctx, NumberB)
	l.Must(err)
	in, err = l.B.Incoming(l.Ctx)
	l.Must(err)
	l.Must(in.Wait(l.Ctx, ue.Active))
	return out, in
}

// WantAudio waits until each call receives audio.
func (l *Lab) WantAudio(calls ...*ue.Call) {
	l.Helper()
	for _, call := range calls {
		before := call.Status().Media.PacketsReceived
		l.Eventually("audio in call "+call.ID(), func() bool { return call.Status().Media.PacketsReceived > before+1 })
	}
}

// WantEnd waits for the end of a call, and checks how it ended.
func (l *Lab) WantEnd(call *ue.Call, by ue.Party, code int) {
	l.Helper()
	l.Must(call.Wait(l.Ctx, ue.Ended))
	if end := call.Status().End; end.By != by || end.Code != code {
		l.Errorf("call %s ended as %+v, want by %s with %d", call.ID(), *end, by, code)
	}
}

// An API is a lab with the HTTP handler of its fleet.
type API struct {
	*Lab
	Handler http.Handler
}

// NewAPI returns an API whose UEs are not registered yet.
func NewAPI(t *testing.T, change func(*config.Config), options ...ue.Option) API {
	l := NewCore(t, change)
	l.Start(options...)
	return API{l, l.Fleet.Handler()}
}

// Expect makes a request such as "GET /healthz", and checks the status and a part
// of the body. Headers come as names and values in turn.
func (a API) Expect(line, body string, status int, part string, headers ...string) *httptest.ResponseRecorder {
	a.Helper()
	method, path, _ := strings.Cut(line, " ")
	request := httptest.NewRequestWithContext(a.Ctx, method, "http://localhost"+path, strings.NewReader(body))
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	response := httptest.NewRecorder()
	a.Handler.ServeHTTP(response, request)
	if response.Code != status || !strings.Contains(response.Body.String(), part) {
		a.Errorf("%s: got %d %s, want %d with %s", line, response.Code, response.Body, status, part)
	}
	var failure struct{ Error string }
	if status >= 400 && (json.Unmarshal(response.Body.Bytes(), &failure) != nil || failure.Error == "") {
		a.Errorf("%s: %s is not an error in JSON", line, response.Body)
	}
	return response
}

// DialB is the body of a request that calls B.
const DialB = `{"to": "tel:` + NumberB + `"}`

// Play runs a scenario as A, in a fleet of its own. B stays with the test.
func Play(ctx context.Context, l *Lab, steps string) (*observer.ObservedLogs, <-chan error) {
	l.Helper()
	parsed, err := config.Load(config.Sources{Set: []string{"scenario=" + steps}})
	l.Must(err)
	a := *l
	a.Config.Scenario, a.Config.Subscriber.Count = parsed.Scenario, 1
	core, logs := observer.New(zap.InfoLevel)
	done := make(chan error, 1)
	go func() {
		done <- a.OnFreePort(func() error { return ue.Run(ctx, a.Config, ue.WithLogger(zap.New(core))) })
	}()
	return logs, done
}

// LabForScenario returns a lab in which only B is registered.
func LabForScenario(t *testing.T, change func(*config.Config)) *Lab {
	l := NewCore(t, change)
	l.Start()
	l.Must(l.B.Register(l.Ctx))
	return l
}

// AwaitLog waits until a text is in the log.
func (l *Lab) AwaitLog(logs *observer.ObservedLogs, text string) {
	l.Helper()
	l.Eventually(text, func() bool { return logs.FilterMessageSnippet(text).Len() > 0 })
}
