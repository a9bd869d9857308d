// Package custom sends the requests that a user has written.
package custom

import (
	"errors"
	"fmt"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/header"
	"github.com/imsue/imsue/internal/format/sos"
)

// ErrInvalid is wrapped by the error for a request that cannot be sent in any state of the UE.
var ErrInvalid = errors.New("bad request")

// These leave room in a message for the UE's own headers.
const (
	maxMethod  = 32
	maxHeaders = 128
	maxSize    = 60000
)

// A Request is what a user gives of one. The UE adds the rest.
type Request struct {
	Method sip.RequestMethod
	// To is a number or a URI. In a dialog it takes the place of the remote target, unless it is empty.
	To string
	// Headers take the place of the UE's own of the same names.
	Headers []header.Field
	Body    string
}

// Check refuses what is malformed, what only a procedure of the UE can send, and a way to an emergency centre.
func (r *Request) Check(emergency sos.Numbers) error {
	if err := r.check(emergency); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return nil
}

func (r *Request) check(emergency sos.Numbers) error {
	if !header.IsToken(string(r.Method)) || len(r.Method) > maxMethod {
		return fmt.Errorf("%.40q is not a method, such as OPTIONS", r.Method)
	}
	if err := header.CheckMethod(string(r.Method)); err != nil {
		return err
	}
	if len(r.Headers) > maxHeaders || len(header.Append(nil, r.Headers))+len(r.Body) > maxSize {
		return fmt.Errorf("it has more than %d headers or %d bytes", maxHeaders, maxSize)
	}
	for _, field := range r.Headers {
		if err := field.Check(); err != nil {
			return err
		}
		switch namesTarget := header.Same(field.Name, "To") || header.Same(field.Name, "Refer-To"); {
		case header.Same(field.Name, "Via"):
			return errors.New("the UE writes Via itself; a rule in messages can change it")
		case namesTarget && emergency.ServiceOf(message.ParseAddress(field.Value).URI) != "":
			return fmt.Errorf("%s names an emergency number, which only dial may call", field.Name)
		}
	}
	return nil
}

// complete adds what the method requires beyond the headers of its dialog.
func (r *Request) complete(m *message.Message, contact string) *message.Message {
	if target, err := message.ParseURI(r.To); err == nil && m.ToTag() != "" {
		m.Retarget(target)
	}
	if slices.Contains([]sip.RequestMethod{sip.SUBSCRIBE, sip.NOTIFY, sip.REFER, sip.UPDATE, sip.OPTIONS}, r.Method) {
		m.Add("Contact", contact)
	}
	if r.Body != "" {
		m.SetBody("text/plain", []byte(r.Body))
	}
	return m
}

// overlay puts the user's headers into a request that is otherwise ready.
func (r *Request) overlay(m *message.Message) {
	fields := slices.Clone(r.Headers)
	for i, field := range fields {
		fields[i].Value = header.KeepTie(field, m.Get(header.FullName(field.Name)))
	}
	for _, field := range fields {
		m.Remove(header.FullName(field.Name))
	}
	for _, field := range fields {
		m.Add(field.Name, field.Value)
	}
}
