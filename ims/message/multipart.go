package message

import (
	"bytes"
	"encoding/base64"
	"io"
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
func (m *Message) Part(mediaType string) []byte { return m.FindPart(mediaType).Content }

// FindPart is like Part, but also returns the Content-ID and the disposition of a part of a multipart body.
func (m *Message) FindPart(mediaType string) (found BodyPart) {
	walk(BodyPart{Type: m.Get("Content-Type"), Content: m.Body()}, maxNesting, func(part BodyPart) bool {
		if strings.EqualFold(part.Type, mediaType) {
			found = part
		}
		return found.Content == nil
	})
	return found
}

// MediaType is the type and subtype of the body, in lower case.
func (m *Message) MediaType() string {
	mediaType, _ := parseContentType(m.Get("Content-Type"))
	return mediaType
}

// parseContentType allows blanks around the slash (RFC 3261 25.1).
func parseContentType(value string) (mediaType string, params Params) {
	mediaType, rest := cut(value, ';')
	if strings.ContainsAny(mediaType, " \t") {
		mediaType = strings.Join(strings.Fields(mediaType), "")
	}
	return strings.ToLower(mediaType), Params(rest)
}

// walk visits a body, and then the parts inside it. It stops, and returns false, when visit returns false.
func walk(body BodyPart, depth int, visit func(BodyPart) bool) bool {
	if len(body.Content) == 0 {
		return true
	}
	var params Params
	if body.Type, params = parseContentType(body.Type); !visit(body) {
		return false
	}
	if depth == 0 || !strings.HasPrefix(body.Type, "multipart/") {
		return true
	}
	parts := multipart.NewReader(bytes.NewReader(body.Content), params.Get("boundary"))
	for range maxParts {
		part, err := parts.NextPart() // which decodes quoted-printable
		if err != nil {
			break
		}
		header := part.Header
		var reader io.Reader = part
		if strings.EqualFold(header.Get("Content-Transfer-Encoding"), "base64") {
			reader = base64.NewDecoder(base64.StdEncoding, part)
		}
		content, _ := io.ReadAll(reader) // what there is of a part that is cut short
		inner := BodyPart{header.Get("Content-Type"), strings.Trim(header.Get("Content-ID"), "<>"), header.Get("Content-Disposition"), content}
		if !walk(inner, depth-1, visit) {
			return false
		}
	}
	return true
}
