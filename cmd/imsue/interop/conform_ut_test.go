//go:build interop

package interop

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	testSystemRoot = "http://" + pcscf + ":8090/xcap"
	testSystemBSF  = pcscf + ":8091"
)

func aliceCtl() string { return imsue + " ctl --no-wait --api " + alice.address + ":8080" }

func TestConformUtWithAnotherImsue(t *testing.T) {
	t.Parallel()
	for profile, cases := range map[string][]string{
		// In 15.4 the UE still has the key of 15.29.
		"volte": {"15.29", "15.5", "15.13", "15.4", "15.10"},
		"vonr":  {"5:8.39a", "5:8.15", "5:8.23", "5:8.39"},
	} {
		t.Run(profile, func(t *testing.T) {
			isolate(t)
			own := []string{"profile=" + profile, "time_scale=20", "ut.root=" + testSystemRoot, "ut.bsf=http://" + pcscf + ":8090/bsf", "ut.password=secret"}
			startUE(t, alice, own...)
			dir := t.TempDir()
			ss := startConform(t, slices.Concat(alice.credentials, own), append(cases, "--command", aliceCtl(), "--out", dir)...)
			ss.awaitLog(fmt.Sprint(len(cases), " passed"))
			ss.awaitExit(0)

			gba, _ := filepath.Glob(dir + "/*_*[23]9.pcapng")
			read := run(t, "tshark", "-r", gba[0], "-Y", "http", "-T", "fields", "-e", "http.request.method", "-e", "http.response.code")
			if got, want := strings.Join(strings.Fields(read), " "), "GET 401 GET 401 GET 200 GET 200 PUT 200"; !strings.Contains(got, want) {
				t.Errorf("tshark reads %s, want %s", got, want)
			}
		})
	}
}

// imsue only registers here. The requests and the keys come from curl, osmo-auc-gen and openssl.
func TestConformUtWithCurl(t *testing.T) {
	t.Parallel()
	script, err := filepath.Abs("testdata/curl-ue.sh")
	check(t, err)
	onBusy := func(conditions, target string) string {
		return `<ss:simservs xmlns:ss="http://uri.etsi.org/ngn/params/xml/simservs/xcap" xmlns="urn:ietf:params:xml:ns:common-policy">` +
			`<ss:communication-diversion><ruleset><rule id="rule1"><conditions><ss:busy/>` + conditions + `</conditions><actions>` +
			`<ss:forward-to><ss:target>` + target + `</ss:target></ss:forward-to></actions></rule></ruleset></ss:communication-diversion></ss:simservs>`
	}
	right := []string{
		"CTL=" + aliceCtl(), "ROOT=" + testSystemRoot, "DOMAIN=" + domain, "PASSWORD=secret", "K=" + testK, "OPC=" + testOPc,
		"ON=" + onBusy("", "sip:user@domain.com"), "OFF=" + onBusy("<ss:rule-deactivated/>", "sip:user@domain.com"),
	}
	for name, test := range map[string]struct {
		name      string
		variables []string
		want      string
	}{
		"digest and attributes": {"15.1", nil, ""},
		"digest and documents":  {"15.9", nil, ""},
		"GBA":                   {"15.29", []string{"BSF=" + testSystemBSF}, ""},
		"another target":        {"15.9", []string{"ON=" + onBusy("", "sip:other@domain.com")}, "step 2: simservs target"},
		"never deactivated":     {"15.9", []string{"OFF=" + onBusy("", "sip:user@domain.com")}, "step 4: simservs rule-deactivated"},
		"another password":      {"15.1", []string{"PASSWORD=other"}, "step C.29.1/3b: HTTP Authorization response"},
		"another key":           {"15.29", []string{"BSF=" + testSystemBSF, "OPC=" + testOP}, "step C.29.2/3: HTTP Authorization response"},
	} {
		t.Run(name, func(t *testing.T) {
			isolate(t)
			own := []string{"profile=volte", "time_scale=20"}
			startUE(t, alice, own...)
			own = append(own, "ut.root="+testSystemRoot, "ut.username=alice", "ut.password=secret")
			if test.name == "15.29" {
				own = append(own, "ut.bsf=http://"+testSystemBSF)
			}
			command := "env '" + strings.Join(slices.Concat(right, test.variables, []string{script}), "' '") + "'"
			ss := startConform(t, slices.Concat(alice.credentials, own), test.name, "--command", command, "--patience", "5s")
			if test.want == "" {
				ss.awaitExit(0)
				return
			}
			ss.awaitExit(1)
			if !strings.Contains(ss.log(), test.want) {
				t.Errorf("there is no finding %q", test.want)
			}
		})
	}
}
