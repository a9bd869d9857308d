package ue_test

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue/internal/uetest"
)

func TestAnXCAPRequestEndsWithItsUE(t *testing.T) {
	arrived, dropped := make(chan struct{}), make(chan struct{})
	silent := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		arrived <- struct{}{}
		<-r.Context().Done()
		dropped <- struct{}{}
	}))
	t.Cleanup(silent.Close)
	l := uetest.NewLab(t, func(cfg *config.Config) { cfg.Ut.Root, cfg.Ut.Timeout = silent.URL, time.Minute })
	ends := []func() error{func() error { return l.Fleet.Remove(l.Ctx, l.A) }, func() error { return l.Fleet.Close(l.Ctx) }}
	for i, u := range l.Fleet.UEs() {
		outcome := make(chan error)
		go func() {
			_, err := u.Settings(l.Ctx)
			outcome <- err
		}()
		<-arrived
		l.Must(ends[i]())
		<-dropped
		if err := <-outcome; err == nil || l.Ctx.Err() != nil {
			t.Errorf("the command ends with %v, and the test's time with %v", err, l.Ctx.Err())
		}
	}
}
