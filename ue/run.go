package ue

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"go.uber.org/zap"
	"golang.org/x/net/netutil"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/health"
)

// closeGrace is how long the network gets to confirm the end of calls and
// registrations. It is below the 10 s after which Docker kills.
const closeGrace = 5 * time.Second

// Run is the daemon of `imsue run`. It registers, takes calls and serves the API
// until ctx ends or, given a scenario, until that is over. Then it ends all
// calls and deregisters.
func Run(ctx context.Context, cfg config.Config, options ...Option) error {
	f, err := Start(ctx, cfg, options...)
	if err != nil {
		return err
	}
	defer f.closeInTime(ctx)
	f.logger.Info("SIP is on "+f.sip.Address().String(), zap.Int("ues", len(f.ues)))

	if cfg.Fault != "" {
		f.logger.Warn("the UE breaks a rule on purpose: " + cfg.Fault)
	}

	stopHealth, err := health.Serve(cfg.HealthSocket, func() { f.everywhere(func(*UE) {}) })
	if err != nil {
		return err
	}
	defer stopHealth()
	if cfg.API.Enabled() {
		server, err := f.serveAPI(ctx)
		if err != nil {
			return err
		}
		defer func() {
			f.closeInTime(ctx) // first, so that /v1/events shows it
			_ = server.Close()
		}()
	}

	if len(cfg.Scenario) > 0 {
		return f.runScenario(ctx)
	}
	if cfg.Registration.Enabled {
		_ = f.Register(ctx) // a failure is logged, and its UE goes on trying
	}
	<-ctx.Done()
	return nil
}

func (f *Fleet) closeInTime(ctx context.Context) {
	pacing := time.Duration(len(f.ues)) * time.Second / time.Duration(f.config.Registration.Rate)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), closeGrace+pacing)
	defer cancel()
	if err := f.Close(ctx); errors.Is(err, context.DeadlineExceeded) {
		f.logger.Warn("the network did not confirm the deregistration in time")
	}
}

func (f *Fleet) serveAPI(ctx context.Context) (*http.Server, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", f.config.API.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot serve the API (give api.listen another port, port 0 or off): %w", err)
	}
	server := &http.Server{
		Handler: f.Handler(), ErrorLog: zap.NewStdLog(f.logger),
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 32 << 10,
	}
	f.logger.Info("the API is on http://"+listener.Addr().String(), zap.Stringer("api", listener.Addr()))
	go server.Serve(netutil.LimitListener(listener, maxAPIConnections)) //nolint:errcheck // it ends by Close
	return server, nil
}
