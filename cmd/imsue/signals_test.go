//go:build unix

package main

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"
)

// asProgram makes the test binary imsue, for what takes a process of its own.
const asProgram = "TEST_AS_IMSUE"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	m.Run()
}

// A terminal that closes sends SIGHUP, and ends the tee that reads the output.
func TestLoadOutlivesItsTerminal(t *testing.T) {
	if signal.Ignored(syscall.SIGHUP) {
		t.Skip("under nohup, no SIGHUP arrives")
	}
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	load := exec.CommandContext(ctx, program, strings.Fields(startLoadCore(t)+" --register-only --report load.json")...)
	load.Env = append(os.Environ(), asProgram+"=1")
	tee, err := load.StdoutPipe()
	if load.Stderr = load.Stdout; err == nil {
		err = load.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(tee); lines.Scan(); {
		if strings.Contains(lines.Text(), "12 of 12 UEs registered") {
			break
		}
	}
	_, _ = tee.Close(), load.Process.Signal(syscall.SIGHUP) // Wait tells of a process that has ended before
	if err := load.Wait(); err != nil {
		t.Fatal(err)
	}
	if c := readCounts(t, "load.json"); !c.Interrupted || c.Deregistrations.Succeeded != 12 {
		t.Errorf("%+v", c)
	}
}
