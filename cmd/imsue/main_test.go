package main

import (
	"bytes"
	"context"
	"net"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
)

const patience = 20 * time.Second

// output is written by a command while a test reads it.
type output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *output) Write(data []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(data)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.String()
}

// await returns the last group of the pattern, once that has been written.
func (o *output) await(t *testing.T, pattern string) string {
	t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if found := regexp.MustCompile(pattern).FindStringSubmatch(o.String()); found != nil {
			return found[len(found)-1]
		}
	}
	t.Fatalf("no %q in:\n%s", pattern, o)
	return ""
}

type process struct {
	stdout, stderr output
	signal         context.CancelFunc
	wait           func() int
}

// start runs a command line, whose words have no blanks in them.
func start(t *testing.T, line string) *process {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	status := make(chan int, 1)
	p := &process{signal: cancel, wait: sync.OnceValue(func() int { return <-status })}
	go func() { status <- execute(ctx, strings.Fields(line), &p.stdout, &p.stderr) }()
	t.Cleanup(func() { p.signal(); p.wait() })
	return p
}

// expect checks the status, and a part of the result or else of the error.
func expect(t *testing.T, line string, status int, part string) string {
	t.Helper()
	p := start(t, line)
	got, text := p.wait(), p.stdout.String()
	if status != 0 {
		_, text, _ = strings.Cut("\n"+p.stderr.String(), "\nimsue: ")
	}
	if got != status || !strings.Contains(text, part) {
		t.Errorf("imsue %s: want status %d and %q, got %d:\n%s%s", line, status, part, got, &p.stdout, &p.stderr)
	}
	return text
}

// inFolderWithExample leaves the example as ue.yaml in the working directory.
func inFolderWithExample(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("ue.yaml", []byte(expect(t, "config example", 0, "subscriber:")), 0o600); err != nil {
		t.Fatal(err)
	}
}

// startCore returns the command line of a UE that uses the core.
func startCore(t *testing.T) (core *process, run string) {
	t.Helper()
	inFolderWithExample(t)
	core = start(t, "core --listen 127.0.0.1:0")
	address := core.stderr.await(t, `the core is on ([0-9.:]+)`)
	return core, "run -c ue.yaml --set api.listen=127.0.0.1:0 --set network.pcscf=" + address
}

func TestCommandsThatNeedNoNetwork(t *testing.T) {
	inFolderWithExample(t)
	expect(t, "version", 0, "imsue ")
	expect(t, "--help", 0, "demo")
	expect(t, "config check -c ue.yaml", 0, "sip:001010000000001@ims.mnc001.mcc001.3gppnetwork.org")
	t.Setenv("IMSUE_CONFIG", "ue.yaml")
	t.Setenv("IMSUE_SUBSCRIBER__COUNT", "3")
	expect(t, "config check", 0, "3, from 001010000000001 to 001010000000003")
}

func TestMistakesEndWithStatus2(t *testing.T) {
	inFolderWithExample(t)
	for line, part := range map[string]string{
		"rn":                                 "run",
		"run --bogus":                        "unknown flag",
		"run":                                "no file was given with -c",
		"run ue.yaml":                        "as -c ue.yaml",
		"run -c absent.yaml":                 "absent.yaml: ",
		"config check --set network.pcsf=a":  "did you mean network.pcscf?",
		"core --listen a:b":                  "core.listen",
		"ctl":                                "needs a verb",
		"ctl hodl":                           "did you mean hold?",
		"ctl dial":                           "usage: imsue ctl dial TO",
		"ctl dial +1 555":                    "too many arguments",
		"ctl status --set api.listen=off":    "give --api",
		"ctl status --api 127.0.0.1:0":       "the daemon picks its port",
		"health":                             "health_socket is not set",
		"run -c ue.yaml --set scenario=hold": "step 1",
	} {
		expect(t, line, exitUsage, part)
	}
}

func TestFailuresAreInPlainWords(t *testing.T) {
	_, run := startCore(t)
	silent, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	const op = "cdc202d5123e20f62b6d676ac72cb318"
	run += " --set scenario=register --set "
	expect(t, run+"subscriber.opc= --set subscriber.op="+op, 0, "The scenario passed")
	for setting, part := range map[string]string{
		"subscriber.k=" + strings.Repeat("0", 32):                           "check that subscriber.k and subscriber.opc",
		"subscriber.opc=" + op:                                              "is an OP; give it as subscriber.op",
		"subscriber.imsi=001010000099999":                                   "check that the HSS has 001010000099999@",
		"network.t1=2ms --set network.pcscf=" + silent.LocalAddr().String(): "the P-CSCF does not answer",
	} {
		expect(t, run+setting, exitFailed, part)
	}
	digest := run + "subscriber.imsi= --set subscriber.k= --set subscriber.impi=digest1@ims.mnc001.mcc001.3gppnetwork.org"
	expect(t, digest+" --set subscriber.password=secret", 0, "The scenario passed")
	expect(t, digest+" --set subscriber.password=wrong", exitFailed, "check subscriber.password")
}

func TestHealth(t *testing.T) {
	inFolderWithExample(t)
	t.Setenv("IMSUE_HEALTH_SOCKET", "health")
	expect(t, "health", exitFailed, "no daemon answers")
	start(t, "core --listen 127.0.0.1:0").stderr.await(t, "the core is on")
	expect(t, "health", 0, "")
}

func TestDemo(t *testing.T) {
	ladder := expect(t, "demo", 0, "Done in")
	for _, next := range []string{
		"423 Interval Too Brief", "AKAv1-MD5", "NOTIFY", "422 Interval Too Small", "PRACK", "180 Ringing", "200 OK (INVITE)",
		"re-INVITE", "sendonly, b=RR:", "re-INVITE", "sendrecv", "UPDATE", "BYE", "Expires 0",
	} {
		_, rest, found := strings.Cut(ladder, next)
		if !found {
			t.Fatalf("no %q in the rest of the ladder:\n%s", next, ladder)
		}
		ladder = rest
	}
}

func TestInterruptedDemo(t *testing.T) {
	demo := start(t, "demo")
	demo.stdout.await(t, "REGISTER")
	if demo.signal(); demo.wait() != exitFailed || demo.stderr.String() != "imsue: interrupted\n" {
		t.Errorf("got %d: %s", demo.wait(), &demo.stderr)
	}
}
