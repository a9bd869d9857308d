package action

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/imsue/imsue/internal/format/header"
)

// Headers has a line of the form "Name: value" for each row. It is a text so that == can compare steps.
// In JSON it is an object, in which a header with several rows has a list.
type Headers string

// Fields returns the rows in order.
func (h Headers) Fields() []header.Field { return header.Parse(string(h)) }

// Add appends a row, unless it is malformed.
func (h *Headers) Add(name, value string) error {
	field := header.Field{Name: name, Value: value}
	if err := field.Check(); err != nil {
		return err
	}
	*h += Headers(header.Append(nil, []header.Field{field}))
	return nil
}

// AddLine is Add for a text of the form "Name: value".
func (h *Headers) AddLine(line string) error {
	name, value, ok := strings.Cut(line, ":")
	if !ok {
		return fmt.Errorf(`%.40q is not of the form "Name: value"`, line)
	}
	return h.Add(strings.TrimSpace(name), strings.Trim(value, " \t"))
}

// String has the rows on one line.
func (h Headers) String() string {
	return "{" + strings.ReplaceAll(strings.TrimSpace(string(h)), "\r\n", ", ") + "}"
}

// MarshalJSON implements json.Marshaler.
func (h Headers) MarshalJSON() ([]byte, error) {
	rows := map[string][]string{}
	for _, field := range h.Fields() {
		rows[field.Name] = append(rows[field.Name], field.Value)
	}
	return json.Marshal(rows)
}

var errHeadersForm = errors.New(`headers must be an object whose values are strings or lists of strings, as in {"Accept": "application/sdp"}`)

// UnmarshalJSON implements json.Unmarshaler. It keeps the order of the object, which a map would lose.
func (h *Headers) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if first, err := decoder.Token(); err != nil || first != nil && first != json.Delim('{') {
		return errHeadersForm
	}
	for decoder.More() {
		name, errName := decoder.Token()
		var raw json.RawMessage
		if err := errors.Join(errName, decoder.Decode(&raw)); err != nil {
			return err
		}
		values := []string{""}
		if json.Unmarshal(raw, &values[0]) != nil && json.Unmarshal(raw, &values) != nil {
			return errHeadersForm
		}
		for _, value := range values {
			if err := h.Add(fmt.Sprint(name), value); err != nil {
				return err
			}
		}
	}
	return nil
}
