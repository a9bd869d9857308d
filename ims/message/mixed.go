package message

import (
	"bytes"
	"fmt"
)

// A BodyPart is one part of a multipart body. ID and Disposition may be empty.
type BodyPart struct {
	Type, ID, Disposition string
	Content               []byte
}

// SetParts makes the body a multipart/mixed one (RFC 5621 3).
func (m *Message) SetParts(parts ...BodyPart) {
	boundary := "part"
	for _, part := range parts {
		for bytes.Contains(part.Content, []byte("--"+boundary)) {
			boundary += "x"
		}
	}
	var body []byte
	for _, part := range parts {
		body = fmt.Appendf(body, "--%s\r\nContent-Type: %s\r\n", boundary, part.Type)
		if part.ID != "" {
			body = fmt.Appendf(body, "Content-ID: <%s>\r\n", part.ID)
		}
		if part.Disposition != "" {
			body = fmt.Appendf(body, "Content-Disposition: %s\r\n", part.Disposition)
		}
		body = fmt.Appendf(body, "\r\n%s\r\n", part.Content)
	}
	m.SetBody("multipart/mixed;boundary="+boundary, fmt.Appendf(body, "--%s--\r\n", boundary))
}
