package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/imsue/imsue/internal/format/header"
)

const crlf = "\r\n"

// A text is a message taken apart. It has no Content-Length, which follows from the body.
type text struct {
	start  string
	fields []header.Field
	body   string
}

func parse(data []byte) *text {
	head, body, _ := strings.Cut(string(data), crlf+crlf)
	start, rows, _ := strings.Cut(head, crlf)
	return &text{start, header.Remove(header.Parse(rows), "Content-Length"), body}
}

func (t *text) clone() *text { return &text{t.start, slices.Clone(t.fields), t.body} }

func (t *text) get(name string) string { return header.Get(t.fields, name) }

func (t *text) size() int {
	size := len(t.start) + len(t.body) + len("\r\nContent-Length: 65535\r\n\r\n")
	for _, f := range t.fields {
		size += len(f.Name) + len(f.Value) + len(": \r\n")
	}
	return size
}

func (t *text) bytes() []byte {
	out := append(append(make([]byte, 0, t.size()), t.start...), crlf...)
	out = append(header.Append(out, t.fields), "Content-Length: "...)
	return append(append(strconv.AppendInt(out, int64(len(t.body)), 10), crlf+crlf...), t.body...)
}
