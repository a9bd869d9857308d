package config_test

import (
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
)

func TestBadUtValuesAreRefusedWithTheirCause(t *testing.T) {
	for setting, cause := range map[string]string{
		"ut.root=xcap.example.org":                      "ut.root: is not an http or https URL",
		"ut.bsf=ftp://bsf.example.org":                  "ut.bsf: is not an http or https URL",
		"ut.root=http://xcap.example.org:99999":         "ut.root: has a port above 65535",
		"ut.root=http://alice:hunter2@xcap.example.org": "ut.root: cannot have credentials in it",
		"ut.root=http://xcap.example.org/?key=hunter2":  "ut.root: cannot have a query or a fragment",
		"ut.auid=../other":                              "ut.auid: ",
		"ut.document=a/b.xml":                           "ut.document: ",
		"ut.timeout=0s":                                 "ut.timeout: must be above 0",
	} {
		_, err := config.Load(config.Sources{Set: []string{setting}})
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s gives %v, want %q and no password", setting, err, cause)
		}
	}
}
