package simservs

import "encoding/xml"

const errorSpace = "urn:ietf:params:xml:ns:xcap-error"

// A Conflict is what the body of a 409 names (RFC 4825 11).
type Conflict struct {
	// Condition is the name of the error element, such as constraint-failure.
	Condition string
	// Phrase is the server's explanation; it may be empty.
	Phrase string
}

// ParseConflict returns the zero Conflict for a body that is no xcap-error.
func ParseConflict(body []byte) Conflict {
	root, err := parseXML(body)
	if err != nil || nameOf(root) != (xml.Name{Space: errorSpace, Local: "xcap-error"}) || len(root.ChildElements()) == 0 {
		return Conflict{}
	}
	e := root.ChildElements()[0]
	if inner := e.ChildElements(); e.Tag == "extension" && len(inner) > 0 { // where 3GPP's own errors stand
		e = inner[0]
	}
	return Conflict{Condition: e.Tag, Phrase: attribute(e, "phrase")}
}
