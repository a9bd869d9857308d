package message

import (
	"iter"
	"strings"
)

// Params is a list of the form name=value;name="value";name.
type Params string

// Lookup finds a parameter in any letter case, and returns its value unquoted.
func (p Params) Lookup(name string) (string, bool) { return Lookup(string(p), ';', name) }

// Get is the value of a parameter; empty if it has none or is missing.
func (p Params) Get(name string) string {
	value, _ := p.Lookup(name)
	return value
}

// Has reports whether a parameter is there.
func (p Params) Has(name string) bool {
	_, ok := p.Lookup(name)
	return ok
}

// Lookup is Params.Lookup for a list with any separator.
func Lookup(list string, separator byte, name string) (string, bool) {
	for param := range Split(list, separator) {
		key, value, _ := strings.Cut(param, "=")
		if strings.EqualFold(strings.TrimSpace(key), name) {
			return Unquote(strings.TrimSpace(value)), true
		}
	}
	return "", false
}

// Split yields the parts of text that are not empty, trimmed. A separator
// between quotes or angle brackets is none.
func Split(text string, separator byte) iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := text; rest != ""; {
			var part string
			if part, rest = cut(rest, separator); part != "" && !yield(part) {
				return
			}
		}
	}
}

// cut is strings.Cut with regard to quotes and angle brackets, and trims.
func cut(text string, separator byte) (before, after string) {
	quoted, bracketed := false, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"' && !bracketed:
			quoted = !quoted
		case quoted:
		case c == separator && !bracketed:
			return strings.TrimSpace(text[:i]), strings.TrimSpace(text[i+1:])
		case c == '<' || c == '>':
			bracketed = c == '<'
		}
	}
	return strings.TrimSpace(text), ""
}

// Quote makes a quoted-string (RFC 3261 25.1).
func Quote(text string) string {
	if strings.ContainsAny(text, `"\`) {
		text = strings.NewReplacer(`"`, `\"`, `\`, `\\`).Replace(text)
	}
	return `"` + text + `"`
}

// Unquote undoes Quote. Text that is not quoted comes back as it is.
func Unquote(text string) string {
	if len(text) < 2 || text[0] != '"' || text[len(text)-1] != '"' {
		return text
	}
	text = text[1 : len(text)-1]
	if !strings.Contains(text, `\`) {
		return text
	}
	plain := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == '\\' && i+1 < len(text) {
			i++
		}
		plain = append(plain, text[i])
	}
	return string(plain)
}
