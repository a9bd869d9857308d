package rewrite

import (
	"mime"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/imsue/imsue/internal/format/header"
)

// A bodyEdit applies one rule to one body.
type bodyEdit struct {
	*rule
	// grown is set once a part has got the lines that the rule adds. No further part gets them.
	grown bool
	depth int
}

const maxNesting = 3

func (r *rule) editsBody() bool {
	b := &r.Body
	return len(b.Remove)+len(b.Set)+len(b.Add) > 0 || slices.ContainsFunc(r.Replace, func(x Replacement) bool { return x.Body })
}

// edit leaves binary content, such as a short message, as it is.
func (e *bodyEdit) edit(contentType, content string) (string, error) {
	if content == "" || !e.editsBody() {
		return content, nil
	}
	mediaType, params, _ := mime.ParseMediaType(contentType) // without a type, the content may still be text
	switch boundary := params["boundary"]; {
	case strings.HasPrefix(mediaType, "multipart/") && boundary != "" && e.depth < maxNesting:
		return e.editParts(content, crlf+"--"+boundary)
	case isText(content) && (e.Body.Type == "" || strings.EqualFold(e.Body.Type, mediaType)):
		return e.editText(content)
	default:
		return content, nil
	}
}

// editParts changes the content of each part, and keeps what lies around it (RFC 2046 5.1.1).
func (e *bodyEdit) editParts(body, delimiter string) (_ string, err error) {
	e.depth++
	defer func() { e.depth-- }()
	pieces := strings.Split(crlf+body, delimiter)
	for i := 1; i < len(pieces) && !strings.HasPrefix(pieces[i], "--"); i++ {
		head, content, ok := strings.Cut(pieces[i], crlf+crlf)
		if !ok {
			continue
		}
		padding, rows, _ := strings.Cut(head, crlf)
		fields := header.Parse(rows)
		if content, err = e.edit(header.Get(fields, "Content-Type"), content); err != nil {
			return "", err
		}
		if head += crlf; header.Get(fields, "Content-Length") != "" {
			fields = header.Set(fields, header.Field{Name: "Content-Length", Value: strconv.Itoa(len(content))})
			head = string(header.Append([]byte(padding+crlf), fields))
		}
		pieces[i] = head + crlf + content
	}
	return strings.TrimPrefix(strings.Join(pieces, delimiter), crlf), nil
}

func isText(content string) bool {
	return utf8.ValidString(content) && !strings.ContainsFunc(content, func(c rune) bool { return unicode.IsControl(c) && !unicode.IsSpace(c) })
}

// editText works on lines that end in LF, so that $ in a pattern matches at the end of each.
func (e *bodyEdit) editText(content string) (string, error) {
	plain := strings.ReplaceAll(content, crlf, "\n")
	edited := e.editLines(plain)
	for i, replacement := range e.Replace {
		if !replacement.Body {
			continue
		}
		var err error
		if edited, err = replaceAll(e.patterns[i], edited, replacement.With); err != nil {
			return "", err
		}
	}
	switch {
	case edited == plain:
		return content, nil
	case plain == content && strings.Contains(content, "\n"):
		return edited, nil
	default:
		return strings.ReplaceAll(strings.ReplaceAll(edited, crlf, "\n"), "\n", crlf), nil
	}
}

func (e *bodyEdit) editLines(content string) string {
	content, terminated := strings.CutSuffix(content, "\n")
	lines := slices.DeleteFunc(strings.Split(content, "\n"), func(line string) bool {
		return slices.ContainsFunc(e.Body.Remove, func(start string) bool { return strings.HasPrefix(line, start) })
	})
	for _, set := range e.Body.Set {
		found := false
		for i, line := range lines {
			if strings.HasPrefix(line, set.Start) {
				lines[i], found = set.Text, true
			}
		}
		if !found && !e.grown {
			lines = append(lines, set.Text)
		}
	}
	if !e.grown {
		lines, e.grown = append(lines, e.Body.Add...), true
	}
	if terminated {
		lines = append(lines, "")
	}
	return strings.Join(lines, "\n")
}
