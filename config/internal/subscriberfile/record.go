package subscriberfile

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A column is something that a subscriber file says of a subscriber.
type column int

const (
	ignored column = iota
	colIMSI
	colK
	colOPc
	colOP
	colOperator // OP or OPc, as colOPType says
	colOPType
	colAlgorithm
	colPassword
	colMSISDN
	colIMPI
	colIMPU
	colDomain
	colIMEI
	colMNC
	colMNCLength
	columns
)

var columnsByName = map[string]column{
	"imsi": colIMSI, "supi": colIMSI, "k": colK, "ki": colK, "key": colK,
	"opc": colOPc, "op": colOP, "opopc": colOperator, "optype": colOPType,
	"algorithm": colAlgorithm, "algo": colAlgorithm, "auth": colAlgorithm, "password": colPassword,
	"msisdn": colMSISDN, "phone": colMSISDN, "phonenumber": colMSISDN,
	"impi": colIMPI, "impu": colIMPU, "domain": colDomain, "imei": colIMEI, "mnc": colMNC, "mnclength": colMNCLength,
}

// columnNamed goes by letters and digits alone, up to a remark in brackets: "Ki (hex)" is ki.
// The full name of a key, such as subscriber.imsi, means the same as its last part.
func columnNamed(name string) column {
	if section, rest, dotted := strings.Cut(name, "."); dotted && strings.EqualFold(strings.TrimSpace(section), "subscriber") {
		name = rest
	}
	plain := make([]byte, 0, 32)
	for _, r := range name {
		if r == '(' || r == '[' {
			break
		}
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			plain = utf8.AppendRune(plain, unicode.ToLower(r))
		}
	}
	return columnsByName[string(plain)]
}

// A record is one subscriber of a file in any format, as it is written.
type record struct {
	line     int
	values   [columns]string
	settings []Setting
}

// set takes the value of a key in JSON or YAML.
func (r *record) set(c column, name, text string) error {
	if r.values[c] != "" && r.values[c] != text {
		return &LineError{r.line, fmt.Sprintf("%.20q repeats another key of this subscriber, with another value", name)}
	}
	r.values[c] = text
	return nil
}

// maxSettings is far above the number of keys, and bounds what one object can make a record hold.
const maxSettings = 1000

// addSetting also takes a key such as subscriber.imsi, which fills its column unless another key has.
func (r *record) addSetting(name, text string) {
	if c := columnNamed(name); c != ignored {
		r.values[c] = cmp.Or(r.values[c], text)
	} else if len(r.settings) < maxSettings {
		r.settings = append(r.settings, Setting{name, text})
	}
}
