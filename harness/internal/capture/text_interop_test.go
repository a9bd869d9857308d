//go:build interop

//nolint:forbidigo // real sockets and programs take real time
package capture

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

const loggingKamailio = `children=1
tcp_children=1
dns=no
rev_dns=no
auto_aliases=no
listen=udp:127.0.0.2:5060
listen=tcp:127.0.0.2:5060
loadmodule "sl.so"
loadmodule "pv.so"
loadmodule "xlog.so"
request_route {
	xlog("L_ERR", "received from $proto:$si:$sp [$mb]\n");
	if ($rm != "ACK") { sl_send_reply("200", "OK"); }
	exit;
}
`

// TestTextAgainstCapture has SIPp call Kamailio, and holds their logs and the sniffers' text to the capture.
func TestTextAgainstCapture(t *testing.T) {
	runtime.LockOSThread() // never unlocked, so that the namespace ends with the test
	if err := syscall.Unshare(syscall.CLONE_NEWNET); err != nil {
		t.Fatalf("cannot make a network namespace, which takes root: %v", err)
	}
	output(t, "ip", "link", "set", "lo", "up")
	t.Chdir(t.TempDir())
	stopCapture, stopKamailio := dumpcap(t, "all.pcap", "-i", "lo", "-P"), startKamailio(t)
	for i, transport := range []string{"u1", "t1"} {
		output(t, "sipp", "127.0.0.2:5060", "-sn", "uac", "-t", transport, "-i", "127.0.0.1", "-p", fmt.Sprint(5071+i), "-m", "2", "-l", "1",
			"-nostdin", "-nr", "-timeout", "60s", "-timeout_error", "-trace_msg", "-message_file", "sipp-"+transport)
	}
	stopKamailio()
	stopCapture()
	saveWithSngrep(t, "all.pcap", "sngrep")
	for name, command := range map[string]string{
		"tshark -V":       "tshark -n -V -r all.pcap",
		"tshark follow":   "tshark -n -q -r all.pcap -z follow,tcp,ascii,0",
		"tcpdump -A":      "tcpdump -Z root -n -A -r all.pcap",
		"ngrep":           "ngrep -t -I all.pcap",
		"ngrep -W byline": "ngrep -t -W byline -I all.pcap",
	} {
		args := strings.Fields(command)
		check(t, os.WriteFile(name, []byte(output(t, args[0], args[1:]...)), 0o600))
	}

	packets := readAll(t, openFiles(t, "all.pcap"))
	const calls, perCall = 4, 5
	equal(t, len(packets), calls*perCall)
	all, overTCP := func(Message) bool { return true }, func(m Message) bool { return m.TCP }
	for name, has := range map[string]func(Message) bool{
		"kamailio": func(m Message) bool { return m.Destination.Port() == portSIP },
		"sipp-u1":  func(m Message) bool { return !m.TCP }, "sipp-t1": overTCP, "tshark follow": overTCP,
		"sngrep.txt": all, "tshark -V": all, "tcpdump -A": all, "ngrep": all, "ngrep -W byline": all,
	} {
		t.Run(name, func(t *testing.T) {
			r := openFiles(t, name)
			messages, want := readAll(t, r), slices.DeleteFunc(slices.Clone(packets), func(m Message) bool { return !has(m) })
			equal(t, dataOf(messages), dataOf(want))
			equal(t, r.Summary().Fragments+r.Summary().Incomplete, 0)
			for _, m := range messages {
				if s := shownBy(t, m, packetOf(t, m, packets)); s.ends < 2 && !s.direction {
					t.Errorf("the message at %s has neither its addresses nor a direction", m.Place)
				}
			}
		})
	}
}

func startKamailio(t *testing.T) (stop func()) {
	t.Helper()
	check(t, os.WriteFile("kamailio.cfg", []byte(loggingKamailio), 0o600))
	log, err := os.Create("kamailio")
	check(t, err)
	defer log.Close()
	cmd := exec.CommandContext(t.Context(), "kamailio", "-f", "kamailio.cfg", "-DD", "-E", "-Y", t.TempDir())
	cmd.Stderr, cmd.Cancel = log, func() error { return cmd.Process.Signal(syscall.SIGTERM) } // so that it ends its children
	check(t, cmd.Start())
	eventually(t, "Kamailio listens", func() bool { return strings.Count(output(t, "ss", "-Hlntu"), "127.0.0.2:5060") == 2 })
	return func() {
		check(t, cmd.Cancel())
		check(t, cmd.Wait())
	}
}

// saveWithSngrep works its screen, which is the only way in which Debian's version writes text.
func saveWithSngrep(t *testing.T, capture, name string) {
	t.Helper()
	tmux := func(args ...string) string { return output(t, "tmux", append([]string{"-S", "tmux.sock"}, args...)...) }
	press := func(after string, keys ...string) {
		eventually(t, "sngrep shows "+after, func() bool { return strings.Contains(tmux("capture-pane", "-p"), after) })
		tmux(append([]string{"send-keys"}, keys...)...)
	}
	pane := tmux("new-session", "-d", "-P", "-F", "#{pane_pid}", "-x", "150", "-y", "40", "exec sngrep -F -I "+capture)
	pid, err := strconv.Atoi(strings.TrimSpace(pane))
	if err != nil {
		t.Fatal(err)
	}
	// sngrep outlives its terminal, and then spins. tmux ends with its last pane.
	defer func() { _ = syscall.Kill(pid, syscall.SIGKILL) }()
	press("Offline  ", "F2")
	press("Save capture", name, "Tab", "Tab", "Tab", "Tab", "Tab", "Space")
	press("(*) .txt", "Enter")
	press("Successfully saved", "Enter")
	eventually(t, "sngrep closes the file", func() bool {
		text, _ := os.ReadFile(name + ".txt")
		return bytes.HasSuffix(text, []byte("\r\n\n\n"))
	})
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}
