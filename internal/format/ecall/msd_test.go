package ecall

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"strings"
	"testing"
)

// These are the examples of EN 15722 annex A.3, as other decoders quote them. That of version 2 writes
// out the propulsions that are false, which an encoder is free to do.
const (
	publishedVersion2 = "02251C0680E30A51439E2955D43800800437F80A3105669023F8A71166932185B004150043C040"
	publishedVersion3 = "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010"
)

func fromHex(text string) []byte {
	data, _ := hex.DecodeString(text)
	return data
}

func example() *MSD {
	return &MSD{
		Version: Version3, ID: 1, Automatic: true, Trusted: true, Timestamp: 1579992331,
		Vehicle:  Vehicle{Category: "M1", VIN: "ECALLEXAMPLE02020", Propulsion: []Propulsion{"gasoline", "electric"}, Direction: 45, Occupants: 2},
		Position: Position{187996428, 18859320}, Recent: [2]*Delta{{0, 10}, {0, 30}},
	}
}

func TestPublishedExamples(t *testing.T) {
	older := example()
	older.Version, older.VIN, older.Propulsion = Version2, "ECALLEXAMPLE02013", []Propulsion{"gasoline"}
	older.Timestamp, older.Position = 1367878452, Position{18859320, 187996428}
	padded := publishedVersion3 + strings.Repeat("00", 102)
	for text, want := range map[string]*MSD{publishedVersion2: older, publishedVersion3: example(), padded: example()} {
		if got, err := DecodeMSD(fromHex(text)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s is %v (%v), want %v", text, got, err, want)
		}
	}
	if got, err := example().Encode(); !bytes.Equal(got, fromHex(publishedVersion3)) {
		t.Errorf("the example is encoded as %X: %v", got, err)
	}
	if got := PositionAt(52.22123, 5.2387); got != example().Position {
		t.Errorf("the example's position is %v", got)
	}
}

func TestWhatCannotBeDecoded(t *testing.T) {
	for text, want := range map[string]string{
		"":                             "cut short",
		publishedVersion3[:74]:         "cut short",
		"0310" + publishedVersion3[4:]: "cut short",
		"01" + publishedVersion3[2:]:   "version is 1",
		"03C1":                         "too large",
		publishedVersion3 + strings.Repeat("00", 103):             "141 octets",
		strings.Replace(publishedVersion3, "1A01C6", "1AF9C6", 1): "vehicle type",
		strings.Replace(publishedVersion3, "1A01C6", "1A07E6", 1): "VIN",
		strings.Replace(publishedVersion3, "29C16C", "29C66C", 1): "direction is 205",
	} {
		if _, err := DecodeMSD(fromHex(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", text, err, want)
		}
	}
}

func TestWhatCannotBeEncoded(t *testing.T) {
	for want, spoil := range map[string]func(*MSD){
		"version is 4": func(m *MSD) { m.Version = 4 },
		"VIN":          func(m *MSD) { m.VIN = "ECALLEXAMPLEO2020" },
		"not one of":   func(m *MSD) { m.Version, m.Category = Version2, "T" },
		"direction":    func(m *MSD) { m.Direction = 180 },
		"too far":      func(m *MSD) { m.Recent[1].Latitude = 512 },
		"may have 140": func(m *MSD) { m.Additional = &AdditionalData{Data: make([]byte, 100)} },
	} {
		m := example()
		spoil(m)
		if _, err := m.Encode(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func FuzzDecodeMSD(f *testing.F) {
	f.Add(fromHex(publishedVersion2))
	f.Add(fromHex(publishedVersion3))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := DecodeMSD(data)
		if err != nil || m.Category == "" {
			return
		}
		encoded, err := m.Encode()
		if again, _ := DecodeMSD(encoded); !reflect.DeepEqual(again, m) {
			t.Errorf("%v becomes %v: %v", m, again, err)
		}
	})
}
