package simservs

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"
)

// The namespaces of TS 24.623, RFC 4745 and OMA's extension to it.
const (
	simservsSpace  = "http://uri.etsi.org/ngn/params/xml/simservs/xcap"
	policySpace    = "urn:ietf:params:xml:ns:common-policy"
	omaPolicySpace = "urn:oma:xml:xdm:common-policy"
)

// These limits are far above what networks send, and bound the time that a document takes.
const (
	maxDepth      = 32
	maxElements   = 4096
	maxAttributes = 32
)

func ss(local string) xml.Name { return xml.Name{Space: simservsSpace, Local: local} }
func cp(local string) xml.Name { return xml.Name{Space: policySpace, Local: local} }

// parseXML returns the root of a well-formed document that is within the limits.
func parseXML(data []byte) (*etree.Element, error) {
	data = bytes.TrimPrefix(data, []byte("\uFEFF"))
	if err := checkXML(data); err != nil {
		return nil, err
	}
	document := etree.NewDocument()
	if err := document.ReadFromBytes(data); err != nil {
		return nil, err
	}
	if len(document.ChildElements()) != 1 {
		return nil, errors.New("it does not have one root element")
	}
	return document.Root(), nil
}

func checkXML(data []byte) error {
	decoder := xml.NewDecoder(bytes.NewReader(data))
	// XCAP has only UTF-8 (RFC 4825 5.3), which the decoder checks whatever the declaration says.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	for depth, elements := 0, 0; ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.Directive:
			return errors.New("it has a document type declaration")
		case xml.EndElement:
			depth--
		case xml.StartElement:
			switch depth, elements = depth+1, elements+1; {
			case depth > maxDepth:
				return fmt.Errorf("its elements are nested more than %d deep", maxDepth)
			case elements > maxElements:
				return fmt.Errorf("it has more than %d elements", maxElements)
			case len(t.Attr) > maxAttributes:
				return fmt.Errorf("one of its elements has more than %d attributes", maxAttributes)
			}
		}
	}
}

func nameOf(e *etree.Element) xml.Name { return xml.Name{Space: e.NamespaceURI(), Local: e.Tag} }

// children returns those of one name. A nil parent has none.
func children(parent *etree.Element, name xml.Name) (found []*etree.Element) {
	for e := range parent.NotNil().ChildElementsSeq() {
		if e.Tag == name.Local && e.NamespaceURI() == name.Space {
			found = append(found, e)
		}
	}
	return found
}

// find follows a path of names, each to the first child that has it. It returns nil if one is missing.
func find(e *etree.Element, path ...xml.Name) *etree.Element {
	for _, name := range path {
		found := children(e, name)
		if len(found) == 0 {
			return nil
		}
		e = found[0]
	}
	return e
}

// descendants returns all elements below one, at any depth.
func descendants(parent *etree.Element) (found []*etree.Element) {
	for e := range parent.NotNil().ChildElementsSeq() {
		found = append(append(found, e), descendants(e)...)
	}
	return found
}

func textOf(e *etree.Element) string { return strings.TrimSpace(e.NotNil().Text()) }

// attribute returns the value of an attribute that is in no namespace.
func attribute(e *etree.Element, name string) string {
	if i := slices.IndexFunc(e.Attr, func(a etree.Attr) bool { return a.FullKey() == name }); i >= 0 {
		return e.Attr[i].Value
	}
	return ""
}

// isFalse reads an xs:boolean.
func isFalse(text string) bool {
	text = strings.TrimSpace(text)
	return text == "false" || text == "0"
}

// A binding gives a prefix its namespace. The empty prefix is that of the default namespace.
type binding struct{ prefix, space string }

func (b binding) declareOn(e *etree.Element) {
	e.CreateAttr(strings.TrimSuffix("xmlns:"+b.prefix, ":"), b.space)
}

// scopeOf returns the bindings that hold inside an element, the nearest first.
func scopeOf(e *etree.Element) (scope []binding) {
	for ; e != nil; e = e.Parent() {
		for _, a := range e.Attr {
			b := binding{a.Key, a.Value}
			if a.FullKey() == "xmlns" {
				b.prefix = ""
			} else if a.Space != "xmlns" {
				continue
			}
			if !binds(scope, b.prefix) {
				scope = append(scope, b)
			}
		}
	}
	return scope
}

func binds(scope []binding, prefix string) bool {
	return slices.ContainsFunc(scope, func(b binding) bool { return b.prefix == prefix })
}

// usualPrefixes are those of the examples in TS 24.604.
var usualPrefixes = map[string]string{simservsSpace: "ss", policySpace: "cp"}

// newElement returns an element to put into parent, with the prefix that the document has for its namespace.
func newElement(parent *etree.Element, name xml.Name) *etree.Element {
	e, scope := etree.NewElement(name.Local), scopeOf(parent)
	if i := slices.IndexFunc(scope, func(b binding) bool { return b.space == name.Space }); i >= 0 {
		e.Space = scope[i].prefix
		return e
	}
	e.Space = unused(usualPrefixes[name.Space], func(prefix string) bool { return binds(scope, prefix) })
	binding{e.Space, name.Space}.declareOn(e)
	return e
}

// unused returns a name, with a number after it if the name itself is taken.
func unused(name string, taken func(string) bool) string {
	candidate := name
	for n := 2; taken(candidate); n++ {
		candidate = name + "-" + strconv.Itoa(n)
	}
	return candidate
}

// fragment writes an element so that it can be parsed by itself: it declares the namespaces that it has inherited.
func fragment(e *etree.Element) []byte {
	alone := e.Copy()
	for _, b := range scopeOf(e) {
		b.declareOn(alone)
	}
	return write(alone)
}

func write(tokens ...etree.Token) []byte {
	var out bytes.Buffer
	for _, t := range tokens {
		t.WriteTo(&out, &etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true})
	}
	return out.Bytes()
}
