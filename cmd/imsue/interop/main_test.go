//go:build interop

// Package interop runs the imsue binary against peers that others wrote: Kamailio, SIPp, baresip,
// linphone, sofia-sip, rtpengine, tshark, ffmpeg, Docker and the go command. scripts/interop installs them and runs it.
package interop

import (
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"
)

// patience limits every wait. Only a failing test uses it up.
const patience = 45 * time.Second

var (
	checkout string // the root of the module
	imsue    string // the binary under test
)

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "imsue-interop")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)
	if checkout, err = filepath.Abs("../../.."); err != nil {
		log.Panic(err)
	}
	imsue = filepath.Join(dir, "imsue")
	build := exec.Command("go", "build", "-o", imsue, checkout+"/cmd/imsue")
	if out, err := build.CombinedOutput(); err != nil {
		log.Panicf("go build: %v\n%s", err, out)
	}
	m.Run()
}

// isolate makes the test parallel, in a network namespace that has only a loopback. So all
// tests can use the same addresses, and no peer can reach anything else. The namespace
// holds the sockets and processes that the test's own goroutine makes.
func isolate(t *testing.T) {
	t.Helper()
	t.Parallel()
	runtime.LockOSThread() // never unlocked, so that the thread ends with the test
	if err := syscall.Unshare(syscall.CLONE_NEWNET); err != nil {
		t.Fatalf("cannot make a network namespace, which takes root: %v", err)
	}
	run(t, "ip", "link", "set", "lo", "up")
}

func await(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !happened(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %v for %s", patience, what)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	check(t, os.WriteFile(path, []byte(text), 0o600))
}
