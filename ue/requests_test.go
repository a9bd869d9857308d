package ue_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/internal/uetest"
)

func TestCallGoesOnWithAChangedFromAndVia(t *testing.T) {
	l := uetest.NewLab(t, func(cfg *config.Config) {
		cfg.Messages = []config.MessageRule{{
			Message: "INVITE",
			Set:     []config.Header{{Name: "From", Value: "<sip:forged@example.invalid>"}},
			Replace: []config.Replacement{{Header: "Via", Pattern: "$", With: ";x=1"}},
		}}
	})
	out, in := l.Connect()
	l.Must(in.Hold(l.Ctx))
	response, err := out.SendRequest(l.Ctx, ue.Request{Method: "INFO", Headers: ue.Headers{"Info-Package": {"x"}}})
	if l.Must(err); response.Status != 469 || response.Reason != "Bad Info Package" || response.Headers.Get("cseq") == "" {
		t.Errorf("got %+v", response)
	}
	l.Must(in.Hangup(l.Ctx))
	l.WantEnd(out, ue.Remote, 200)

	all, err := out.Messages()
	l.Must(err)
	first := all.Messages[0]
	if all.Truncated || !first.Sent || !strings.HasPrefix(first.Headers.Get("f"), "<sip:forged@example.invalid>;tag=") ||
		!strings.HasSuffix(first.Headers.Get("Via"), ";x=1") || !strings.HasPrefix(first.Body, "v=0\r\n") {
		t.Errorf("the first message is %+v", first)
	}
	if !slices.ContainsFunc(all.Messages, func(m ue.CallMessage) bool { return m.Sent && m.Method == "BYE" && m.Status == 200 }) {
		t.Errorf("no 200 to the BYE in %+v", all.Messages)
	}
}

func TestRequestsOverHTTP(t *testing.T) {
	a := uetest.NewAPI(t, nil)
	const route, toB = "POST /v1/ues/1/requests", `"to": "` + uetest.NumberB + `"`
	a.Expect(route, `{"method": "OPTIONS"}`, http.StatusConflict, "not registered")
	a.Must(a.Fleet.Register(a.Ctx))
	a.Expect(route, `{"method": "options", `+toB+`}`, http.StatusOK, `"status":200,"reason":"OK"`)
	a.Expect(route, `{"method": "OPTIONS", `+toB+`, "headers": {"Require": ["a", "b"]}}`, http.StatusOK, `"Unsupported":["a, b"]`)
	a.Expect(route+"?wait=false", `{"method": "OPTIONS", "headers": null}`, http.StatusAccepted, "{")
	for body, want := range map[string]string{
		`{}`:                              `needs \"method\"`,
		`{"method": "INVITE"}`:            "use dial",
		`{"method": "INFO", "to": "112"}`: "emergency number",
		`{"method": "INFO", "headers": {"X": "a\r\nY: b"}}`: "has a line break",
		`{"method": "INFO", "headers": {"X: a\r\nY": "b"}}`: "not the name of a header",
		`{"method": "INFO", "headers": {"X": 1}}`:           "headers must be an object",
		`{"method": "INFO", "headers": ["Accept: a/b"]}`:    "headers must be an object",
	} {
		a.Expect(route, body, http.StatusBadRequest, want)
	}

	a.Expect("POST /v1/ues/1/calls?wait=true", uetest.DialB, http.StatusCreated, "active")
	a.Expect("POST /v1/calls/1-1/requests", `{"method": "BYE", "headers": {"Reason": "SIP;text=\"mine\""}}`, http.StatusOK, `"status":200`)
	a.Expect("GET /v1/calls/2-1", "", http.StatusOK, "(mine)")
	a.Expect("GET /v1/calls/1-9/messages", "", http.StatusNotFound, "")
	var all ue.CallMessages
	a.Must(json.Unmarshal(a.Expect("GET /v1/calls/2-1/messages", "", http.StatusOK, "").Body.Bytes(), &all))
	if first := all.Messages[0]; first.Sent || first.Method != "INVITE" || !strings.HasPrefix(first.Message, "INVITE sip:") {
		t.Errorf("the first message is %+v", first)
	}
}

func TestRequestSteps(t *testing.T) {
	const refused = `{request: {method: OPTIONS, to: "` + uetest.NumberB + `", headers: {Require: x}}}`
	for steps, want := range map[string]string{
		refused + `, {expect_status: 420}, {dial: "` + uetest.NumberB + `"}, {call_request: INFO}, {expect_status: 200}`: "",
		refused:                            "the OPTIONS got 420 Bad Extension",
		refused + ", {expect_status: 200}": "found 420",
	} {
		l := uetest.LabForScenario(t, nil)
		if _, done := uetest.Play(l.Ctx, l, "["+steps+"]"); want == "" {
			l.Must(<-done)
		} else {
			l.WantError(<-done, want)
		}
	}
}

func TestRedirectionNamesATargetThatIsNoEmergency(t *testing.T) {
	l := uetest.NewCore(t, nil)
	for to, want := range map[string]string{"bob": "is not a number", "tel:112": "is an emergency number"} {
		l.Config.Call.RedirectTo = to
		l.WantError(ue.Check(l.Config), want)
	}
}
