package ecall

import "errors"

// This file has as much of the unaligned packed encoding rules (X.691) as an MSD needs.

var (
	errCutShort = errors.New("it is cut short")
	errTooLarge = errors.New("it has a length or an index that is too large")
)

type bitWriter struct {
	data []byte
	bits int
}

func (w *bitWriter) flag(set bool) {
	if w.bits%8 == 0 {
		w.data = append(w.data, 0)
	}
	if set {
		w.data[w.bits/8] |= 0x80 >> (w.bits % 8)
	}
	w.bits++
}

// unsigned writes a whole number whose range starts at 0 and takes that many bits (11.5.6).
func (w *bitWriter) unsigned(n uint32, width int) {
	for i := width - 1; i >= 0; i-- {
		w.flag(n>>i&1 == 1)
	}
}

// signed writes a number as its distance from the lowest that has this width.
func (w *bitWriter) signed(n int32, width int) { w.unsigned(uint32(n)+1<<(width-1), width) }

// octets writes fewer than 16384 of them, after their count (11.9.3.6 and 11.9.3.7).
func (w *bitWriter) octets(data []byte) {
	if len(data) < 0x80 {
		w.unsigned(uint32(len(data)), 8)
	} else {
		w.unsigned(0x8000|uint32(len(data)), 16)
	}
	for _, b := range data {
		w.unsigned(uint32(b), 8)
	}
}

// A bitReader keeps its first error, and reads zeros from then on.
type bitReader struct {
	data []byte
	bits int
	err  error
}

func (r *bitReader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *bitReader) flag() bool {
	if r.bits == 8*len(r.data) {
		r.fail(errCutShort)
	}
	if r.err != nil {
		return false
	}
	set := r.data[r.bits/8]&(0x80>>(r.bits%8)) != 0
	r.bits++
	return set
}

func (r *bitReader) unsigned(width int) (n uint32) {
	for range width {
		if n <<= 1; r.flag() {
			n++
		}
	}
	return n
}

func (r *bitReader) signed(width int) int32 { return int32(r.unsigned(width) - 1<<(width-1)) }

func (r *bitReader) octets() (data []byte) {
	width := 7
	if r.flag() {
		if width = 14; r.flag() { // fragments of 16384 octets
			r.fail(errTooLarge)
		}
	}
	for n := r.unsigned(width); n > 0 && r.err == nil; n-- {
		data = append(data, byte(r.unsigned(8)))
	}
	return data
}

// small reads a normally small number (11.6). No MSD has one above 63.
func (r *bitReader) small() uint32 {
	if r.flag() {
		r.fail(errTooLarge)
	}
	return r.unsigned(6)
}

// skipAdditions passes over the components that a later edition has added to a sequence (19.7 to 19.9).
func (r *bitReader) skipAdditions() {
	present := 0
	for range r.small() + 1 {
		if r.flag() {
			present++
		}
	}
	for range present {
		r.octets()
	}
}
