//go:build interop

package interop

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const (
	coreRoot = "http://" + pcscf + ":8090/xcap"
	coreBSF  = "http://" + pcscf + ":8090/bsf"

	asElement   = "Content-Type: application/xcap-el+xml"
	asAttribute = "Content-Type: application/xcap-att+xml"
)

// startCoreWithUt serves the test subscribers.
func startCoreWithUt(t *testing.T, settings ...string) {
	t.Helper()
	settings = append([]string{"core.listen=" + pcscf, "ut.root=" + coreRoot, "ut.bsf=" + coreBSF}, settings...)
	start(t, imsue, append([]string{"core"}, setFlags(settings...)...)...).awaitLog("its XCAP root is")
}

func documentOf(root string, p party) string {
	return root + "/simservs.ngn.etsi.org/users/sip:" + p.number + "@" + domain + "/simservs.xml"
}

// A curler is curl with one user's credentials.
type curler struct {
	t       *testing.T
	options []string
}

// expect returns the body and the ETag of a response, which must have a status.
func (c curler) expect(status int, url string, args ...string) (body, etag string) {
	c.t.Helper()
	options := []string{"--silent", "--show-error", "--globoff", "--noproxy", "*", "--digest", "--write-out", "\x1e%{http_code}\x1e%header{etag}", url}
	parts := strings.Split(run(c.t, "curl", slices.Concat(options, c.options, args)...), "\x1e")
	if parts[1] != strconv.Itoa(status) {
		c.t.Errorf("%s %q: %s, want %d\n%s", url, args, parts[1], status, parts[0])
	}
	return parts[0], parts[2]
}

func put(body string, headers ...string) []string {
	args := []string{"--request", "PUT", "--data-binary", body}
	for _, header := range headers {
		args = append(args, "--header", header)
	}
	return args
}

func wantXPath(t *testing.T, document, expression, want string) {
	t.Helper()
	xmllint := exec.Command("xmllint", "--xpath", expression, "-")
	xmllint.Stdin = strings.NewReader(document)
	if got := strings.TrimSpace(output(t, xmllint)); got != want {
		t.Errorf("%s is %q, want %q, in\n%s", expression, got, want, document)
	}
}

func TestCoreXCAPWithCurl(t *testing.T) {
	isolate(t)
	startCoreWithUt(t)
	curl := curler{t, []string{"--user", "digest1@" + domain + ":secret"}}
	document := documentOf(coreRoot, carol)
	diversion := document + "/~~/simservs/communication-diversion"
	const binding = "?xmlns(p=urn:ietf:params:xml:ns:common-policy)"
	rule := diversion + "/p:ruleset/p:rule%5B@id=%22cfu%22%5D"
	forward := `<cp:rule id="cfu"><cp:actions><forward-to><target>tel:` + bob.number + `</target></forward-to></cp:actions></cp:rule>`

	capabilities, _ := curl.expect(200, coreRoot+"/xcap-caps/global/index")
	wantXPath(t, capabilities, "count(//*[local-name()='auid'][.='simservs.ngn.etsi.org'])", "1")
	first, etag := curl.expect(200, document)
	wantXPath(t, first, "count(//*[local-name()='rule-deactivated'])", "12")
	curl.expect(304, document, "--header", "If-None-Match: "+etag)

	curl.expect(200, rule+binding, put(forward, asElement, "If-Match: "+etag)...)
	curl.expect(412, rule+binding, put(forward, asElement, "If-Match: "+etag)...)
	curl.expect(415, rule+binding, put(forward)...)
	curl.expect(405, rule+binding, "--request", "POST")
	curl.expect(400, rule)
	if got, _ := curl.expect(200, diversion+"/p:ruleset/p:rule[1]"+binding); got != forward {
		t.Errorf("the first rule is %s", got)
	}
	for body, cause := range map[string]string{
		strings.Replace(forward, bob.number, "112", 1): "constraint-failure",
		`<cp:rule id="other"/>`:                        "cannot-insert",
		`<cp:rule id="cfu">`:                           "not-xml-frag",
	} {
		report, _ := curl.expect(409, rule+binding, put(body, asElement)...)
		wantXPath(t, report, "concat(namespace-uri(/*), ' ', local-name(/*/*))", "urn:ietf:params:xml:ns:xcap-error "+cause)
	}
	curl.expect(200, document+"/~~/simservs/communication-waiting/@active", put(`"false"`, asAttribute)...)
	curl.expect(200, diversion+"/NoReplyTimer", "--request", "DELETE")
	curl.expect(404, diversion+"/NoReplyTimer")
	curl.expect(201, diversion+"/NoReplyTimer", put("<NoReplyTimer>30</NoReplyTimer>", asElement)...)
	changed, _ := curl.expect(200, document)
	wantXPath(t, changed, "concat(//*[local-name()='communication-waiting']/@active, ' ', //*[local-name()='NoReplyTimer'], ' ', //*[local-name()='target'])",
		"false 30 tel:"+bob.number)

	curler{t, []string{"--user", "digest2@" + domain + ":secret"}}.expect(401, document)
	curler{t, []string{"--user", "digest1@" + domain + ":guess"}}.expect(401, document)

	caller := registerUE(t, alice)
	registerUE(t, bob)
	caller.dial(carol.number).hangUp() // carol has no UE, so only the forwarding lets anybody answer

	curl.expect(200, document, "--request", "DELETE")
	curl.expect(404, document)
	curl.expect(201, document, put(first, "Content-Type: application/vnd.etsi.simservs+xml", "If-None-Match: *")...)
}

// bootstrap returns the sequence number that the BSF has used for alice, and her credentials for the NAF.
func bootstrap(t *testing.T, options ...string) (sqn int, user string) {
	t.Helper()
	args := append([]string{coreBSF, "001010000000001@" + domain, testK, testOPc, pcscf}, options...)
	fields := strings.Fields(run(t, filepath.Join(checkout, "scripts/peers/gba.py"), args...))
	sqn, err := strconv.Atoi(fields[0])
	check(t, err)
	return sqn, fields[1]
}

func TestCoreGBAWithAnotherClient(t *testing.T) {
	isolate(t)
	startCoreWithUt(t)
	first, user := bootstrap(t)
	curl := curler{t, []string{"--user", user}}
	curl.expect(200, documentOf(coreRoot, alice)+"/~~/simservs/communication-waiting/@active", put("false", asAttribute)...)
	curl.expect(403, documentOf(coreRoot, bob))

	registerUE(t, alice)
	if second, _ := bootstrap(t); second != first+2*32 {
		t.Errorf("the SQN has gone from %d to %d, with a registration between", first, second)
	}
	const ahead = 1 << 20
	if third, _ := bootstrap(t, "--sqn", strconv.Itoa(ahead)); third <= ahead {
		t.Errorf("the SQN is %d after a resynchronisation", third)
	}
}

func TestCoreGBAOverHTTPS(t *testing.T) {
	isolate(t)
	const root = "https://" + pcscf + ":8443"
	certificate, key := makeCertificate(t, t.TempDir())
	startCoreWithUt(t, "ut.root="+root, "core.tls_cert="+certificate, "core.tls_key="+key)
	// The key is bound to the cipher suite, which is 0xC02B here (TS 33.220 H.3).
	for protocol, status := range map[string]int{"010001c02b": 200, "0100000002": 401} {
		_, user := bootstrap(t, "--protocol", protocol)
		curler{t, []string{"--user", user, "--cacert", certificate, "--tls-max", "1.2", "--ciphers", "ECDHE-ECDSA-AES128-GCM-SHA256"}}.expect(status, documentOf(root, alice))
	}
	registerUE(t, alice, "ut.root="+root, "ut.bsf="+coreBSF, "ut.tls_ca="+certificate).ctl("change-setting", "cw", "off")
}

func TestCoreServesTheExampleUtBesideASecondCore(t *testing.T) {
	isolate(t)
	file := filepath.Join(t.TempDir(), "ue.yaml")
	writeFile(t, file, run(t, imsue, "config", "example"))
	start(t, imsue, "core").awaitLog("its XCAP root is")
	second := start(t, imsue, "core", "-c", file, "--listen", "127.0.0.1:5070")
	second.awaitLog("does not serve Ut")
	second.awaitLog("the core is on")
	start(t, imsue, "run", "-c", file).awaitLog("the API is on")
	run(t, imsue, "ctl", "change-setting", "cfb", "on", bob.number)
	if table := run(t, imsue, "ctl", "settings", "cfb"); !strings.Contains(table, bob.number) {
		t.Error(table)
	}
}
