package codec

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"testing"
)

func TestEVSBandwidth(t *testing.T) { // TS 26.114 annex Q
	for rate, want := range map[int][2]uint64{13200: {30, 38}, 24400: {42, 50}, 128000: {145, 153}} {
		f := Format{Codec: EVS, EVS: EVSOptions{TopRate: rate}}
		if got := [2]uint64{f.Bandwidth(false), f.Bandwidth(true)}; got != want {
			t.Errorf("%d: got %d, want %d", rate, got, want)
		}
	}
}

func TestEVSPayloads(t *testing.T) {
	io := Frame{Data: append(append([]byte{0x80}, make([]byte, 15)...), 0x10)} // 6.6: the first and the last bit
	sid := Frame{Type: 9, Data: []byte{1, 2, 3, 4, 5}}
	primary := Frame{Primary: true, Data: []byte{1, 2, 3, 4, 5, 6, 7}}
	for name, test := range map[string]struct {
		headerFull bool
		frames     []Frame
		want       string
	}{
		"compact primary":                {false, []Frame{primary}, "01020304050607"},
		"compact IO, its first bit last": {false, []Frame{io}, "e0" + "000000000000000000000000000000" + "06"},
		"IO SID, as long as 2.8":         {false, []Frame{sid}, "ff390102030405"},
		"hf-only":                        {true, []Frame{primary}, "0001020304050607"},
		"padded past a compact size":     {false, []Frame{primary, primary, {Primary: true, Type: NoData, Data: []byte{}}}, "40400f" + "0102030405060701020304050607" + "0000"},
	} {
		f := Format{Codec: EVS, EVS: EVSOptions{HeaderFull: test.headerFull}}
		payload := f.Pack(nil, test.frames)
		frames, _, err := f.Unpack(payload)
		if hex.EncodeToString(payload) != test.want || err != nil || !reflect.DeepEqual(frames, test.frames) {
			t.Errorf("%s: %x came back as %v, %v", name, payload, frames, err)
		}
	}
	for mode := range uint8(9) {
		f, frame := Format{Codec: EVS}, Clip(EVS, mode)[30:31]
		if frames, _, _ := f.Unpack(f.Pack(nil, frame)); !reflect.DeepEqual(frames, frame) {
			t.Errorf("IO mode %d does not survive", mode)
		}
	}
}

func TestG711(t *testing.T) {
	for c, want := range map[Codec][3]byte{PCMA: {0xd5, 0xaa, 0x2a}, PCMU: {0xff, 0x80, 0x00}} {
		if got := [3]byte{c.encode(0), c.encode(32767), c.encode(-32768)}; got != want {
			t.Errorf("%s: got %x", c, got)
		}
		for code := range 256 {
			if sample := c.decode(byte(code)); c.decode(c.encode(sample)) != sample {
				t.Errorf("%s: %#x does not survive", c, code)
			}
		}
	}
}

func fileOf(c Codec, frames []Frame) (body []byte) {
	for _, frame := range frames {
		body = c.AppendFrame(body, frame)
	}
	return append(c.FileHeader(len(body)), body...)
}

func TestFilesComeBack(t *testing.T) {
	for _, c := range []Codec{EVS, AMRWB, AMR, PCMA, PCMU} {
		if clips, err := ReadFile(fileOf(c, Clip(c, 0))); err != nil || !reflect.DeepEqual(clips[c], Clip(c, 0)) {
			t.Errorf("%s: %v", c, err)
		}
	}
}

func FuzzEVSAndFiles(f *testing.F) {
	for _, c := range []Codec{EVS, AMR, PCMA} {
		f.Add(fileOf(c, Clip(c, 0)[:2]))
	}
	f.Add(Format{Codec: EVS}.Pack(nil, Clip(EVS, 1)[:2]))
	f.Fuzz(func(t *testing.T, data []byte) {
		clips, _ := ReadFile(data)
		for c, frames := range clips {
			for i := range frames {
				Format{Codec: c}.Pack(nil, frames[i:i+1]) // what is read can be sent
			}
		}
		format := Format{Codec: EVS, EVS: EVSOptions{HeaderFull: true}}
		if frames, _, err := (Format{Codec: EVS}).Unpack(data); err == nil {
			packed := format.Pack(nil, frames)
			if again, _, err := format.Unpack(packed); err != nil || !bytes.Equal(format.Pack(nil, again), packed) {
				t.Errorf("%x: %v", data, err)
			}
		}
	})
}
