package ue_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
)

const dialB = `{"to": "tel:` + numberB + `"}`

type api struct {
	*lab
	handler http.Handler
}

func newAPI(t *testing.T, change func(*config.Config), options ...ue.Option) api {
	l := newCore(t, change)
	l.start(options...)
	return api{l, l.fleet.Handler()}
}

// expect makes a request such as "GET /healthz", and checks the status and a part
// of the body. Headers come as names and values in turn.
func (a api) expect(line, body string, status int, part string, headers ...string) *httptest.ResponseRecorder {
	a.Helper()
	method, path, _ := strings.Cut(line, " ")
	request := httptest.NewRequestWithContext(a.ctx, method, "http://localhost"+path, strings.NewReader(body))
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	response := httptest.NewRecorder()
	a.handler.ServeHTTP(response, request)
	if response.Code != status || !strings.Contains(response.Body.String(), part) {
		a.Errorf("%s: got %d %s, want %d with %s", line, response.Code, response.Body, status, part)
	}
	var failure struct{ Error string }
	if status >= 400 && (json.Unmarshal(response.Body.Bytes(), &failure) != nil || failure.Error == "") {
		a.Errorf("%s: %s is not an error in JSON", line, response.Body)
	}
	return response
}

func TestAPIDrivesCalls(t *testing.T) {
	a := newAPI(t, manually)
	a.expect("GET /healthz", "", 200, "ok")
	a.expect("GET /readyz", "", 503, "0 of 2")
	a.expect("POST /v1/ues/1/calls", dialB, 409, "not registered")
	a.expect("POST /v1/ues/1/register", "", 202, `"id":"001010000000001"`)
	a.expect("POST /v1/ues/001010000000002/register?wait=true", "", 200, `"state":"registered"`)
	a.eventually("A's registration", func() bool { return a.a.Status().Registration.State == ue.Registered })
	a.expect("GET /readyz", "", 200, "ready")

	incoming := func() string {
		call, err := a.b.Incoming(a.ctx)
		a.must(err)
		return "/v1/calls/" + call.ID()
	}
	out := a.expect("POST /v1/ues/1/calls", dialB, 201, `"direction":"outgoing"`).Header().Get("Location")
	a.expect("POST "+out+"/hold", "", 409, "not been answered")
	a.expect("POST "+incoming()+"/answer?wait=true", "", 200, `"state":"active"`)
	a.eventually("the answer", func() bool { return a.a.Status().Calls[0].State == ue.Active })
	a.expect("POST "+out+"/hold?wait=true", "", 200, `"state":"held"`)
	a.expect("GET /metrics", "", 200, `imsue_calls{state="held"} 1`)
	a.expect("GET /v1/ues/2", "", 200, `"held_by_peer":true`)
	a.expect("POST "+out+"/resume?wait=true", "", 200, `"state":"active"`)
	a.expect("POST "+out+"/hangup?wait=true", "", 200, `"end":{"by":"local","code":200`)
	a.expect("GET "+out, "", 200, `"codec":"AMR-WB"`)
	a.expect("POST "+out+"/hangup", "", 409, "has ended")

	for body, code := range map[string]string{"": "486", `{"code": 603}`: "603"} {
		a.expect("POST /v1/ues/1/calls", dialB, 201, "calling")
		in := incoming()
		a.expect("POST "+in+"/reject", `{"code": 200}`, 400, "400 to 699")
		a.expect("POST "+in+"/reject?wait=true", body, 200, `"code":`+code)
	}
	a.expect("POST /v1/ues/1/calls?wait=true", `{"to": "+1999"}`, 502, `"code":404`)
	a.expect("POST /v1/ues/2/deregister?wait=true", "", 200, `"state":"unregistered"`)
	for _, line := range []string{
		`imsue_ues{state="registered"} 1`, `imsue_registrations_total{result="registered"} 2`,
		`imsue_calls_ended_total{code="404",direction="outgoing"} 1`, `imsue_packets_dropped_total{cause="malformed"} 0`,
	} {
		a.expect("GET /metrics", "", 200, line)
	}
	a.must(a.fleet.Close(a.ctx))
	a.expect("GET /healthz", "", 503, "stopped")
}

func TestAPIRefusesBadRequests(t *testing.T) {
	a := newAPI(t, nil)
	a.expect("GET /v2", "", 404, "openapi.yaml")
	a.expect("GET /v1/ues/3", "", 404, "from 1 to 2")
	a.expect("GET /v1/calls/1-9", "", 404, "not found")
	a.expect("GET /v1/ues/1/register", "", 405, "takes POST")
	a.expect("POST /v1/ues/1/register?wait=soon", "", 400, "wait")
	a.expect("GET /v1/ues?limit=0", "", 400, "limit")
	a.expect("GET /v1/events?type=gossip", "", 400, "gossip")
	a.expect("GET /v1/events?ue=3", "", 404, "not found")
	for body, part := range map[string]string{
		"": "needs", "to=1": "not the JSON", `{"to": 1}`: "cannot be a JSON number", `{"too": "1"}`: "too", `{"to": "bob"}`: "not a number",
	} {
		a.expect("POST /v1/ues/1/calls", body, 400, part)
	}
	a.expect("POST /v1/ues/1/calls", `{"to": "`+strings.Repeat("1", 1<<17), 413, "larger")
}

func TestAPIPages(t *testing.T) {
	a := newAPI(t, func(cfg *config.Config) { cfg.Subscriber.Count = 5 })
	var page struct {
		UEs  []ue.Status
		Next string
	}
	var last string
	for page.Next = "/v1/ues?limit=2"; page.Next != ""; last += " " {
		response := a.expect("GET "+page.Next, "", 200, `"total":5`)
		page.Next = ""
		a.must(json.Unmarshal(response.Body.Bytes(), &page))
		for _, u := range page.UEs {
			last += u.ID[len(u.ID)-1:]
		}
	}
	if last != "12 34 5 " {
		t.Errorf("the pages had %q", last)
	}
	a.expect("GET /v1/ues?offset=9", "", 200, `"ues":[]`)
}

func TestAPIGuards(t *testing.T) {
	open := newAPI(t, nil)
	open.expect("GET /v1/ues", "", 200, "", "Host", "[::1]:8080")
	open.expect("GET /v1/ues", "", 403, "Host", "Host", "rebound.test")
	open.expect("POST /v1/ues/1/register", "", 403, "origins", "Origin", "http://other.test")
	open.expect("POST /v1/ues/1/register", "", 403, "origins", "Sec-Fetch-Site", "cross-site")

	locked := newAPI(t, func(cfg *config.Config) { cfg.API.Token = "sesame" })
	locked.expect("GET /healthz", "", 200, "")
	locked.expect("GET /metrics", "", 401, "api.token")
	locked.expect("GET /v1/ues", "", 401, "api.token", "Authorization", "Bearer sesam")
	locked.expect("GET /v1/ues", "", 200, "", "Authorization", "Bearer sesame", "Host", "ue.test")
}

func TestAPIStreamsTheChosenEvents(t *testing.T) {
	a := newAPI(t, nil)
	server := httptest.NewServer(a.handler)
	defer server.Close()
	request, err := http.NewRequestWithContext(a.ctx, http.MethodGet, server.URL+"/v1/events?ue=2&type=registration", nil)
	a.must(err)
	response, err := server.Client().Do(request)
	a.must(err)
	defer response.Body.Close()
	a.must(a.fleet.Register(a.ctx))
	a.must(a.fleet.Close(a.ctx))

	got := response.Header.Get("Content-Type")
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
			var e ue.Event
			a.must(json.Unmarshal([]byte(data), &e))
			got += " " + string(e.Registration.State)
		}
	}
	if got != "text/event-stream registering registered unregistered" {
		t.Errorf("got %s", got)
	}
}

func TestKeysReachNeitherLogNorAPI(t *testing.T) {
	for _, auth := range []config.Auth{config.AKA, config.Digest} {
		core, logs := observer.New(zap.DebugLevel)
		a := newAPI(t, func(cfg *config.Config) {
			cfg.Registration.Auth, cfg.Subscriber.Password = auth, "hunter2-password"
		}, ue.WithLogger(zap.New(core)))
		events := a.fleet.Events(a.ctx)
		a.must(a.fleet.Register(a.ctx))
		a.connect()
		shown := fmt.Sprint(a.expect("GET /v1/ues", "", 200, "").Body, a.expect("GET /metrics", "", 200, "").Body)
		a.must(a.fleet.Close(a.ctx))
		for e := range events {
			data, err := json.Marshal(e)
			a.must(err)
			shown += string(data)
		}
		logged := fmt.Sprint(logs.All())
		if !strings.Contains(logged, "Authorization: Digest") {
			t.Error("the debug log lacks the SIP messages")
		}
		for _, secret := range []config.Secret{a.cfg.Subscriber.K, a.cfg.Subscriber.OPc, a.cfg.Subscriber.Password} {
			if strings.Contains(strings.ToLower(shown+logged), string(secret)) {
				t.Errorf("with %s, %s is shown", auth, string(secret))
			}
		}
	}
}
