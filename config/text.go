package config

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// readFile returns an error that does not name the path, which may be a misplaced key.
func readFile(path string, limit int64) ([]byte, error) {
	var data bytes.Buffer
	file, err := os.Open(path) //nolint:gosec // the user names it
	if err == nil {
		defer file.Close()
		if info, err := file.Stat(); err == nil {
			data.Grow(int(min(info.Size(), limit)) + bytes.MinRead)
		}
		_, err = data.ReadFrom(io.LimitReader(file, limit+1))
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, pathErr.Err
	}
	if int64(data.Len()) > limit {
		return nil, fmt.Errorf("larger than %d bytes", limit)
	}
	return data.Bytes(), err
}

// decodeText returns a file as UTF-8, however an editor saved it. A legacy code
// page cannot be told from another, so its letters are allowed in comments only.
func decodeText(data []byte) ([]byte, error) {
	data, err := fromUnicode(data)
	if err != nil || utf8.Valid(data) {
		return data, err
	}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if content, _, _ := bytes.Cut(append([]byte(" "), line...), []byte(" #")); !utf8.Valid(content) {
			return nil, fmt.Errorf("line %d is not UTF-8; save the file as UTF-8", number)
		}
	}
	return bytes.ToValidUTF8(data, []byte("?")), nil
}

// fromUnicode makes UTF-16 into UTF-8, and leaves any other bytes as they are. It
// drops the byte-order mark and the end-of-file mark of DOS, and ends all lines with LF.
func fromUnicode(data []byte) (text []byte, err error) {
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe, 0, 0}), bytes.HasPrefix(data, []byte{0, 0, 0xfe, 0xff}):
		return nil, errors.New("is UTF-32; save the file as UTF-8")
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), len(data) >= 2 && data[0] != 0 && data[1] == 0:
		data, err = decodeUTF16(data, binary.LittleEndian)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), len(data) >= 2 && data[0] == 0 && data[1] != 0:
		data, err = decodeUTF16(data, binary.BigEndian)
	}
	text = bytes.TrimSuffix(bytes.TrimLeft(data, "\ufeff"), []byte("\x1a"))
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	return text, err
}

func decodeUTF16(data []byte, order binary.ByteOrder) ([]byte, error) {
	if len(data)%2 != 0 {
		return nil, errors.New("is not text, or is UTF-16 that ends in the middle of a character")
	}
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return []byte(string(utf16.Decode(units))), nil
}

// isInvisible is true of blanks, and of the marks that come along with copied text.
func isInvisible(r rune) bool {
	return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
}
