package config

import (
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

func TestExampleHasTheDefaults(t *testing.T) {
	cfg, err := Load(Sources{File: "example.yaml"})
	if err == nil {
		err = cfg.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	cfg.Subscriber.IMSI, cfg.Subscriber.K, cfg.Subscriber.OPc, cfg.Network.PCSCF = "", "", "", nil
	cfg.Ut.Root, cfg.Ut.BSF = "", ""
	if !reflect.DeepEqual(cfg, Default()) {
		t.Errorf("got  %+v\nwant %+v", cfg, Default())
	}
}

func TestEveryKeyIsInTheExampleAndTheDocs(t *testing.T) {
	docs, err := os.ReadFile("../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	inExample, section := map[string]bool{}, ""
	for _, line := range regexp.MustCompile(`(?m)^( *)(?:# )?(\w+):`).FindAllStringSubmatch(Example(), -1) {
		if line[1] == "" {
			section, inExample[line[2]] = line[2], true
		} else {
			inExample[section+"."+line[2]] = true
		}
	}
	for _, key := range fieldsOf(new(Config)).keys() {
		if !inExample[key] {
			t.Errorf("example.yaml lacks %s", key)
		}
		if !strings.Contains(string(docs), "| `"+key+"` |") {
			t.Errorf("docs/configuration.md lacks %s", key)
		}
	}
}
