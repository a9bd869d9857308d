package xcap

import (
	"encoding/xml"
	"errors"
	"slices"
	"strings"
)

var errNotFound = errors.New("the URI selects nothing")

// A document is a text with its elements. Its edits return a new text.
type document struct {
	text string
	top  *Element // nil if the document does not exist
}

func (d document) splice(from, to int, text string) string { return d.text[:from] + text + d.text[to:] }

// withAttributes returns the text with other attributes in the start tag of e.
func (d document) withAttributes(e *Element, attributes []xml.Attr) string {
	return d.splice(e.start, e.inside, startTag(e.tag.Name, attributes, e.isEmptyTag()))
}

// get is RFC 4825 8.3.
func (d document) get(s selector) (string, error) {
	if d.top == nil {
		return "", errNotFound
	}
	if s.kind == wholeDocument {
		return d.text, nil
	}
	switch e := follow(d.top, s.steps); {
	case e == nil:
	case s.kind == anElement:
		return d.text[e.start:e.end], nil
	case s.kind == namespaceBindings:
		return startTag(e.tag.Name, e.declarations(), true), nil
	case e.attributeIndex(s.attribute) >= 0:
		return quote(e.tag.Attr[e.attributeIndex(s.attribute)].Value), nil
	}
	return "", errNotFound
}

// change returns the text after a PUT, or after the DELETE of a part.
func (d document) change(s selector, isPut bool, body string) (string, error) {
	switch {
	case !isPut:
		return d.remove(s)
	case s.kind == wholeDocument:
		return body, nil
	case d.top == nil:
		return "", Conflictf(NoParent, "the document does not exist")
	case s.kind == anElement:
		return d.putElement(s, body)
	default:
		return d.putAttribute(s, body)
	}
}

// putElement is RFC 4825 8.2.3 and 8.2.4 for an element.
func (d document) putElement(s selector, body string) (string, error) {
	last := s.steps[len(s.steps)-1]
	parent := follow(d.top, s.steps[:len(s.steps)-1])
	if parent == nil {
		return "", Conflictf(NoParent, "the parent of the element does not exist")
	}
	fragment, err := parse(body, parent)
	if conflict, ok := errors.AsType[*Conflict](err); ok {
		if conflict.Cause == NotWellFormed {
			conflict.Cause = NotXMLFragment
		}
		return "", conflict
	}
	body = body[fragment.Children[0].start:fragment.Children[0].end]

	var text string
	var at int
	switch old := last.matches(parent); {
	case len(old) == 1:
		at = old[0].start
		text = d.splice(at, old[0].end, body)
	case parent == d.top:
		return "", Conflictf(CannotInsert, "the document has another root element")
	case parent.isEmptyTag():
		opening := startTag(parent.tag.Name, parent.tag.Attr, false)
		at = parent.start + len(opening)
		text = d.splice(parent.start, parent.end, opening+body+"</"+qualified(parent.tag.Name)+">")
	default:
		at = last.insertionPoint(parent)
		text = d.splice(at, at, body)
	}
	top, err := parse(text, nil)
	if err != nil {
		return "", err
	}
	if e := follow(top, s.steps); e == nil || e.start != at {
		return "", Conflictf(CannotInsert, "the URI would not select the element that is put")
	}
	return text, nil
}

// insertionPoint is the earliest place at which a new child has the step's position, or else is the last of its name.
func (s step) insertionPoint(parent *Element) int {
	switch siblings := s.named(parent); {
	case len(siblings) == 0:
		return parent.closing
	case s.position == 1:
		return siblings[0].start
	case s.position == 0 || s.position > len(siblings):
		return siblings[len(siblings)-1].end
	default:
		return siblings[s.position-2].end
	}
}

// putAttribute is RFC 4825 8.2.3 and 8.2.4 for an attribute. The RFC's value has quotes, which many clients leave out.
func (d document) putAttribute(s selector, body string) (string, error) {
	e := follow(d.top, s.steps)
	if e == nil {
		return "", Conflictf(NoParent, "the element of the attribute does not exist")
	}
	if body = strings.Trim(body, whiteSpace); !strings.HasPrefix(body, `"`) && !strings.HasPrefix(body, "'") {
		body = `"` + body + `"`
	}
	value, ok := unquote(body)
	if !ok {
		return "", Conflictf(NotXMLAttributeValue, "the body is not the value of an attribute")
	}
	attributes := slices.Clone(e.tag.Attr)
	if i := e.attributeIndex(s.attribute); i >= 0 {
		attributes[i].Value = value
	} else {
		attributes = append(attributes, s.newAttribute(e, value)...)
	}
	text := d.withAttributes(e, attributes)
	top, err := parse(text, nil)
	if err != nil {
		return "", err
	}
	if found, _ := (document{text, top}).get(s); found != quote(value) {
		return "", Conflictf(CannotInsert, "the URI would not select the attribute that is put")
	}
	return text, nil
}

// newAttribute returns the selected attribute for e, after a declaration of its namespace if that is needed.
func (s selector) newAttribute(e *Element, value string) []xml.Attr {
	if s.attribute.Space == "" {
		return []xml.Attr{{Name: s.attribute, Value: value}}
	}
	prefix := s.prefix
	for {
		attribute := xml.Attr{Name: xml.Name{Space: prefix, Local: s.attribute.Local}, Value: value}
		switch space, bound := e.namespace(prefix); {
		case space == s.attribute.Space:
			return []xml.Attr{attribute}
		case !bound:
			return []xml.Attr{{Name: xml.Name{Space: "xmlns", Local: prefix}, Value: s.attribute.Space}, attribute}
		}
		prefix += "_" // the document uses it for another namespace
	}
}

// remove is RFC 4825 8.4 for an element or an attribute that exists.
func (d document) remove(s selector) (string, error) {
	e := follow(d.top, s.steps)
	switch {
	case s.kind == anAttribute:
		i := e.attributeIndex(s.attribute)
		return d.withAttributes(e, slices.Delete(slices.Clone(e.tag.Attr), i, i+1)), nil
	case e.parent == d.top:
		return "", Conflictf(SchemaValidationError, "a document needs its root element")
	}
	text := d.splice(e.start, e.end, "")
	top, err := parse(text, nil)
	if err == nil && follow(top, s.steps) != nil {
		err = Conflictf(CannotDelete, "the URI would select another element afterwards")
	}
	return text, err
}
