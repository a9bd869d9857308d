package cases_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/internal/platform/wire"
)

const (
	documentURL = "http://xcap.ims.mnc001.mcc001.pub.3gppnetwork.org/simservs.ngn.etsi.org/users/sip:+15550000001@ims.mnc001.mcc001.3gppnetwork.org/simservs.xml"
	namespaces  = ` xmlns="` + rules.SimservsNamespace + `" xmlns:cp="` + rules.PolicyNamespace + `"`
	forwardTo   = `<cp:actions><forward-to><target>sip:user@domain.com</target></forward-to></cp:actions>`

	oip       = "originating-identity-presentation"
	diversion = "communication-diversion"
	firstRule = diversion + `/cp:ruleset/cp:rule[@id="rule1"]`
	barring   = "incoming-communication-barring"
)

// An edit is a PUT or, without a body, a DELETE. Its node is below the root element, and empty for the whole document.
type edit struct{ node, body string }

func (e edit) request(ss *system.System) wire.HTTPRequest {
	target, _ := url.Parse(documentURL)
	r := wire.HTTPRequest{Method: http.MethodPut, URL: target, Body: []byte(e.body), Local: ss.UEAddress.Addr(), Header: http.Header{"From": {"script"}}}
	contentType := rules.SimservsType
	if e.node != "" {
		target.Path, target.RawQuery, contentType = target.Path+"/~~/simservs/"+e.node, "xmlns(cp="+rules.PolicyNamespace+")", "application/xcap-el+xml"
	}
	if strings.Contains(e.node, "/@") {
		contentType = "application/xcap-att+xml"
	}
	if r.Header.Set("Content-Type", contentType); e.body == "" {
		r.Method = http.MethodDelete
	}
	return r
}

func whole(service string) edit {
	return edit{"", "<simservs" + namespaces + ">" + service + "</simservs>"}
}

func withRules(element string, all ...string) edit {
	return whole(fmt.Sprintf("<%[1]s><cp:ruleset>%s</cp:ruleset></%[1]s>", element, strings.Join(all, "")))
}

func rule(id, conditions, actions string) string {
	return fmt.Sprintf(`<cp:rule id=%q><cp:conditions>%s</cp:conditions>%s</cp:rule>`, id, conditions, actions)
}

func allow(value string) string { return "<cp:actions><allow>" + value + "</allow></cp:actions>" }

// editedBy runs a case in which the built-in UE only authenticates and reads, and these edits are made in its name, 15 s apart.
func editedBy(t *testing.T, name string, activation, deactivation []edit) *system.Result {
	c := systemtest.CaseNamed(t, name)
	for id, edits := range map[string][]edit{"2": activation, "4": deactivation} {
		c.Steps = slices.Insert(c.Steps, slices.IndexFunc(c.Steps, func(s system.Step) bool { return s.ID == id }), systemtest.Script("edit", func(ss *system.System) error {
			for i, e := range edits {
				ss.Env.Clock.After(time.Second+time.Duration(i)*15*time.Second, func() { ss.Env.HTTP.Do(e.request(ss), func(wire.HTTPResponse, error) {}) })
			}
			return nil
		}))
	}
	return systemtest.MustRun(t, c, system.Options{Tamper: func(data []byte) []byte {
		if rest, isPUT := bytes.CutPrefix(data, []byte("PUT ")); isPUT && !bytes.Contains(data, []byte("From: script")) {
			return append([]byte("GET "), rest...)
		}
		return data
	}})
}

func TestTheSuitesChoicesInEditingTheDocument(t *testing.T) {
	var (
		inForce      = edit{firstRule + "/cp:conditions/rule-deactivated", ""}
		deactivated  = edit{inForce.node, "<rule-deactivated/>"}
		inactive     = edit{diversion + "/@active", `"false"`}
		active       = edit{diversion + "/@active", `"true"`}
		noBarring    = edit{barring + "/@active", `"false"`}
		onBusy       = rule("rule1", "<busy/>", forwardTo)
		allowsTarget = rule("a", `<cp:identity><cp:one id="sip:user@domain.com"/></cp:identity>`, allow("true"))
		barsOthers   = rule("b", `<other-identity xmlns="urn:oma:xml:xdm:common-policy"/>`, allow("0"))
	)
	for _, test := range []struct {
		what, name string
		on, off    []edit
		want       string
	}{
		{"attributes", "15.1", []edit{{oip + "/@active", `"true"`}}, []edit{{oip + "/@active", `"0"`}}, ""},
		{"an absent attribute is true", "15.1", []edit{{oip + "/@active", ""}}, []edit{{oip, "<" + oip + ` active="false"/>`}}, ""},
		{"whole documents", "5:8.1", []edit{whole("<" + oip + "/>")}, []edit{whole("<" + oip + ` active="false"/>`)}, ""},
		{"nothing changed", "15.1", nil, nil, "2 simservs active"},
		{"the service deleted", "15.1", []edit{whole("<" + oip + "/>")}, []edit{{oip, ""}}, "4 simservs service"},
		{"no namespace", "15.1", []edit{{"", "<simservs><" + oip + "/></simservs>"}}, nil, "2 simservs service"},
		{"malformed XML", "15.1", []edit{{oip, "<" + oip + ">"}}, nil, "2 XCAP PUT"},

		{"the condition alone", "5:8.11", []edit{inForce}, []edit{deactivated}, ""},
		{"several requests", "5:8.11", []edit{inactive, inForce, active}, []edit{inactive, deactivated, active}, ""},
		{"the service switched off", "15.9", []edit{inForce}, []edit{inactive}, ""},
		{"the service switched off in part 5", "5:8.11", []edit{inForce}, []edit{inactive}, "4 simservs active"},
		{"the rule deleted", "15.9", []edit{inForce}, []edit{{firstRule, ""}}, ""},
		{"the rule deleted in part 5", "5:8.11", []edit{inForce}, []edit{{firstRule, ""}}, "4 simservs rules"},
		{"the target erased in part 5", "5:8.11", []edit{inForce}, []edit{deactivated, {firstRule + "/cp:actions/forward-to", ""}}, "4 simservs target"},
		{"the rule left in force", "15.9", []edit{inForce}, nil, "4 simservs rule-deactivated"},
		{"the rule left deactivated", "15.9", []edit{active}, nil, "2 simservs rule-deactivated"},
		{"another id", "15.9", []edit{withRules(diversion, rule("cfb", "<busy/>", forwardTo))}, []edit{inactive}, ""},
		{"another id in part 5", "5:8.11", []edit{withRules(diversion, rule("cfb", "<busy/>", forwardTo))}, nil, "2 simservs rules"},
		{"a second rule", "15.9", []edit{withRules(diversion, onBusy, rule("cfnr", "<no-answer/>", forwardTo))}, nil, "2 simservs rules"},
		{"a further condition", "15.9", []edit{withRules(diversion, rule("rule1", "<busy/><roaming/>", forwardTo))}, []edit{inactive}, ""},
		{"a further condition in part 5", "5:8.11", []edit{withRules(diversion, rule("rule1", "<busy/><roaming/>", forwardTo))}, nil, "2 simservs conditions"},
		{"a condition on media", "15.9", []edit{withRules(diversion, rule("rule1", "<busy/><media>audio</media>", forwardTo))}, nil, "2 simservs conditions"},
		{"a condition in the wrong namespace", "15.9", []edit{withRules(diversion, rule("rule1", "<cp:busy/>", forwardTo))}, nil, "2 simservs conditions"},
		{"no conditions element", "15.5", []edit{{firstRule + "/cp:conditions", ""}}, []edit{inactive}, ""},
		{"a condition where there is none", "15.5", []edit{withRules(diversion, onBusy)}, nil, "2 simservs conditions"},

		{"two rules for one user", "15.13", []edit{withRules(barring, allowsTarget, barsOthers)}, []edit{noBarring}, ""},
		{"one user allowed and nobody barred", "15.13", []edit{withRules(barring, allowsTarget)}, nil, "2 simservs conditions"},
		{"all barred", "15.13", []edit{withRules(barring, rule("rule1", "", allow("false")))}, nil, "2 simservs conditions"},
	} {
		result := editedBy(t, test.name, test.on, test.off)
		if last := result.Trace[len(result.Trace)-1]; last.Step != "4" {
			t.Errorf("%s: the case ends at step %s: %s", test.what, last.Step, result.Reason)
		}
		// The built-in UE sees that its own PUT has changed nothing.
		got, findings := "", slices.DeleteFunc(result.Findings(), func(c system.Check) bool { return c.Rule() == "user-action" })
		if len(findings) > 0 {
			got = findings[0].Step + " " + findings[0].Subject
		}
		if got != test.want {
			t.Errorf("%s: the first finding is %q, want %q: %v", test.what, got, test.want, findings)
		}
	}
}

// httpSteps returns the steps of the UE's HTTP requests, and the requests.
func httpSteps(result *system.Result) (steps []string, requests [][]byte) {
	for _, entry := range result.Trace {
		if entry.HTTP != nil && entry.FromUE {
			steps, requests = append(steps, entry.Step), append(requests, entry.HTTP)
		}
	}
	return steps, requests
}

func TestWhatTheSuiteDemandsOfHTTPIsMissed(t *testing.T) {
	const answer = "username realm nonce uri response opaque algorithm cnonce nc qop"
	demanded := map[string]string{
		"C.29.1/2":  "User-Agent",
		"C.29.2/1":  "Host User-Agent Authorization username realm uri nonce response",
		"C.29.2/3":  "Host Authorization " + answer,
		"C.29.1/3b": "User-Agent Authorization " + answer,
	}
	c := systemtest.CaseNamed(t, "15.29")
	steps, requests := httpSteps(systemtest.MustRun(t, c, system.Options{}))
	if want := []string{"C.29.1/2", "C.29.2/1", "C.29.2/3", "C.29.1/3b", "2"}; len(steps) < len(want) || !slices.Equal(steps[:len(want)], want) {
		t.Fatalf("the requests are those of the steps %v", steps)
	}
	part := regexp.MustCompile(`(?m)^([\w-]+): .*\n`)
	parameter := regexp.MustCompile(`\b(` + strings.ReplaceAll(answer, " ", "|") + `)=("[^"]*"|[\w-]+),?`)
	for i, request := range requests[:5] {
		head, _, _ := bytes.Cut(request, []byte("\r\n\r\n"))
		head = append(slices.Clip(head), "\r\n"...)
		for _, match := range append(part.FindAllSubmatch(head, -1), parameter.FindAllSubmatch(head, -1)...) {
			name := string(match[1])
			want := ""
			if slices.Contains(strings.Fields(demanded[steps[i]]), name) || name == "Content-Type" {
				want = steps[i]
			}
			got := failingStep(t, c, system.Options{Tamper: func(data []byte) []byte {
				if at := bytes.Index(data, append([]byte(" "), match[0]...)); bytes.Equal(data, request) && at >= 0 {
					return slices.Concat(data[:at], data[at+1+len(match[0]):])
				} else if bytes.Equal(data, request) {
					return bytes.Replace(data, match[0], nil, 1)
				}
				return data
			}})
			if got != want {
				t.Errorf("without %s in the request of step %s, the case fails at step %q, want %q", name, steps[i], got, want)
			}
		}
	}
}

func TestEachUtCaseAuthenticatesAsTheSuitePrefers(t *testing.T) {
	var exceptions []string
	for _, c := range cases.All() {
		if !c.UsesUt() {
			continue
		}
		steps, _ := httpSteps(systemtest.MustRun(t, c, system.Options{}))
		if slices.Contains(steps, "C.29.2/3") != (c.Part == 5) {
			exceptions = append(exceptions, c.ID)
		}
	}
	// Part 1 mostly has HTTP digest, and part 5 GBA.
	if got, want := strings.Join(exceptions, " "), "15.1 15.4 15.10 15.14b 15.29 G.15.1 8.39a"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAnExternalUERunsUtCasesByNameOrByItsCapabilities(t *testing.T) {
	if unnamed, _ := cases.Select(nil, true); slices.ContainsFunc(unnamed, system.Case.UsesUt) {
		t.Error("a UE that has declared nothing runs Ut cases unasked")
	}
	device := cases.Device{Profile: "volte", Declared: rules.Capabilities{rules.PCMMTel, rules.PCDefaultXUI, rules.PCHTTPDigest, rules.PCOIP}}
	selected, _, err := device.Select(nil)
	if got := fmt.Sprint(namesOf(slices.DeleteFunc(selected, func(c system.Case) bool { return !c.UsesUt() }))); got != "[1:15.1]" || err != nil {
		t.Errorf("a UE with OIP and without GBA runs %s: %v", got, err)
	}
}

func TestAnExternalRunSaysWhatTheConfigurationLacks(t *testing.T) {
	for setting, want := range map[string]string{
		"ut.root=":                   "needs ut.root",
		"ut.root=https://127.0.0.1/": "has to be an http URL",
		"ut.root=http://127.0.0.1:0": "the port of ut.root",
	} {
		cfg, err := config.Load(config.Sources{Set: slices.Concat(system.BuiltInSettings, []string{"registration.ipsec=off", setting})})
		if err != nil {
			t.Fatal(err)
		}
		ss, err := system.Listen(system.Bench{Config: cfg, Listen: netip.MustParseAddrPort("127.0.0.1:0")})
		if err != nil {
			t.Fatal(err)
		}
		result := ss.Run(t.Context(), systemtest.CaseNamed(t, "15.5"))
		if ss.Close(); result.Verdict != system.Inconclusive || !strings.Contains(result.Reason, want) {
			t.Errorf("with %s the run is %s, as %q; want %q", setting, result.Verdict, result.Reason, want)
		}
	}
}
