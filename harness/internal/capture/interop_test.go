//go:build interop

//nolint:forbidigo // real sockets and programs take real time
package capture

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// TestAgainstTshark has the kernel fragment and segment, dumpcap capture, editcap convert and tshark judge.
func TestAgainstTshark(t *testing.T) {
	runtime.LockOSThread() // never unlocked, so that the namespace ends with the test
	if err := syscall.Unshare(syscall.CLONE_NEWNET); err != nil {
		t.Fatalf("cannot make a network namespace, which takes root: %v", err)
	}
	output(t, "ip", "link", "set", "lo", "up", "mtu", "1280", "gso_max_segs", "1")
	dir := t.TempDir()
	path := func(name string) string { return filepath.Join(dir, name) }
	stops := []func(){
		dumpcap(t, path("lo"), "-i", "lo"),
		dumpcap(t, path("cooked1"), "-i", "any", "-y", "LINUX_SLL", "-P"),
		dumpcap(t, path("cooked2"), "-i", "any", "-y", "LINUX_SLL2"),
		dumpcap(t, path("both"), "-i", "lo", "-i", "any"),
	}
	sent := slices.Concat(talk(t, "127.0.0.1"), talk(t, "::1"))
	for _, stop := range stops {
		stop()
	}
	output(t, "editcap", "-F", "nsecpcap", "-C", "14", "-L", "-T", "rawip", path("lo"), path("raw"))
	output(t, "tshark", "-n", "-Q", "-r", path("lo"), "-U", "OSI layer 7", "-w", path("exported"))

	for _, name := range []string{"lo", "cooked1", "cooked2", "raw", "exported", "both"} {
		t.Run(name, func(t *testing.T) {
			file, err := os.ReadFile(path(name))
			check(t, err)
			r := newReader(t, bytes.NewReader(file))
			messages := readAll(t, r)
			if !slices.EqualFunc(messages, sent, func(m Message, data []byte) bool { return bytes.Equal(m.Data, data) }) {
				t.Errorf("the %d messages differ from the %d that were sent", len(messages), len(sent))
			}
			if s := r.Summary(); s.Gaps > 0 || s.Damage != "" || name == "both" && s.Duplicates < len(sent) {
				t.Errorf("the summary is %+v", s)
			}
			if name == "both" || name == "exported" { // tshark shows the copies
				return
			}
			var got []string
			for _, m := range messages {
				got = append(got, fmt.Sprintf("%d %d.%09d %s %d %s %d", m.Frame, m.Time.Unix(), m.Time.Nanosecond(),
					m.Source.Addr(), m.Source.Port(), m.Destination.Addr(), m.Destination.Port()))
			}
			equal(t, got, tsharkMessages(t, path(name)))
		})
	}
}

func tsharkMessages(t *testing.T, path string) (messages []string) {
	t.Helper()
	columns := `gui.column.format:"f","%m","t","%Cus:frame.time_epoch","s","%us","p","%uS","d","%ud","q","%uD","n","%Cus:sip.CSeq.seq"`
	for line := range strings.Lines(output(t, "tshark", "-n", "-r", path, "-Y", "sip.CSeq", "-T", "tabs", "-o", columns)) {
		fields := strings.Fields(strings.ReplaceAll(line, "→", ""))
		for range strings.SplitSeq(fields[6], ",") {
			messages = append(messages, strings.Join(fields[:6], " "))
		}
	}
	return messages
}

// talk sends small and large messages over UDP and TCP, and returns them.
func talk(t *testing.T, host string) (sent [][]byte) {
	t.Helper()
	address := net.JoinHostPort(host, "5060")
	socket, err := net.ListenPacket("udp", address)
	check(t, err)
	defer socket.Close()
	listener, err := net.Listen("tcp", address)
	check(t, err)
	defer listener.Close()
	for _, network := range []string{"udp", "tcp"} {
		conn, err := net.Dial(network, address)
		check(t, err)
		receiver := socket.(net.Conn)
		if network == "tcp" {
			receiver, err = listener.Accept()
			check(t, err)
			defer receiver.Close()
		}
		check(t, receiver.SetDeadline(time.Now().Add(time.Minute)))
		for _, size := range []int{0, 1500, 9000} {
			m := bytes.Replace(request(len(sent)), []byte("CSeq"), fmt.Appendf(nil, "Subject: %s\r\nCSeq", strings.Repeat("x", size)), 1)
			sent = append(sent, m)
			if network == "tcp" && size == 0 { // two in a segment
				sent = append(sent, request(99))
				m = slices.Concat(m, request(99))
			}
			_, err = conn.Write(m)
			check(t, err)
			_, err = io.ReadFull(receiver, make([]byte, len(m)))
			check(t, err)
		}
		check(t, conn.Close())
	}
	return sent
}

// dumpcap returns once it captures. Stop waits until all that was sent is in the file.
func dumpcap(t *testing.T, path string, args ...string) (stop func()) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "dumpcap", append(args, "-q", "-w", path)...)
	log, err := cmd.StderrPipe()
	check(t, err)
	check(t, cmd.Start())
	for lines := bufio.NewScanner(log); !strings.HasPrefix(lines.Text(), "File: "); {
		if last := lines.Text(); !lines.Scan() {
			t.Fatalf("dumpcap %v: %s", args, last)
		}
	}
	return func() {
		mark := []byte("the end of " + path)
		socket, err := net.ListenPacket("udp", "127.0.0.1:0")
		check(t, err)
		defer socket.Close()
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
			_, err = socket.WriteTo(mark, socket.LocalAddr())
			check(t, err)
			if file, _ := os.ReadFile(path); bytes.Count(file, mark) > 1 {
				break
			}
			if time.Now().After(deadline) {
				t.Fatalf("dumpcap %v does not write what is sent", args)
			}
		}
		check(t, cmd.Process.Signal(syscall.SIGTERM))
		check(t, cmd.Wait())
	}
}

func output(t *testing.T, name string, args ...string) string {
	t.Helper()
	var log bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &log)
	}
	return string(out)
}
