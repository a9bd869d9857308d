package xcap

import (
	"encoding/xml"
	"fmt"
	"net/http"
)

// A Cause is the element by which an xcap-error document names a conflict (RFC 4825 11).
type Cause string

// The causes.
const (
	NotWellFormed         Cause = "not-well-formed"
	NotXMLFragment        Cause = "not-xml-frag"
	NotXMLAttributeValue  Cause = "not-xml-att-value"
	NotUTF8               Cause = "not-utf-8"
	NoParent              Cause = "no-parent"
	CannotInsert          Cause = "cannot-insert"
	CannotDelete          Cause = "cannot-delete"
	SchemaValidationError Cause = "schema-validation-error"
	UniquenessFailure     Cause = "uniqueness-failure"
	ConstraintFailure     Cause = "constraint-failure"
)

// A Conflict is the reason for a 409.
type Conflict struct {
	Cause  Cause
	Phrase string
	// Field selects the attribute whose value is taken, in a UniquenessFailure.
	Field string
}

// Conflictf returns a Conflict with a phrase for the user.
func Conflictf(cause Cause, format string, args ...any) error {
	return &Conflict{Cause: cause, Phrase: fmt.Sprintf(format, args...)}
}

func (c *Conflict) Error() string { return string(c.Cause) + ": " + c.Phrase }

// Response is the 409 with its xcap-error document.
func (c *Conflict) Response() Response {
	var detail string
	if c.Cause == UniquenessFailure {
		detail = "<exists field=" + quote(c.Field) + "/>"
	}
	body := fmt.Sprintf("%s<xcap-error xmlns=\"urn:ietf:params:xml:ns:xcap-error\"><%s phrase=%s>%s</%[2]s></xcap-error>\n",
		xml.Header, c.Cause, quote(c.Phrase), detail)
	return Response{http.StatusConflict, http.Header{"Content-Type": {ErrorType}}, body}
}
