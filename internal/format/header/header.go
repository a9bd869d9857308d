// Package header has the SIP headers that a user writes, in a rule or in a request.
package header

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/imsue/imsue/internal/format/compact"
)

// A Field is one row of a header.
type Field struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

var token = regexp.MustCompile("^[A-Za-z0-9.!%*_+`'~-]+$")

// IsToken reports whether a text is a token of RFC 3261 25.1, as a header's name and a method are.
func IsToken(text string) bool { return token.MatchString(text) }

// IsOneLine reports whether a text has no line break, and no other control character than the tab.
func IsOneLine(text string) bool {
	return !strings.ContainsFunc(text, func(c rune) bool { return unicode.IsControl(c) && c != '\t' })
}

// Check returns an error unless a user may put the field into a message. It never quotes the value.
func (f Field) Check() error {
	switch {
	case !IsToken(f.Name):
		return fmt.Errorf("%.40q is not the name of a header", f.Name)
	case Same(f.Name, "Content-Length"):
		return errors.New("the UE computes Content-Length itself")
	case !IsOneLine(f.Value):
		return fmt.Errorf("the value of %.40s has a line break or another control character", f.Name)
	default:
		return nil
	}
}

// Same reports whether two names, in any case and in the full or the compact form, are those of one header.
func Same(a, b string) bool { return strings.EqualFold(FullName(a), FullName(b)) }

// FullName spells out a compact name, and returns any other as it is.
func FullName(name string) string {
	if len(name) == 1 {
		return cmp.Or(compact.Name(name[0]), name)
	}
	return name
}

// Parse reads lines of the form "Name: value". It checks nothing.
func Parse(rows string) (fields []Field) {
	for row := range strings.Lines(rows) {
		if row[0] == ' ' || row[0] == '\t' {
			if last := len(fields) - 1; last >= 0 { // a folded line (RFC 3261 7.3.1)
				fields[last].Value = strings.TrimSpace(fields[last].Value + " " + strings.TrimSpace(row))
				continue
			}
		}
		name, value, _ := strings.Cut(row, ":")
		fields = append(fields, Field{strings.TrimSpace(name), strings.TrimSpace(value)})
	}
	return fields
}

// Append writes each field as a line.
func Append(out []byte, fields []Field) []byte {
	for _, f := range fields {
		out = append(append(append(append(out, f.Name...), ": "...), f.Value...), "\r\n"...)
	}
	return out
}

func index(fields []Field, name string) int {
	return slices.IndexFunc(fields, func(f Field) bool { return Same(f.Name, name) })
}

// Get returns the first row of a header; empty if there is none.
func Get(fields []Field, name string) string {
	if i := index(fields, name); i >= 0 {
		return fields[i].Value
	}
	return ""
}

// Remove deletes all rows of a header.
func Remove(fields []Field, name string) []Field {
	return slices.DeleteFunc(fields, func(f Field) bool { return Same(f.Name, name) })
}

// Set replaces all rows of a header with one, in the place of the first. It keeps the tie, as KeepTie does.
func Set(fields []Field, f Field) []Field {
	i := index(fields, f.Name)
	if i < 0 {
		return append(fields, f)
	}
	f.Value = KeepTie(f, fields[i].Value)
	return slices.Insert(Remove(fields, f.Name), i, f)
}
