package core

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/icholy/digest"

	"github.com/imsue/imsue/harness/internal/mmtel"
	"github.com/imsue/imsue/harness/internal/xcap"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/ue/device"
)

var withUt = []string{"ut.root=http://192.0.2.1/xcap", "ut.bsf=http://192.0.2.1"}

// A utLab is a lab whose core serves Ut.
type utLab struct {
	*lab
	core *Core
	// statuses are those of the core's HTTP responses.
	statuses []int
	handler  http.HandlerFunc
}

func newUtLab(t testing.TB, subscribers []string, settings ...string) *utLab {
	l := &utLab{lab: newLab(t, 1, slices.Concat(subscribers, withUt, settings))}
	l.restart()
	return l
}

func (l *utLab) restart() {
	l.core = New(l.env("core", coreAddress), l.load(nil))
	l.listen(coreAddress, l.core.Receive)
	answer := l.core.Ut()
	l.handler = func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		response := answer(r, body)
		l.statuses = append(l.statuses, response.Status)
		response.Write(w)
	}
	l.HandleHTTP(coreAddress.Addr().String(), l.handler)
}

func (l *utLab) change(d *device.Device, s simservs.Setting) error {
	return l.do(func(outcome host.Outcome) error {
		return d.ChangeSetting(s, func(_ simservs.Settings, err error) { outcome(err) })
	})
}

func (l *utLab) activate(d *device.Device, service simservs.Service, target string) {
	l.Helper()
	l.succeeds(l.change(d, simservs.Setting{Service: service, Active: true, Target: target}))
}

func (l *utLab) deactivate(d *device.Device, service simservs.Service) {
	l.Helper()
	l.succeeds(l.change(d, simservs.Setting{Service: service}))
}

func (l *utLab) read(d *device.Device) (all simservs.Settings, err error) {
	err = l.do(func(outcome host.Outcome) error {
		return d.ReadSettings(func(s simservs.Settings, err error) { all = s; outcome(err) })
	})
	return all, err
}

// request is one of a client that is not the UE, for a node of a user's document. It answers one challenge.
func (l *utLab) request(method, user, node, body, name, password string) *httptest.ResponseRecorder {
	target := "/xcap/simservs.ngn.etsi.org/users/tel:" + user + "/simservs.xml"
	contentType := mmtel.Usage.ContentType
	if node != "" {
		target, contentType = target+"/~~/"+node, xcap.ElementType
	}
	r, w := httptest.NewRequest(method, target, nil), httptest.NewRecorder()
	l.handler(w, r)
	challenge, err := digest.ParseChallenge(w.Header().Get("WWW-Authenticate"))
	if err != nil {
		return w
	}
	credentials, err := digest.Digest(challenge, digest.Options{Method: method, URI: target, Username: name, Password: password})
	l.succeeds(err)
	r, w = httptest.NewRequest(method, target, strings.NewReader(body)), httptest.NewRecorder()
	r.Header = http.Header{"Authorization": {credentials.String()}, "Content-Type": {contentType}}
	l.handler(w, r)
	return w
}

func TestUEReadsAndChangesEachService(t *testing.T) {
	for name, settings := range map[string][]string{
		"GBA":            withAKA,
		"GBA inside TLS": slices.Concat(withAKA, []string{"ut.root=https://192.0.2.1/xcap"}),
		"digest":         withDigest,
		"ut.password":    slices.Concat(withAKA, []string{"ut.bsf=", "ut.username=lab", "ut.password=open"}),
	} {
		t.Run(name, func(t *testing.T) {
			l := newUtLab(t, nil, settings...)
			a := l.registered(1)
			first, err := l.read(a)
			l.succeeds(err)
			if l.core.documentBytes > 0 {
				t.Error("the core keeps a document that has only been read")
			}
			for _, s := range first {
				if on := s.Service == simservs.OIP || s.Service == simservs.TIP || s.Service == simservs.CW; s.Active != on {
					t.Errorf("at first %+v", s)
				}
				if s.Active = !s.Active; s.Service.Forwards() {
					s.Target = numberB
				}
				l.succeeds(l.change(a, s))
			}
			second, _ := l.read(a)
			others, _ := l.read(l.registered(2))
			for i := range first {
				if second[i].Active == first[i].Active || others[i].Active != first[i].Active {
					t.Errorf("%+v has become %+v, and %+v for another user", first[i], second[i], others[i])
				}
			}
		})
	}
}

func TestBSFAndRegistrarShareTheSequenceNumber(t *testing.T) {
	l := newUtLab(t, withAKA)
	a := l.registered(1)
	wantStatuses := func(want ...int) {
		t.Helper()
		l.statuses = nil
		if _, err := l.read(a); err != nil || !slices.Equal(l.statuses, want) {
			t.Errorf("%v with the statuses %v, want %v", err, l.statuses, want)
		}
	}
	wantStatuses(401, 401, 200, 200)
	wantStatuses(200)
	l.Run(10 * time.Minute) // longer than a nonce lasts
	wantStatuses(401, 200)
	l.Run(time.Hour) // and than a key does
	wantStatuses(401, 401, 200, 200)

	l.restart() // the USIM is now ahead, and has to say so
	wantStatuses(401, 401, 401, 200, 200)
	s := l.core.directory.find("tel:+15550000001")
	before := s.sqn
	if l.succeeds(l.do(a.Register)); s.sqn != before+sqnStep {
		t.Errorf("the registration has taken the SQN from %d to %d, and so more than one vector", before, s.sqn)
	}
}

func TestUtRefusesAllButTheOwner(t *testing.T) {
	t.Run("digest", func(t *testing.T) {
		l := newUtLab(t, withDigest)
		for _, c := range []struct {
			user, name, password string
			status               int
		}{
			{"+15559000001", "digest1@" + domain, "secret", 200},
			{"+15559000001", "digest1@" + domain, "guess", 401},
			{"+15559000001", "digest2@" + domain, "secret", 401},
			{"+15559000001", "", "secret", 401},
			{"+4912345", "digest1@" + domain, "secret", 404},
		} {
			if w := l.request(http.MethodGet, c.user, "", "", c.name, c.password); w.Code != c.status {
				t.Errorf("%+v: %d %s", c, w.Code, w.Body)
			}
		}
	})
	t.Run("another's key", func(t *testing.T) {
		l := newUtLab(t, withAKA)
		l.HandleHTTP(coreAddress.Addr().String(), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			r.Header.Del("X-3GPP-Intended-Identity")
			r.URL.Path, r.URL.RawPath = strings.Replace(r.URL.Path, "0001@", "0002@", 1), ""
			l.handler(w, r)
		}))
		_, err := l.read(l.registered(1))
		wantError(t, err, "403")
	})
	t.Run("no way to authenticate", func(t *testing.T) {
		l := newUtLab(t, withAKA, "ut.bsf=")
		if w := l.request(http.MethodGet, numberB, "", "", "", ""); w.Code != http.StatusForbidden || !strings.Contains(w.Body.String(), "ut.bsf") {
			t.Errorf("%d %s", w.Code, w.Body)
		}
	})
	t.Run("a subscriber without a USIM", func(t *testing.T) {
		if _, _, ok := newHSS(newUtLab(t, withDigest).core).Vector("digest1@" + domain); ok {
			t.Error("the HSS makes a vector from an empty key")
		}
	})
}

func TestUtRefusesATargetThatCannotBeUsed(t *testing.T) {
	l := newUtLab(t, withAKA, "ut.password=open", "emergency.numbers=110")
	for target, why := range map[string]string{
		"tel:112": "emergency", "sip:110@" + domain: "emergency", "urn:service:sos.fire": "emergency",
		"": "no target", "http://192.0.2.9": "no SIP or tel URI", "tel:+15550000002": "own identity",
	} {
		rule := `<cp:rule id="cfu"><cp:actions><forward-to><target>` + target + `</target></forward-to></cp:actions></cp:rule>`
		w := l.request(http.MethodPut, numberB, "simservs/communication-diversion/*%5B2%5D/*%5B1%5D", rule, "tel:"+numberB, "open")
		if body := w.Body.String(); w.Code != http.StatusConflict || !strings.Contains(body, "<constraint-failure") || !strings.Contains(body, why) {
			t.Errorf("%q: %d %s", target, w.Code, body)
		}
	}
	err := l.change(l.registered(2), simservs.Setting{Service: simservs.CFB, Active: true, Target: numberB})
	if refusal, ok := errors.AsType[*ims.UtError](err); !ok || refusal.Condition != "constraint-failure" || l.core.documentBytes > 0 {
		t.Errorf("%v, and the core keeps %d bytes", err, l.core.documentBytes)
	}
}

func TestDocumentsHaveABudget(t *testing.T) {
	l := newUtLab(t, withAKA, "ut.password=open")
	put := func(document string) int {
		return l.request(http.MethodPut, numberB, "", document, "tel:"+numberB, "open").Code
	}
	const others = maxDocumentBytes - 4000
	l.core.documentBytes = others
	if small, large := put(mmtel.Provisioned+" "), put(mmtel.Provisioned+strings.Repeat(" ", 2000)); small != 200 || large != 507 {
		t.Errorf("got %d and %d", small, large)
	}
	if put(mmtel.Provisioned); l.core.documentBytes != others || l.core.directory[numberB].changed != nil {
		t.Error("the core keeps a document that is as it was provisioned")
	}
}

func TestUSSDForwardingIsTheSameSetting(t *testing.T) {
	l := newUtLab(t, withAKA, "ut.password=open")
	a, b := l.registered(1), l.registered(2, "ut.root=") // it sends the codes as USSD
	l.registered(3)
	l.request(http.MethodDelete, numberB, "", "", "tel:"+numberB, "open")
	l.sendCode(b, "*21*"+numberC+"#")
	const rule = "simservs/communication-diversion/*%5B2%5D/*%5B1%5D"
	if w := l.request(http.MethodGet, numberB, rule, "", "tel:"+numberB, "open"); !strings.Contains(w.Body.String(), "<target>sip:"+numberC+"@") {
		t.Fatalf("%d %s", w.Code, w.Body)
	}
	l.request(http.MethodPut, numberB, rule, `<cp:rule id="cfu"/>`, "tel:"+numberB, "open")
	if l.call(a, numberB).Services().Forwarded {
		t.Error("the call is still forwarded")
	}
}
