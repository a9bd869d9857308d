//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const (
	xcapRoot       = "http://" + pcscf + ":8091/xcap-root"
	secureXCAPRoot = "https://" + pcscf + ":8443/xcap-root"
	xcapUser       = "sip:a@" + proxyDomain
	// Kamailio knows no application usage for simservs, and takes any document as a resource list.
	xcapDocument = xcapRoot + "/resource-lists/users/" + xcapUser + "/simservs.xml"
)

// An xcapServer is Kamailio's, at the P-CSCF's address.
type xcapServer struct {
	*process
	dir, certificate, database string
}

// startXCAP gives xcapUser the document of testdata/simservs.xml.
func startXCAP(t *testing.T) xcapServer {
	t.Helper()
	dir := t.TempDir()
	certificate, key := makeCertificate(t, dir)
	database := filepath.Join(dir, "xcap.db")
	const schemas = ".read /usr/share/kamailio/db_sqlite/"
	run(t, "sqlite3", database, schemas+"standard-create.sql", schemas+"presence-create.sql", "CREATE TABLE rival (doc BLOB)")
	kamailio := startKamailio(t, "xcap.cfg", pcscf+":8443",
		`CERT="`+certificate+`"`, `KEY="`+key+`"`, `DB="sqlite:///`+database+`"`, `CON="db=>sqlite:///`+database+`"`)
	s := xcapServer{kamailio, dir, certificate, database}
	s.store(provisioned(t))
	return s
}

func provisioned(t *testing.T) string { return string(readFile(t, "testdata/simservs.xml")) }

func (s xcapServer) curl(args ...string) string {
	s.t.Helper()
	return run(s.t, "curl", append([]string{"--silent", "--show-error", "--fail", "--noproxy", "*", "--digest", "--user", "operator:secret", xcapDocument}, args...)...)
}

func (s xcapServer) store(document string) {
	s.t.Helper()
	s.curl("--request", "PUT", "--header", "Content-Type: application/vnd.etsi.simservs+xml", "--data-binary", document)
}

// startUE starts a UE that does not register, as Ut needs no registration.
func (s xcapServer) startUE(settings ...string) daemon {
	s.t.Helper()
	at := alice
	at.credentials = []string{"subscriber.impu=" + xcapUser, "subscriber.impi=a@" + proxyDomain, "subscriber.password=secret"}
	return startUE(s.t, at, append([]string{"registration.enabled=false", "ut.root=" + xcapRoot, "ut.auid=resource-lists"}, settings...)...)
}

// has checks XPath expressions on the stored document with xmllint. It knows the prefixes ss, cp and op.
func (s xcapServer) has(expressions ...string) {
	s.t.Helper()
	file, document := filepath.Join(s.dir, "stored.xml"), s.curl()
	writeFile(s.t, file, document)
	for _, expression := range expressions {
		shell := exec.Command("xmllint", "--shell", file)
		shell.Stdin = strings.NewReader("setns ss=http://uri.etsi.org/ngn/params/xml/simservs/xcap\nsetns cp=urn:ietf:params:xml:ns:common-policy\n" +
			"setns op=urn:example:operator\nxpath boolean(" + expression + ")\n")
		if !strings.Contains(output(s.t, shell), "Boolean : true") {
			s.t.Errorf("%s does not hold for\n%s", expression, document)
		}
	}
}

// requests returns the methods of those that the UE has sent over a transport, and that have passed the digest.
func (s xcapServer) requests(transport string) (methods []string) {
	for _, match := range regexp.MustCompile(`XCAP `+transport+` a@\S+ (\w+)`).FindAllStringSubmatch(s.log(), -1) {
		methods = append(methods, match[1])
	}
	return methods
}

// failure returns what a verb prints that must fail.
func (r remote) failure(args ...string) string {
	r.t.Helper()
	printed, err := exec.Command(r.command[0], slices.Concat(r.command[1:], args)...).CombinedOutput()
	if err == nil {
		r.t.Errorf("%v has succeeded with %s", args, printed)
	}
	return string(printed)
}

// foreignContent is what the provisioned document has that no service of the UE owns.
var foreignContent = []string{
	`/ss:simservs/comment() = " provisioned "`,
	`//ss:communication-waiting/@op:tone = "short"`,
	`//cp:rule[@id="holiday"][cp:conditions[count(*)=1]/op:calendar="holiday"]//ss:target = "sip:desk@lab.test"`,
	`//cp:rule[@id="operator-busy"]//ss:notify-caller = "false"`,
	`//ss:extensions/op:tariff = "gold & more"`,
}

// activeRule finds a rule in force that has exactly these conditions.
func activeRule(service string, conditions ...string) string {
	path := fmt.Sprintf(`/ss:simservs/ss:%s[not(@active="false")]/cp:ruleset/cp:rule[count(cp:conditions/*)=%d]`, service, len(conditions))
	for _, condition := range conditions {
		path += "[cp:conditions/ss:" + condition + "]"
	}
	return path
}

func forwarding(conditions ...string) string {
	return activeRule("communication-diversion", conditions...) + `[cp:actions/ss:forward-to/ss:target="tel:` + bob.number + `"]`
}

func barring(direction string, conditions ...string) string {
	return activeRule(direction+"-communication-barring", conditions...) + `[cp:actions/ss:allow="false"]`
}

func restriction(side string) string {
	return `/ss:simservs/ss:` + side + `-identity-presentation-restriction[not(@active="false")][ss:default-behaviour="presentation-restricted"]`
}

func TestKamailioXCAPStoresEachService(t *testing.T) {
	isolate(t)
	server := startXCAP(t)
	a := server.startUE()
	services := []struct{ name, inForce string }{
		{"oip", `/ss:simservs/ss:originating-identity-presentation[@active="true"]`}, {"oir", restriction("originating")},
		{"tip", `/ss:simservs/ss:terminating-identity-presentation[@active="true"]`}, {"tir", restriction("terminating")},
		{"cw", `/ss:simservs/ss:communication-waiting[@active="true"]`},
		{"cfu", forwarding()}, {"cfb", forwarding("busy") + `[@id="operator-busy"]`}, {"cfnr", forwarding("no-answer")},
		{"cfnl", forwarding("not-registered")}, {"cfnrc", forwarding("not-reachable")},
		{"baic", barring("incoming")}, {"baic-roaming", barring("incoming", "roaming")}, {"acr", barring("incoming", "anonymous")},
		{"baoc", barring("outgoing")}, {"baoc-roaming", barring("outgoing", "roaming")},
		{"boic", barring("outgoing", "international")}, {"boic-exhc", barring("outgoing", "international-exHC")},
	}
	// holds checks that the services in a range are in force, and no others, both in the document and as the UE reads it.
	holds := func(from, to int) {
		t.Helper()
		var read map[string]struct{ Active bool }
		check(t, json.Unmarshal(a.ctl("settings"), &read))
		var all []string
		for i, service := range services {
			want := from <= i && i < to
			if all = append(all, fmt.Sprintf("count(%s) = number(%t())", service.inForce, want)); read[service.name].Active != want {
				t.Errorf("the UE does not read %s as %t", service.name, want)
			}
		}
		server.has(append(all, foreignContent...)...)
	}
	holds(0, 0)
	for i, service := range services {
		args := []string{"change-setting", service.name, "on"}
		if strings.HasPrefix(service.name, "cf") {
			args = append(args, bob.number)
		}
		a.ctl(args...)
		holds(0, i+1)
	}
	a.ctl("change-setting", "cfnr", "on", "--no-reply-timer", "25")
	server.has(`//ss:communication-diversion[count(ss:NoReplyTimer)=1]/*[1][self::ss:NoReplyTimer] = 25`)
	for i, service := range services {
		a.ctl("change-setting", service.name, "off")
		holds(i+1, len(services))
	}
	server.has(`//cp:rule[@id="operator-busy"][cp:conditions/ss:rule-deactivated]//ss:target = "tel:` + bob.number + `"`)
}

func TestKamailioXCAPTakesCodes(t *testing.T) {
	isolate(t)
	server := startXCAP(t)
	a := server.startUE()
	a.ctl("dial", "**004*"+bob.number+"**15#")
	server.has(forwarding("busy"), forwarding("no-answer"), forwarding("not-reachable"), "not("+forwarding()+")", `//ss:NoReplyTimer = 15`)
	if answer := string(a.ctl("ussd", "*#61#")); !strings.Contains(answer, "no reply: on, to tel:"+bob.number+", after 15 s") {
		t.Errorf("the answer is %s", answer)
	}
	a.ctl("ussd", "##002#")
	server.has(append(foreignContent, `not(//ss:target[.="tel:`+bob.number+`"])`, "not("+activeRule("communication-diversion", "busy")+")")...)
}

func TestKamailioXCAPKeepsAnotherWritersChange(t *testing.T) {
	isolate(t)
	server := startXCAP(t)
	a := server.startUE()
	// The rival changes the very rule that the UE is about to write, so a second try with the first body would undo that.
	rival := strings.Replace(provisioned(t), "tel:+15550009999", "tel:+15550008888", 1)
	run(t, "sqlite3", server.database, "INSERT INTO rival VALUES ('"+rival+"')")
	a.ctl("change-setting", "cfb", "on")
	a.awaitLog("412 Precondition Failed")
	server.has(append(foreignContent, activeRule("communication-diversion", "busy")+`//ss:target = "tel:+15550008888"`)...)
}

func TestKamailioXCAPOverHTTPS(t *testing.T) {
	isolate(t)
	server := startXCAP(t)
	a := server.startUE("ut.root=" + secureXCAPRoot)
	if printed := a.failure("settings"); !strings.Contains(printed, "certificate") {
		t.Errorf("with an unknown authority, ctl says %q", printed)
	}
	a.terminate()
	server.startUE("ut.root="+secureXCAPRoot, "ut.tls_ca="+server.certificate).ctl("change-setting", "cfu", "on", bob.number)
	if server.has(forwarding()); !slices.Contains(server.requests("tls"), "PUT") || server.requests("tcp") != nil {
		t.Errorf("the UE has sent %v over TLS and %v over TCP", server.requests("tls"), server.requests("tcp"))
	}
}

func TestKamailioXCAPFailuresAreExplained(t *testing.T) {
	isolate(t)
	server := startXCAP(t)
	for mistake, hint := range map[string]string{"ut.password=not-the-one": "ut.password", "ut.document=other.xml": "404", "ut.auid=simservs.ngn.etsi.org": "500"} {
		a := server.startUE(mistake, "log.level=debug")
		printed := a.failure("change-setting", "cw", "on")
		if a.terminate(); !strings.Contains(printed, hint) || strings.Contains(printed+a.log(), "not-the-one") {
			t.Errorf("with %s, ctl says %q; want %q, and the password nowhere", mistake, printed, hint)
		}
	}
	server.has(`//ss:communication-waiting/@active = "false"`)
}
