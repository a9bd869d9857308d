package message

import (
	"bytes"
	"io"
	"mime"
	"mime/multipart"
	"strings"
)

// Limits on a multipart body.
const (
	maxNesting = 3
	maxParts   = 16
)

// Part returns the body if it is of mediaType, or else the first such part of a
// multipart body (RFC 5621); nil if there is none or it is empty.
func (m *Message) Part(mediaType string) []byte {
	return findPart(m.Get("Content-Type"), m.Body(), mediaType, maxNesting)
}

func findPart(contentType string, body []byte, wanted string, depth int) []byte {
	found, _ := cut(contentType, ';')
	if len(body) > 0 && strings.EqualFold(found, wanted) {
		return body
	}
	if depth == 0 || len(body) == 0 {
		return nil
	}
	found, params, _ := mime.ParseMediaType(contentType)
	if !strings.HasPrefix(found, "multipart/") {
		return nil
	}
	parts := multipart.NewReader(bytes.NewReader(body), params["boundary"])
	for range maxParts {
		part, err := parts.NextRawPart()
		if err != nil {
			break
		}
		content, _ := io.ReadAll(part) // what there is of a part that is cut short
		if inner := findPart(part.Header.Get("Content-Type"), content, wanted, depth-1); inner != nil {
			return inner
		}
	}
	return nil
}
