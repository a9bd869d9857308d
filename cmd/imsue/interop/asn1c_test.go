//go:build interop

package interop

import (
	"bytes"
	"encoding/hex"
	"encoding/xml"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/imsue/imsue/internal/format/ecall"
)

// An asn1c is the converter between XER and unaligned PER that asn1c generates from testdata/msd.asn1.
type asn1c struct {
	t    *testing.T
	path string
}

func buildASN1C(t *testing.T) asn1c {
	t.Helper()
	build := exec.Command("sh", "-ec", `asn1c -gen-PER -fcompound-names -pdu=all "$0"; cc -w -I. -DPDU=Envelope -DASN_PDU_COLLECTION -o convert *.c`,
		filepath.Join(checkout, "cmd/imsue/interop/testdata/msd.asn1"))
	build.Dir = t.TempDir()
	output(t, build)
	return asn1c{t, filepath.Join(build.Dir, "convert")}
}

func (a asn1c) convert(pdu, from, to, input string) string {
	a.t.Helper()
	cmd := exec.Command(a.path, "-c", "-1", "-p", pdu, "-i"+from, "-o"+to, "-")
	cmd.Stdin = strings.NewReader(input)
	return output(a.t, cmd)
}

func (a asn1c) encode(version ecall.Version, pdu, xer string) []byte {
	a.t.Helper()
	envelope := fmt.Sprintf("<Envelope><version>%d</version><msd>%X</msd></Envelope>", version, a.convert(pdu, "xer", "per", xer))
	return []byte(a.convert("Envelope", "xer", "per", envelope))
}

// insignificant is the layout of XER, and a propulsion that has its default.
var insignificant = regexp.MustCompile(`<(gasoline|diesel|cng|lpg|electric|hydrogen|other)><false/></\w+>|\s`)

func (a asn1c) decode(encoded []byte) (xer string) {
	a.t.Helper()
	var envelope struct {
		Version int    `xml:"version"`
		MSD     string `xml:"msd"`
	}
	check(a.t, xml.Unmarshal([]byte(a.convert("Envelope", "per", "xer", string(encoded))), &envelope))
	inner, err := hex.DecodeString(insignificant.ReplaceAllString(envelope.MSD, ""))
	check(a.t, err)
	return insignificant.ReplaceAllString(a.convert(fmt.Sprint("Msd", envelope.Version), "per", "xer", string(inner)), "")
}

// xerOf writes an MSD as asn1c does. The arcs of its object identifier have to be below 128.
func xerOf(m *ecall.MSD) string {
	var x strings.Builder
	fmt.Fprintf(&x, "<Msd%d><structure><id>%d</id><control><automatic><%t/></automatic><test><%t/></test><trusted><%t/></trusted>",
		m.Version, m.ID, m.Automatic, m.Test, m.Trusted)
	fmt.Fprintf(&x, "<category><%s/></category></control>", strings.ToLower(strings.Replace(string(m.Category), "T", "tractor", 1)))
	fmt.Fprintf(&x, "<vin><maker>%s</maker><model>%s</model><year>%s</year><serial>%s</serial></vin><storage>", m.VIN[:3], m.VIN[3:9], m.VIN[9:10], m.VIN[10:])
	for _, p := range m.Propulsion {
		fmt.Fprintf(&x, "<%s><true/></%[1]s>", p)
	}
	const place = "<%s><latitude>%d</latitude><longitude>%d</longitude></%[1]s>"
	fmt.Fprintf(&x, "</storage><timestamp>%d</timestamp>", m.Timestamp)
	fmt.Fprintf(&x, place, "position", m.Position.Latitude, m.Position.Longitude)
	fmt.Fprintf(&x, "<direction>%d</direction>", m.Direction)
	for i, d := range m.Recent {
		if d != nil {
			fmt.Fprintf(&x, place, fmt.Sprint("recent", i+1), d.Latitude, d.Longitude)
		}
	}
	if m.Occupants != ecall.Unknown {
		fmt.Fprintf(&x, "<occupants>%d</occupants>", m.Occupants)
	}
	x.WriteString("</structure>")
	if a := m.Additional; a != nil {
		fmt.Fprintf(&x, "<additional><oid>%d.%d</oid><data>%X</data></additional>", a.EncodedOID[0], a.EncodedOID[1], a.Data)
	}
	return fmt.Sprintf("%s</Msd%d>", &x, m.Version)
}

// randomMSD favours the ends of each range.
func randomMSD(r *rand.Rand, version ecall.Version) *ecall.MSD {
	coin := func() bool { return r.IntN(2) == 0 }
	between := func(low, high int64) int64 { return []int64{low, high, low + r.Int64N(high-low+1)}[min(r.IntN(5), 2)] }
	categories := version.Categories()
	m := &ecall.MSD{
		Version: version, ID: uint8(between(0, 255)), Automatic: coin(), Test: coin(), Trusted: coin(), Timestamp: uint32(between(0, 1<<32-1)),
		Vehicle:  ecall.Vehicle{Category: categories[r.IntN(len(categories))], Direction: uint8(between(0, 179)), Occupants: uint8(between(0, 255))},
		Position: ecall.Position{Latitude: int32(between(-324e6, 324e6)), Longitude: int32(between(-648e6, 648e6))},
	}
	for range 17 {
		m.VIN += string("ABCDEFGHJKLMNPRSTUVWXYZ0123456789"[r.IntN(33)])
	}
	for _, p := range ecall.Propulsions {
		if coin() {
			m.Propulsion = append(m.Propulsion, p)
		}
	}
	for i := range m.Recent {
		if version == ecall.Version3 || coin() {
			m.Recent[i] = &ecall.Delta{Latitude: int32(between(-512, 511)), Longitude: int32(between(-512, 511))}
		}
	}
	if r.IntN(8) == 0 {
		m.Position, m.Direction = ecall.UnknownPosition, ecall.Unknown
	}
	if coin() { // the longest makes the envelope's length take two octets
		data := bytes.Repeat([]byte{byte(r.Uint32())}, int(between(1, 94)))
		m.Additional = &ecall.AdditionalData{EncodedOID: []byte{byte(r.IntN(128)), byte(r.IntN(128))}, Data: data}
	}
	return m
}

func TestASN1CAgreesOnTheMSD(t *testing.T) {
	t.Parallel()
	peer, r := buildASN1C(t), rand.New(rand.NewPCG(15722, 0))
	for i := range 300 {
		m := randomMSD(r, ecall.Version(2+i%2))
		ours, err := m.Encode()
		check(t, err)
		if got, want := peer.decode(ours), xerOf(m); got != want {
			t.Fatalf("asn1c reads %X as\n%s, want\n%s", ours, got, want)
		}
		theirs := peer.encode(m.Version, fmt.Sprint("Msd", m.Version), xerOf(m))
		if got, err := ecall.DecodeMSD(theirs); !reflect.DeepEqual(got, m) || !bytes.Equal(theirs, ours) {
			t.Fatalf("asn1c writes %X, and we %X; it is read as %v (%v), want %v", theirs, ours, got, err, m)
		}
	}

	const later = "<later>171</later>"
	extended := strings.NewReplacer("</storage>", later+"</storage>", "</structure>", later+"</structure>", "</Msd3>", later+"</Msd4>", "Msd3", "Msd4")
	for range 20 {
		m := randomMSD(r, ecall.Version3)
		m.Category, m.Additional = "later", &ecall.AdditionalData{EncodedOID: []byte{1, 2}, Data: []byte{3}}
		theirs := peer.encode(m.Version, "Msd4", extended.Replace(xerOf(m)))
		m.Category = ""
		if got, err := ecall.DecodeMSD(theirs); !reflect.DeepEqual(got, m) {
			t.Fatalf("%X, of a later edition, is read as %v (%v), want %v", theirs, got, err, m)
		}
	}
}
