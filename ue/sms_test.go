package ue_test

import (
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
)

func TestSMSThroughTheGoAPI(t *testing.T) {
	l := newLab(t, func(cfg *config.Config) { cfg.SMS.StatusReport = true })
	events, text := l.fleet.Events(l.ctx, ue.EventSMS), strings.Repeat("ж", 71)
	l.must(l.a.SendSMS(l.ctx, numberB, text))
	got, err := l.b.WaitForSMS(l.ctx, 0)
	if sent := l.a.Messages().Sent; err != nil || got.Text != text || got.Parts != 2 || got.From != "+15550000001" || sent[0].State != ue.SMSDelivered {
		t.Errorf("%+v became %+v, %v", sent, got, err)
	}
	if first := <-events; first.SMS.State != ue.SMSSending || first.SMS.To != numberB {
		t.Errorf("the first event is %+v", first)
	}
}

func TestScenarioSendsAndExpectsSMS(t *testing.T) {
	l := newCore(t, nil)
	_, done := play(l.ctx, l, `[{sms: "+15550000001 other"}, {sms: "+15550000001 to myself"}, {expect_sms: to myself}, {sms: "123 a"}]`)
	l.wantError(<-done, `scenario step 4 (sms: "123 a"): refused by the service centre: RP-Cause 1`)
}

func TestAPISendsSMS(t *testing.T) {
	const hello = `{"to": "tel:` + numberB + `", "text": "hello", "status_report": true}`
	a := newAPI(t, nil)
	a.expect("GET /v1/ues/2/sms", "", 200, `{"messages":[],"dropped":0,"sent":[]}`)
	a.expect("POST /v1/ues/1/sms", hello, 409, "not registered")
	a.must(a.fleet.Register(a.ctx))
	a.expect("POST /v1/ues/1/sms?wait=true", hello, 200, `"state":"delivered"`)
	a.expect("GET /v1/ues/2/sms", "", 200, `{"messages":[{"id":1,"from":"+15550000001","text":"hello"`)
	a.expect("DELETE /v1/ues/2/sms", "", 200, `"text":"hello"`)
	a.expect("GET /v1/ues/2/sms", "", 200, `"messages":[]`)
	a.expect("POST /v1/ues/1/sms?wait=true", `{"to": "123", "text": ""}`, 502, "unassigned number")
	a.expect("POST /v1/ues/1/sms", hello, 202, `"id":3`)
	a.expect("POST /v1/ues/1/sms", `{"to": "123"}`, 400, "the body needs")
	a.expect("POST /v1/ues/1/sms", `{"to": "bob", "text": "a"}`, 400, "not a telephone number")
	a.expect("POST /v1/ues/1/sms", `{"to": "123", "text": "`+strings.Repeat("a", 40000)+`"}`, 400, "262 parts")
	a.expect("GET /v1/ues/9/sms", "", 404, "")
}
