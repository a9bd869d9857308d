// Package httpapi serves the HTTP API of a fleet, its OpenAPI file and the web page.
package httpapi

import (
	_ "embed" // for the OpenAPI file
	"net/http"
	"strings"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/internal/fleet"
	"github.com/imsue/imsue/ue/internal/metrics"
)

var errNoRoute = httpError(http.StatusNotFound, "no such route; /v1/openapi.yaml lists them")

//go:embed openapi.yaml
var openAPI []byte

// Bodies makes the values that the API sends as JSON. Package ue implements it with its
// own public types, so that the Go API and the HTTP API cannot differ.
// A failure that is not empty becomes the field "error".
type Bodies interface {
	UE(u *fleet.UE, failure string) any
	Call(c *fleet.Call, failure string) any
	SMS(m event.SMS, failure string) any
	Messages(m fleet.Messages) any
	Response(r fleet.Response, failure string) any
	Settings(all simservs.Settings) any
	Setting(s simservs.Setting) any
	CallMessages(c *fleet.Call) (any, error)
	// Event runs on the loop of the event's UE.
	Event(e event.Event, lost int) any
}

type server struct {
	fleet  *fleet.Fleet
	bodies Bodies
}

// A route is one operation of the API. An error of its handler becomes the response.
type route struct {
	method, path string
	handle       func(http.ResponseWriter, *http.Request) error
}

func (s *server) routes() []route {
	scrape, past := metrics.Handler(s.fleet), record(s.fleet)
	routes := []route{
		{http.MethodGet, "/", getPageFile},
		{http.MethodGet, "/page/{file}", getPageFile},
		{http.MethodGet, "/page/ladder/{ue}", past.getLadder},
		{http.MethodGet, "/healthz", s.getHealth},
		{http.MethodGet, "/readyz", s.getReadiness},
		{http.MethodGet, "/metrics", func(w http.ResponseWriter, r *http.Request) error { scrape.ServeHTTP(w, r); return nil }},
		{http.MethodGet, "/v1/openapi.yaml", getOpenAPI},
		{http.MethodGet, "/v1/events", s.getEvents},
		{http.MethodGet, "/v1/capture", past.getCapture},
		{http.MethodGet, "/v1/summary", s.getSummary},
		{http.MethodGet, "/v1/load", s.getLoad},
		{http.MethodPatch, "/v1/load", s.changeLoad},
		{http.MethodPost, "/v1/load/stop", s.stopLoad},
		{http.MethodGet, "/v1/ues", s.listUEs},
		{http.MethodPost, "/v1/ues", s.addUE},
		{http.MethodGet, "/v1/ues/{ue}", s.getUE},
		{http.MethodDelete, "/v1/ues/{ue}", s.removeUE},
		{http.MethodGet, "/v1/ues/{ue}/sms", s.getSMS},
		{http.MethodGet, "/v1/calls/{id}", s.getCall},
		{http.MethodGet, "/v1/calls/{id}/messages", s.getCallMessages},
	}
	for _, a := range action.All {
		if a.Route.Path != "" {
			routes = append(routes, route{a.Method(), a.Pattern(), s.serveAction(a)})
		}
	}
	return routes
}

// Handler returns the HTTP API and the web page, guarded by api.token if that is
// set. Its metrics and its history begin with this call.
func Handler(f *fleet.Fleet, bodies Bodies) http.Handler {
	s := &server{f, bodies}
	mux := http.NewServeMux()
	methods := map[string][]string{}
	for _, r := range s.routes() {
		if r.path == "/" {
			r.path += "{$}" // and nothing below it
		}
		mux.Handle(r.method+" "+r.path, reporting(r.handle))
		methods[r.path] = append(methods[r.path], r.method)
	}
	for path, allowed := range methods {
		mux.Handle(path, reporting(func(w http.ResponseWriter, _ *http.Request) error {
			w.Header().Set("Allow", strings.Join(allowed, ", "))
			return httpError(http.StatusMethodNotAllowed, "this route takes %s", strings.Join(allowed, " or "))
		}))
	}
	mux.Handle("/", reporting(func(http.ResponseWriter, *http.Request) error { return errNoRoute }))
	return s.guard(mux)
}

type probeBody struct {
	Status string `json:"status"`
}

func (s *server) getHealth(w http.ResponseWriter, _ *http.Request) error {
	for _, worker := range s.fleet.Workers() {
		if err := worker.Loop.Do(func() {}); err != nil {
			return err
		}
	}
	return writeJSON(w, http.StatusOK, probeBody{"ok"})
}

func (s *server) getReadiness(w http.ResponseWriter, _ *http.Request) error {
	ready, all := 0, 0
	s.fleet.Each(func(u *fleet.UE) {
		if all++; !u.Registers() || u.Device().Registration().State == event.Registered {
			ready++
		}
	})
	if ready < all {
		return httpError(http.StatusServiceUnavailable, "%d of %d UEs are registered", ready, all)
	}
	return writeJSON(w, http.StatusOK, probeBody{"ready"})
}

func getOpenAPI(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = w.Write(openAPI)
	return nil
}

func (s *server) getUE(w http.ResponseWriter, r *http.Request) error {
	u, err := s.fleet.UE(r.PathValue("ue"))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, s.bodies.UE(u, ""))
}

func (s *server) getSMS(w http.ResponseWriter, r *http.Request) error {
	u, err := s.fleet.UE(r.PathValue("ue"))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, s.bodies.Messages(u.Messages()))
}

func (s *server) getCall(w http.ResponseWriter, r *http.Request) error {
	c, err := s.fleet.Call(r.PathValue("id"))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, s.bodies.Call(c, ""))
}
