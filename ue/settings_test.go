package ue_test

import (
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/internal/uetest"
	"github.com/imsue/imsue/ue/load"
)

func TestCodesAndMethodsShareTheSettings(t *testing.T) {
	l := uetest.NewLab(t, uetest.WithUt)
	want := ue.Setting{Active: true, Target: "tel:" + uetest.NumberB, NoReplyTimer: 10}
	got, err := l.A.ChangeSetting(l.Ctx, "cfnr", ue.Setting{Active: true, Target: uetest.NumberB, NoReplyTimer: 10})
	if l.Must(err); !reflect.DeepEqual(got, want) {
		t.Errorf("the change gives %+v", got)
	}
	for _, step := range []struct{ text, answer string }{
		{"*#61#", "Forwarding on no reply: on, to tel:" + uetest.NumberB + ", after 10 s"},
		{"#61#", "Forwarding on no reply: off, to tel:" + uetest.NumberB + ", after 10 s"},
		{"*100#", "1 My number\n2 Echo"}, {"2", "Send any text"}, {"*61#", "*61#"}, // an answer is no code
		{"##61#", "Forwarding on no reply: off, after 10 s"},
	} {
		if session, err := l.A.SendUSSD(l.Ctx, step.text); session.Text != step.answer || err != nil {
			t.Errorf("%s: got %q and %v", step.text, session.Text, err)
		}
	}
	all, err := l.A.Settings(l.Ctx)
	if l.Must(err); len(all) != 17 || all["cfnr"].Active || all["cfnr"].Target != "" {
		t.Errorf("the settings are %+v", all)
	}
	_, err = l.A.Dial(l.Ctx, "*#21#")
	l.WantError(err, "makes no call")
	_, err = l.A.ChangeSetting(l.Ctx, "cfx", ue.Setting{})
	l.WantError(err, "not one of oip")
}

// inviteOf returns the first message of a call.
func inviteOf(l *uetest.Lab, call *ue.Call) string {
	l.Helper()
	all, err := call.Messages()
	l.Must(err)
	return all.Messages[0].Message
}

func TestWithoutARootCodesGoToTheNetwork(t *testing.T) {
	for _, profile := range []config.Profile{"", config.VoLTE} {
		l := uetest.NewLab(t, func(cfg *config.Config) { cfg.Profile = profile })
		if session, err := l.A.SendUSSD(l.Ctx, "#21#"); session.Text != "Call forwarding is off" || err != nil {
			t.Errorf("got %q and %v, want the core's USSD text", session.Text, err)
		}
		for to, user := range map[string]string{"*#21#": "*%2321%23", "#31#123": "%2331%23123"} {
			call, err := l.A.StartCall(to)
			if l.Must(err); !strings.HasPrefix(inviteOf(l, call), "INVITE sip:"+user+";") {
				t.Errorf("%s is dialled as\n%s", to, inviteOf(l, call))
			}
		}
	}
}

func TestPrefixDecidesPrivacyForOneCall(t *testing.T) {
	for prefix, privacy := range map[string]string{"#31#": "id", "*31#": "none"} {
		l := uetest.NewLab(t, func(cfg *config.Config) { uetest.WithUt(cfg); cfg.Call.Anonymous = privacy == "none" })
		call, err := l.A.Dial(l.Ctx, prefix+uetest.NumberB)
		l.Must(err)
		if invite := inviteOf(l, call); !strings.Contains(invite, "\nPrivacy: "+privacy+"\r") || strings.Contains(invite, "anonymous.invalid") != (privacy == "id") {
			t.Errorf("%s gives\n%s", prefix, invite)
		}
	}
}

func TestLoadRefusesACode(t *testing.T) {
	l, plan := uetest.NewCore(t, uetest.WithUt), load.DefaultPlan()
	plan.To, plan.Calls = "*21*123#", 1
	_, err := ue.Load(l.Ctx, l.Config, plan, nil)
	l.WantError(err, "a load changes no settings")
}

func TestSettingsOverHTTP(t *testing.T) {
	a := uetest.NewAPI(t, uetest.WithUt)
	const put = "PUT /v1/ues/1/settings/"
	a.Expect(put+"cfu", `{"active": true}`, http.StatusBadRequest, "needs a target")
	a.Expect(put+"cfu", `{"active": true, "target": "+15550000002"}`, http.StatusOK, `{"active":true,"target":"tel:+15550000002"}`)
	a.Expect(put+"baic", `{"active": true, "except": ["+15550000002"]}`, http.StatusOK, `"except":["tel:+15550000002"]`)
	a.Expect(put+"cfu?wait=false", `{"active": false}`, http.StatusAccepted, "{}")
	a.Expect("GET /v1/ues/1/settings", "", http.StatusOK, `"cfu":{"active":false,"target":"tel:+15550000002"}`)
	a.Expect(put+"cfx", `{"active": true}`, http.StatusNotFound, "not one of oip")
	a.Expect("PUT /v1/ues/9/settings/cfu", `{"active": true}`, http.StatusNotFound, "9")
	a.Expect("POST /v1/ues/1/settings/cfu", "", http.StatusMethodNotAllowed, "PUT")
	for body, cause := range map[string]string{
		``: "active", `{"active": null}`: "active", `{"active": "yes"}`: "active", `{"active": true, "service": "cw"}`: "unknown field",
		`{"active": true, "target": "<x>"}`: "not a number", `{"active": true, "no_reply_timer": 4}`: "5 to 180", `{"active": true, "no_reply_timer": -1}`: "5 to 180",
		`{"active": true, "except": "bob"}`: "not a list", `{"active": true, "except": ["1"]}`: "only baic and baoc",
	} {
		a.Expect(put+"cfnr", body, http.StatusBadRequest, cause)
	}
	a.Expect("POST /v1/ues/1/calls?wait=true", `{"to": "*#21#"}`, http.StatusOK, `"text":"Forwarding of all calls: off, to tel:+15550000002"`)
	a.Expect("POST /v1/ues/1/calls", `{"to": "**21#"}`, http.StatusBadRequest, "needs the number")
	a.Expect("POST /v1/ues/1/refresh-isim", `{}`, http.StatusBadRequest, "")
	a.Expect("POST /v1/ues/1/refresh-isim?wait=true", `{"impu": "sip:new@lab.test"}`, http.StatusOK, `"id"`)
}

func TestAFailingXCAPServerIsABadGateway(t *testing.T) {
	release := make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		<-release
		w.WriteHeader(http.StatusForbidden)
	}))
	defer server.Close()
	l := uetest.NewCore(t, nil)
	l.Config.Ut.Root = server.URL
	l.Start()
	a := uetest.API{Lab: l, Handler: l.Fleet.Handler()}
	a.Expect("POST /v1/ues/1/ussd", `{"text": "*43#"}`, http.StatusAccepted, `"state":"waiting"`)
	a.Expect("POST /v1/ues/1/ussd", `{"text": "#43#"}`, http.StatusConflict, "still waiting")
	a.Expect("POST /v1/ues/1/ussd", `{"text": "*100#"}`, http.StatusConflict, "still waiting")
	close(release)
	a.Expect("GET /v1/ues/1/settings", "", http.StatusBadGateway, "403")
	a.Expect("GET /v1/ues/1", "", http.StatusOK, `"state":"ended","text":"","error":"the XCAP server answered the GET with 403`)
	a.Expect("PUT /v1/ues/1/settings/cw", `{"active": true}`, http.StatusBadGateway, "403")
}
