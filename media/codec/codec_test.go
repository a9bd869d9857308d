package codec

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"testing"
)

func TestBandwidth(t *testing.T) { // TS 26.114 annex K
	for format, want := range map[Format][2]uint64{
		{Codec: AMR}:                     {29, 37},
		{Codec: AMR, OctetAligned: true}: {30, 38},
		{Codec: AMRWB, Modes: 0b111}:     {30, 38},
		{Codec: AMRWB}:                   {41, 49},
		{Codec: PCMA}:                    {80, 88},
	} {
		if got := [2]uint64{format.Bandwidth(false), format.Bandwidth(true)}; got != want {
			t.Errorf("%+v: got %d, want %d", format, got, want)
		}
	}
}

func TestPackedBits(t *testing.T) {
	sid := []Frame{{Type: 8, Data: []byte{0xff, 0x00, 0xff, 0x00, 0xfe}}, {Type: NoData, Data: []byte{}}}
	for aligned, want := range map[bool]string{
		false: "fc5fff00ff00fe", // CMR 1111, entries 110001 and 011111, 39 bits, one of padding
		true:  "f0c47cff00ff00fe",
	} {
		if got := hex.EncodeToString(Format{Codec: AMR, OctetAligned: aligned}.Pack(nil, sid)); got != want {
			t.Errorf("aligned %t: got %s, want %s", aligned, got, want)
		}
	}
}

func TestClipsSurviveEveryPacking(t *testing.T) {
	for _, c := range []Codec{AMRWB, AMR, PCMA, PCMU} {
		for mode := range (Format{Codec: c}).TopMode() + 1 {
			clip := Clip(c, mode)
			if len(clip) != 100 || clip[0].Type != mode || clip[99].Type != mode {
				t.Fatalf("%s mode %d has %d frames of type %d", c, mode, len(clip), clip[0].Type)
			}
			for _, f := range []Format{{Codec: c}, {Codec: c, OctetAligned: true}} {
				if frames, _, err := f.Unpack(f.Pack(nil, clip[20:32])); err != nil || !reflect.DeepEqual(frames, clip[20:32]) {
					t.Errorf("%+v mode %d: %v", f, mode, err)
				}
			}
		}
	}
}

func TestModeAtMost(t *testing.T) {
	f := Format{Codec: AMR, Modes: 1<<2 | 1<<4}
	for limit, want := range map[uint8]uint8{NoModeRequest: 4, 4: 4, 3: 2, 0: 2} {
		if got := f.ModeAtMost(limit); got != want {
			t.Errorf("up to %d: got %d, want %d", limit, got, want)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	f.Add(Format{Codec: AMRWB}.Pack(nil, Clip(AMRWB, 2)[:2]), false)
	f.Add(Format{Codec: AMRWB, OctetAligned: true}.Pack(nil, Clip(AMRWB, 8)[:1]), true)
	f.Fuzz(func(t *testing.T, payload []byte, aligned bool) {
		format := Format{Codec: AMRWB, OctetAligned: aligned}
		if frames, _, err := format.Unpack(payload); err == nil {
			packed := format.Pack(nil, frames)
			again, _, _ := format.Unpack(packed)
			if len(packed) != len(payload) || !bytes.Equal(format.Pack(nil, again), packed) {
				t.Errorf("%x came back as %x", payload, packed)
			}
		}
	})
}

func BenchmarkPack(b *testing.B) {
	format, frames, buffer := Format{Codec: AMRWB}, Clip(AMRWB, 8)[:1], make([]byte, 0, 128)
	for b.Loop() {
		buffer = format.Pack(buffer[:0], frames)
	}
}
