package codec

import "encoding/binary"

// bitWriter appends fields of any width, most significant bit first.
type bitWriter struct {
	data    []byte
	spare   int  // unused bits in the last byte
	aligned bool // each field starts a byte
}

// field appends the first width bits of source.
func (w *bitWriter) field(source []byte, width int) {
	if w.aligned {
		w.spare = 0
	}
	for ; width >= 64; source, width = source[8:], width-64 {
		word := binary.BigEndian.Uint64(source)
		if w.spare > 0 {
			w.data[len(w.data)-1] |= byte(word >> (64 - w.spare))
		}
		w.data = binary.BigEndian.AppendUint64(w.data, word<<w.spare)
	}
	for i := 0; width > 0; i++ {
		n := min(width, 8)
		b := source[i] & (0xff << (8 - n))
		if w.spare > 0 {
			w.data[len(w.data)-1] |= b >> (8 - w.spare)
		}
		if n > w.spare {
			w.data = append(w.data, b<<w.spare)
			w.spare += 8
		}
		w.spare -= n
		width -= n
	}
}

// bitReader reads what bitWriter wrote.
type bitReader struct {
	data     []byte
	position int
	aligned  bool
}

// field reads width bits into the front of target, and reports whether they were there.
func (r *bitReader) field(target []byte, width int) bool {
	if r.aligned {
		r.position = (r.position + 7) &^ 7
	}
	if r.position+width > len(r.data)*8 {
		return false
	}
	for i := 0; width > 0; i++ {
		n, index, shift := min(width, 8), r.position/8, r.position%8
		b := r.data[index] << shift
		if shift+n > 8 {
			b |= r.data[index+1] >> (8 - shift)
		}
		target[i] = b & (0xff << (8 - n))
		r.position += n
		width -= n
	}
	return true
}
