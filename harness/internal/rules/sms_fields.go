package rules

import (
	"encoding/hex"
	"math/big"
	"strconv"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// SMSField reads a field of the RP message in a body: in hex, unless it is a number or a text.
func SMSField(name string) Field {
	return Field{name, func(m *message.Message) string { return DissectSMS(m.Body())[name] }}
}

// A dissection has the fields of an RP message from a UE by their names, as far as it can be read.
type dissection struct {
	fields map[string]string
	rest   []byte
}

func (d *dissection) take(name string, n int) []byte {
	if n > len(d.rest) {
		d.fields["RP length"], d.rest = "cut short in "+name, nil
		return make([]byte, n)
	}
	taken := d.rest[:n]
	d.fields[name], d.rest = hex.EncodeToString(taken), d.rest[n:]
	return taken
}

func (d *dissection) length(name string) int { return int(d.take(name+" length", 1)[0]) }

// DissectSMS returns the fields of an RP message (TS 24.011 7.3) by their names.
func DissectSMS(body []byte) map[string]string {
	d := &dissection{map[string]string{"RP length": "exact"}, body}
	kind := d.take("RP-MTI", 1)[0]
	d.take("RP-MR", 1)
	switch kind {
	case 0:
		d.take("RP-OA", d.length("RP-OA"))
		d.fields["RP-DA"] = semiOctets(d.take("RP-DA", d.length("RP-DA")))
	case 4:
		d.take("RP-Cause", d.length("RP-Cause"))
	}
	if kind == 0 || len(d.rest) > 0 && d.take("RP-User Data IEI", 1)[0] == 0x41 {
		if d.length("RP-User Data") != len(d.rest) {
			d.fields["RP length"] = "not that of the TPDU"
		}
		d.tpdu()
	}
	if len(d.rest) > 0 {
		d.fields["RP length"] = strconv.Itoa(len(d.rest)) + " octets too many"
	}
	return d.fields
}

// tpdu is TS 23.040 9.2.2.2. Of a report it reads only the type and, in an RP-ACK, the parameter indicator.
func (d *dissection) tpdu() {
	first := d.take("first octet", 1)[0]
	d.fields["TP-MTI"], d.fields["TP-RD"], d.fields["TP-SRR"] = strconv.Itoa(int(first&3)), strconv.Itoa(int(first>>2&1)), strconv.Itoa(int(first>>5&1))
	if first&3 != 1 {
		if d.fields["RP-MTI"] == "02" && len(d.rest) > 0 {
			d.take("TP-PI", 1)
		}
		d.rest = nil
		return
	}
	d.take("TP-MR", 1)
	d.fields["TP-DA"] = semiOctets(d.take("TP-DA", 1+(d.length("TP-DA")+1)/2))
	d.take("TP-PID", 1)
	coding := d.take("TP-DCS", 1)[0]
	d.take("TP-VP", map[byte]int{0x10: 1, 0x08: 7, 0x18: 7}[first&0x18])
	width := unitWidth(coding)
	bits, skipped := d.length("TP-UD")*width, 0
	data := d.take("TP-UD", (bits+7)/8)
	if first&0x40 != 0 && len(data) > 0 && int(data[0]) < len(data) {
		d.concatenation(data[1 : 1+int(data[0])])
		skipped = (8*(1+int(data[0])) + width - 1) / width * width
	}
	d.fields["TP-UD"] = unitsOf(data, skipped, bits, width)
}

// unitWidth returns the bits in a unit of TP-UDL (TS 23.038 4). A reserved coding counts as the 7-bit alphabet.
func unitWidth(coding byte) int {
	isGeneral, alphabet := coding < 0x80, coding>>2&3
	isCompressed := isGeneral && coding&0x20 != 0
	if isCompressed || isGeneral && (alphabet == 1 || alphabet == 2) || coding>>4 == 0xe || coding>>4 == 0xf && coding&4 != 0 {
		return 8
	}
	return 7
}

// concatenation finds the element of a header that numbers the parts, with a reference of either width.
func (d *dissection) concatenation(header []byte) {
	for len(header) >= 2 && len(header) >= 2+int(header[1]) {
		id, n := header[0], int(header[1])
		if value := header[2 : 2+n]; id == 0 && n == 3 || id == 8 && n == 4 {
			d.fields["TP-UDH reference"] = hex.EncodeToString(value[:n-2])
			d.fields["TP-UDH part"] = strconv.Itoa(int(value[n-1])) + " of " + strconv.Itoa(int(value[n-2]))
		}
		header = header[2+n:]
	}
}

// unitsOf has septets as they are, which is ASCII for letters and digits, and octets in hex.
func unitsOf(data []byte, from, to, width int) string {
	stream := new(big.Int)
	for i, octet := range data {
		stream.Or(stream, new(big.Int).Lsh(big.NewInt(int64(octet)), uint(8*i)))
	}
	var units []byte
	for at := from; at < to; at += width {
		var unit byte
		for i := range width {
			unit |= byte(stream.Bit(at+i)) << i
		}
		units = append(units, unit)
	}
	if width == 8 {
		return hex.EncodeToString(units)
	}
	return string(units)
}

// semiOctets reads a type of number and its digits.
func semiOctets(address []byte) (number string) {
	for i, octet := range address {
		if i > 0 {
			number += hex.EncodeToString([]byte{octet<<4 | octet>>4})
		} else if octet == 0x91 {
			number = "+"
		}
	}
	return strings.TrimSuffix(number, "f")
}
