package rules

import (
	"encoding/hex"
	"fmt"
	"testing"
)

func TestDissectSMSKnowsEachCodingAndHeader(t *testing.T) {
	for name, test := range map[string]struct{ first, codingOn, field, want string }{
		"message waiting, 7-bit": {"01", "c8" + "08e8329bfd06dddf", "TP-UD", "hello wo"},
		"message waiting, UCS-2": {"01", "e0" + "020436", "TP-UD", "0436"},
		"compressed":             {"01", "20" + "080102030405060708", "TP-UD", "0102030405060708"},
		"class 1, 8-bit":         {"01", "f5" + "0141", "TP-UD", "41"},
		"two elements":           {"41", "04" + "0a" + "08240101" + "0003070201" + "41", "TP-UDH part", "1 of 2"},
	} {
		tpdu := test.first + "00" + "028121" + "00" + test.codingOn
		body, err := hex.DecodeString(fmt.Sprintf("000100029121%02x%s", len(tpdu)/2, tpdu))
		if fields := DissectSMS(body); err != nil || fields["RP length"] != "exact" || fields[test.field] != test.want {
			t.Errorf("%s: %v, %v", name, fields, err)
		}
	}
}
