package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue/fault"
)

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"ctl ho":                            "hold\t",
		"conform 2":                         "\n22.1\t",
		"conform --fault i":                 "ignore-min-se\t",
		"test --waive sdp-d":                "sdp-direction\t",
		"test --run r":                      "a.subscriber.registers\n",
		"run --fault i":                     "ignore-min-se\t",
		"core --fault ignore-p":             "ignore-privacy\t",
		"core --set core.fault=":            "core.fault=no-challenge\t",
		"run --set fault=":                  "fault=" + fault.All()[0].Name,
		"run --set net":                     "\nnetwork.pcscf=\tone or several",
		"core --set sub":                    "\nsubscriber.k_file=\t",
		"run --set network.transport=":      "network.transport=udp\nnetwork.transport=tcp\n",
		"run --set registration.gruu=":      "registration.gruu=true\n",
		"run --set media.codecs=PCMA,":      "media.codecs=PCMA,PCMU\n",
		"ctl events --type call,":           "call,sip\n",
		"ctl status -c u":                   "yaml\nyml\n:8\n", // cobra's directives: files of these kinds,
		"conform --out o":                   ":16\n",           // folders,
		"conform --junit j":                 ":0\n",            // any file,
		"conform --seed 1":                  ":4\n",            // and no file
		"ctl hold --set api.listen=off 1":   ":4\n",
		"run --set subscriber.file=testdat": ":0\n",
	} {
		expect(t, "__complete "+line, 0, want)
	}
	expect(t, "completion bash", 0, "__start_imsue")
	expect(t, "completion bsh", exitUsage, "unknown verb")
}

func TestCompletionAsksTheDaemon(t *testing.T) {
	_, run := startCore(t)
	_, ctl := startUE(t, run+" --set subscriber.count=2")
	expect(t, ctl+"register --ue 2", 0, "registered")
	expect(t, ctl+"dial +15550000002", 0, "active")
	expect(t, "__complete "+ctl+"status --ue 0", 0, "001010000000002\tregistered")
	expect(t, "__complete "+ctl+"hold 1", 0, "1-1\toutgoing, active")
	expect(t, "__complete "+ctl+"--ue 2 dtmf 5 2", 0, "2-1\tincoming, active")
	for _, unfit := range []string{"resume 1", "dtmf 1"} {
		if got := expect(t, "__complete "+ctl+unfit, 0, ""); got != ":4\n" {
			t.Errorf("%s completes to %q", unfit, got)
		}
	}
}

func TestFlagsInHelpExamplesExist(t *testing.T) {
	var walk func(command string)
	walk = func(command string) {
		help := expect(t, command+" --help", 0, "Usage:")
		examples := regexp.MustCompile(`(?m)^  (?:source <\()?imsue ([^#>|)\n]*)`).FindAllStringSubmatch(section(help, "Examples"), -1)
		for _, example := range examples {
			expect(t, example[1]+" --help", 0, "Usage:")
		}
		for line := range strings.Lines(section(help, "Available Commands")) {
			if name := strings.Fields(line)[0]; name != "help" && command != " completion" {
				walk(command + " " + name)
			}
		}
	}
	walk("")
}

func section(help, title string) string {
	_, rest, _ := strings.Cut(help, title+":\n")
	lines, _, _ := strings.Cut(rest, "\n\n")
	return lines
}

func TestExamplePointsEditorsToTheSchema(t *testing.T) {
	t.Chdir(t.TempDir())
	expect(t, "config schema", 0, config.Schema())
	expect(t, "config example --schema s.json", 0, "# yaml-language-server: $schema=s.json\n"+config.Example())
	if written, err := os.ReadFile("s.json"); string(written) != config.Schema() {
		t.Errorf("s.json is not the schema: %v", err)
	}
}
