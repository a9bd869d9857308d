package ecall

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"
	"time"
)

// MaxMSDSize is the most octets that an encoded MSD may have (TS 24.229 5.1.6.11.2).
const MaxMSDSize = 140

// An MSD is the minimum set of data (EN 15722 annex A).
type MSD struct {
	Version Version
	// ID is 1 in the first MSD of an eCall, and counts up with each further one.
	ID              uint8
	Automatic, Test bool
	Vehicle
	// Timestamp is the time of the incident in seconds since 1970; 0 if it is unknown.
	Timestamp uint32
	Position  Position
	// Trusted says that the vehicle is within 150 m of Position.
	Trusted bool
	// Recent has two earlier positions, each relative to the one after it. Version 2 may
	// leave them out, and version 3 has zeros in place of a nil one.
	Recent     [2]*Delta
	Additional *AdditionalData
}

// A Position is a place in WGS 84, in milliarcseconds.
type Position struct{ Latitude, Longitude int32 }

// UnknownPosition is that of a vehicle which does not know where it is.
var UnknownPosition = Position{math.MaxInt32, math.MaxInt32}

const milliarcsecondsPerDegree = 3_600_000

// PositionAt takes degrees.
func PositionAt(latitude, longitude float64) Position {
	return Position{int32(math.Round(latitude * milliarcsecondsPerDegree)), int32(math.Round(longitude * milliarcsecondsPerDegree))}
}

// A Delta is the way from one position to another, in units of 100 milliarcseconds from -512 to 511.
type Delta struct{ Latitude, Longitude int32 }

// AdditionalData has a format of its own, which a relative object identifier names.
type AdditionalData struct{ EncodedOID, Data []byte }

const deltaBits, vinCharacterBits = 10, 6

func (v Version) categoryBits() int { return bits.Len(uint(len(v.Categories()) - 1)) }

// Encode returns the ASN.1 type ECallMessage in unaligned PER.
func (m *MSD) Encode() ([]byte, error) {
	if err := m.check(); err != nil {
		return nil, fmt.Errorf("the MSD cannot be encoded: %w", err)
	}
	var inner, outer bitWriter
	inner.flag(false) // no additions
	inner.flag(m.Additional != nil)
	m.writeStructure(&inner)
	if m.Additional != nil {
		inner.octets(m.Additional.EncodedOID)
		inner.octets(m.Additional.Data)
	}
	outer.unsigned(uint32(m.Version), 8)
	if outer.octets(inner.data); len(outer.data) > MaxMSDSize {
		return nil, fmt.Errorf("the MSD cannot be encoded: it would have %d octets, and may have %d", len(outer.data), MaxMSDSize)
	}
	return outer.data, nil
}

func (m *MSD) check() error {
	if err := CheckVIN(m.VIN); err != nil {
		return fmt.Errorf("its VIN %w", err)
	}
	for _, d := range m.Recent {
		if d != nil && (min(d.Latitude, d.Longitude) < -512 || max(d.Latitude, d.Longitude) > 511) {
			return errors.New("a recent position is too far away")
		}
	}
	return cmp.Or(m.Version.check(), m.Version.Categories().Check(m.Category), m.checkDirection())
}

func (m *MSD) checkDirection() error {
	if m.Direction >= 180 && m.Direction != Unknown {
		return fmt.Errorf("its direction is %d, not 0 to 179 or 255", m.Direction)
	}
	return nil
}

func (m *MSD) writeStructure(w *bitWriter) {
	recent := m.Recent
	w.flag(false) // no additions
	for i, d := range recent {
		if m.Version == Version2 {
			w.flag(d != nil)
		} else if d == nil {
			recent[i] = new(Delta)
		}
	}
	w.flag(m.Occupants != Unknown)

	w.unsigned(uint32(m.ID), 8)
	w.flag(m.Automatic)
	w.flag(m.Test)
	w.flag(m.Trusted)
	w.flag(false) // the category is no addition
	w.unsigned(uint32(slices.Index(Categories, m.Category)), m.Version.categoryBits())
	for _, character := range m.VIN {
		w.unsigned(uint32(strings.IndexRune(vinAlphabet, character)), vinCharacterBits)
	}
	m.writePropulsion(w)
	w.unsigned(m.Timestamp, 32)
	w.signed(m.Position.Latitude, 32)
	w.signed(m.Position.Longitude, 32)
	w.unsigned(uint32(m.Direction), 8)
	for _, d := range recent {
		if d != nil {
			w.signed(d.Latitude, deltaBits)
			w.signed(d.Longitude, deltaBits)
		}
	}
	if m.Occupants != Unknown {
		w.unsigned(uint32(m.Occupants), 8)
	}
}

// writePropulsion leaves out each false one, as that is the default.
func (m *MSD) writePropulsion(w *bitWriter) {
	w.flag(false) // no additions
	present := 0
	for _, p := range Propulsions {
		has := slices.Contains(m.Propulsion, p)
		if w.flag(has); has {
			present++
		}
	}
	for range present {
		w.flag(true)
	}
}

// DecodeMSD reads an ECallMessage. It ignores what a later edition has added, and padding after the end.
func DecodeMSD(data []byte) (*MSD, error) {
	outer := bitReader{data: data}
	m := &MSD{Version: Version(outer.unsigned(8))}
	if outer.err == nil {
		outer.fail(m.Version.check())
	}
	if len(data) > MaxMSDSize {
		outer.fail(fmt.Errorf("it has %d octets, and may have %d", len(data), MaxMSDSize))
	}
	inner := bitReader{data: outer.octets()}
	hasAdditions, hasAdditionalData := inner.flag(), inner.flag()
	m.readStructure(&inner)
	if hasAdditionalData {
		m.Additional = &AdditionalData{EncodedOID: inner.octets(), Data: inner.octets()}
	}
	if hasAdditions {
		inner.skipAdditions()
	}
	if err := cmp.Or(outer.err, inner.err, m.checkDirection()); err != nil {
		return nil, fmt.Errorf("the MSD cannot be decoded: %w", err)
	}
	return m, nil
}

func (m *MSD) readStructure(r *bitReader) {
	hasAdditions, hasRecent := r.flag(), [2]bool{true, true}
	if m.Version == Version2 {
		hasRecent = [2]bool{r.flag(), r.flag()}
	}
	hasOccupants := r.flag()

	m.ID, m.Automatic, m.Test, m.Trusted = uint8(r.unsigned(8)), r.flag(), r.flag(), r.flag()
	if isAddition := r.flag(); isAddition {
		r.small()
	} else {
		m.Category = readIndex(r, m.Version.Categories(), m.Version.categoryBits(), "vehicle type")
	}
	for range len(UnknownVIN) {
		m.VIN += string(readIndex(r, []byte(vinAlphabet), vinCharacterBits, "VIN"))
	}
	m.readPropulsion(r)
	m.Timestamp, m.Position, m.Direction = r.unsigned(32), Position{r.signed(32), r.signed(32)}, uint8(r.unsigned(8))
	for i, present := range hasRecent {
		if present {
			m.Recent[i] = &Delta{r.signed(deltaBits), r.signed(deltaBits)}
		}
	}
	if m.Occupants = Unknown; hasOccupants {
		m.Occupants = uint8(r.unsigned(8))
	}
	if hasAdditions {
		r.skipAdditions()
	}
}

func readIndex[T any](r *bitReader, values []T, width int, name string) (value T) {
	i := int(r.unsigned(width))
	if i >= len(values) {
		r.fail(fmt.Errorf("its %s has a value that does not exist", name))
		return value
	}
	return values[i]
}

func (m *MSD) readPropulsion(r *bitReader) {
	hasAdditions := r.flag()
	var present []Propulsion
	for _, p := range Propulsions {
		if r.flag() {
			present = append(present, p)
		}
	}
	for _, p := range present {
		if r.flag() {
			m.Propulsion = append(m.Propulsion, p)
		}
	}
	if hasAdditions {
		r.skipAdditions()
	}
}

// String puts the MSD in one line. It leaves out what is unknown.
func (m *MSD) String() string {
	var words []string
	add := func(known bool, format string, values ...any) {
		if known {
			words = append(words, fmt.Sprintf(format, values...))
		}
	}
	add(m.Automatic, "automatic")
	add(!m.Automatic, "manual")
	add(m.Test, "test")
	add(m.Category != "", "type %s", m.Category)
	add(m.VIN != UnknownVIN, "VIN %s", m.VIN)
	add(len(m.Propulsion) > 0, "propulsion %s", m.Propulsion)
	add(m.Occupants != Unknown, "occupants %d", m.Occupants)
	if p := m.Position; p.Latitude != UnknownPosition.Latitude && p.Longitude != UnknownPosition.Longitude {
		add(true, "position %.6f %.6f", float64(p.Latitude)/milliarcsecondsPerDegree, float64(p.Longitude)/milliarcsecondsPerDegree)
		add(!m.Trusted, "not trusted")
	}
	add(m.Direction != Unknown, "direction %d degrees", 2*int(m.Direction))
	add(m.Timestamp != 0, "time %s", time.Unix(int64(m.Timestamp), 0).UTC().Format(time.RFC3339))
	return fmt.Sprintf("MSD %d (version %d): %s", m.ID, m.Version, strings.Join(words, ", "))
}
