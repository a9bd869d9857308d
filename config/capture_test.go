package config

import (
	"strings"
	"testing"
)

func TestSizes(t *testing.T) {
	for text, want := range map[string]Size{"5000000": 5000000, "100MB": 100000000, "1GiB": 1073741824, "1.5 kb": 1500, "2Mi": 2097152, "7B": 7} {
		for _, spelt := range []string{text, want.String()} {
			if cfg, err := Load(Sources{Set: []string{"capture.max_size=" + spelt}}); err != nil || cfg.Capture.MaxSize != want {
				t.Errorf("%s: %d, %v; want %d", spelt, cfg.Capture.MaxSize, err, want)
			}
		}
	}
}

func TestCollectorHasHomersPort(t *testing.T) {
	for hep, want := range map[string]uint16{"homer": 9060, "::1": 9060, "homer:9061": 9061} {
		if got := (&Capture{HEP: hep}).Collector().Port; got != want {
			t.Errorf("%s: port %d, want %d", hep, got, want)
		}
	}
}

func TestBadCapturesAndInterfaces(t *testing.T) {
	for set, want := range map[string]string{
		"capture.max_size=0":                                   "must be above 0",
		"capture.max_size=-1MB":                                "is not a size",
		"capture.max_size=NaN":                                 "is not a size",
		"capture.max_size=1e30":                                "is not a size",
		"capture.max_size=10 parsecs":                          "is not a size",
		"capture.hep=homer:0":                                  "nothing can be sent",
		"capture.hep=http://homer":                             "capture.hep: ",
		"capture.hep_id=-1":                                    "is not from 0",
		"capture.file=a;capture.esp_sa=./a":                    "the same file",
		"network.interface=127.0.0.1":                          "goes in network.local_ip",
		"network.interface=tun0;network.local_ip=127.1.0.0/16": "along with a prefix",
	} {
		if _, err := Load(Sources{Set: strings.Split(set, ";")}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}
