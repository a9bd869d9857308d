//go:build interop

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

const linphoneConfig = `
[sip]
bind_address=%[1]s
sip_port=5060
sip_tcp_port=0
sip_tls_port=0
use_ipv6=0
default_proxy=0
[rtp]
bind_address=%[1]s
[auth_info_0]
username=digest1
userid=digest1@%[2]s
passwd=secret
[proxy_0]
reg_proxy=<sip:%[3]s>
reg_route=<sip:%[3]s;lr>
reg_identity=sip:digest1@%[2]s
reg_sendregister=1
`

// startLinphone registers carol's softphone, and returns what takes its commands.
func startLinphone(t *testing.T) (command func(string)) {
	t.Helper()
	home := t.TempDir()
	check(t, os.MkdirAll(home+"/.local/share/linphone", 0o700))
	writeFile(t, home+"/rc", fmt.Sprintf(linphoneConfig, carol.address, domain, pcscf))
	check(t, syscall.Mkfifo(home+"/commands", 0o600))
	commands, err := os.OpenFile(home+"/commands", os.O_RDWR, 0)
	check(t, err)
	t.Cleanup(func() { commands.Close() })
	start(t, "sh", "-c", `HOME="$0" exec linphone-daemon --config "$0/rc" <"$0/commands"`, home)
	return func(line string) {
		_, err := fmt.Fprintln(commands, line)
		check(t, err)
	}
}

// linphone is no IMS phone, and has neither AMR nor 100rel. It still has to get through each step of a transfer,
// though it holds the call, reports and ends the replaced call in an order of its own.
func TestTransferWithLinphone(t *testing.T) {
	t.Parallel()
	// It repeats the last entry of a Via row, and has no Contact in a 180 or a NOTIFY.
	always := []string{"accept", "contact-uri", "sdp-b-as", "supported", "via-branch"}
	for name, errors := range map[string][]string{
		"transferee-consultative": {"referred-by", "sdp-o"}, // it drops a tel URI, and raises the version by two
		"transfer-target":         {"record-route"},
	} {
		t.Run(name, func(t *testing.T) {
			isolate(t)
			out := t.TempDir()
			ss := startConform(t, carol.credentials, name, "--out", out)
			command := startLinphone(t)
			ss.awaitLog("On the UE, dial")
			command("call sip:" + bob.number + "@" + domain)
			ss.awaitLog("On the UE, deregister")
			command("quit")
			ss.awaitExit(1)
			if strings.Contains(ss.log(), "[sequence]") {
				t.Error("linphone leaves the case's steps")
			}

			written := capture{t: t, path: filepath.Join(out, "34.229-1_"+name+".pcapng")}
			x := written.examine(1, "--ignore", "subscribe") // which is overdue only in a slow run
			x.has(t, "network")
			if got, want := x.namesOf("error"), slices.Sorted(slices.Values(append(errors, always...))); !slices.Equal(got, want) {
				t.Errorf("check finds the errors %q, want %q", got, want)
			}
			written.followsCase(name)
		})
	}
}

func (x examination) namesOf(severity string) (names []string) {
	for _, rule := range x.Rules {
		if rule.Severity == severity {
			names = append(names, rule.Rule)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// followsCase requires each step of a case to have its message, and each message its step.
func (c *capture) followsCase(name string) {
	c.t.Helper()
	steps := c.examine(1, "--case", name).Case.Steps
	if len(steps) == 0 || slices.ContainsFunc(steps, func(s comparedStep) bool { return s.Reference.Message == "" || s.Captured.Message == "" }) {
		c.t.Errorf("the capture does not follow %s: %v", name, steps)
	}
}
