package codec

import (
	"bytes"
	"fmt"
)

// magic starts a file in the storage format of RFC 4867 5.
func (c Codec) magic() string { return "#!" + string(c) + "\n" }

// readStorage returns the frames of an .amr or .awb file.
func (c Codec) readStorage(file []byte) ([]Frame, error) {
	data, ok := bytes.CutPrefix(file, []byte(c.magic()))
	if !ok {
		return nil, fmt.Errorf("not an %s file: it does not start with %q", c, c.magic())
	}
	var frames []Frame
	for len(data) > 0 {
		frame := frameOfEntry(data[0] >> 2)
		bits := c.frameBits(frame.Type)
		end := 1 + (bits+7)/8
		if bits == reserved || end > len(data) {
			return nil, fmt.Errorf("frame %d of the %s file is cut short or of a reserved type", len(frames)+1, c)
		}
		frame.Data, data = data[1:end], data[end:]
		frames = append(frames, frame)
	}
	return frames, nil
}
