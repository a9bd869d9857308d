package xcap

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

// The limits of a document.
const (
	MaxSize  = 64 << 10
	MaxDepth = 32
	// maxAttributes is for one element. It bounds the search for a prefix.
	maxAttributes = 32
)

const xmlNamespace = "http://www.w3.org/XML/1998/namespace"

// An Element is a part of a parsed document. It knows its place in the text, so that an edit leaves all other bytes as they are.
type Element struct {
	// Name has the namespace in Space.
	Name     xml.Name
	Children []*Element

	parent *Element
	// text is the character data directly inside.
	text []byte
	// tag is the start tag as it is written, with prefixes in Space.
	tag xml.StartElement
	// The start tag lies from start to inside, and the end tag from closing to end. <a/> has no end tag.
	start, inside, closing, end int
}

// Parse reads a document and returns its root. Its error is a *Conflict.
func Parse(document string) (*Element, error) {
	top, err := parse(document, nil)
	if err != nil {
		return nil, err
	}
	return top.Children[0], nil
}

// parse returns the node above the only element of a text. The prefixes of context, which may be nil, are in scope.
func parse(text string, context *Element) (*Element, error) {
	if len(text) > MaxSize {
		return nil, Conflictf(ConstraintFailure, "a document may have %d bytes at most", MaxSize)
	}
	if !utf8.ValidString(text) {
		return nil, Conflictf(NotUTF8, "the text is not UTF-8")
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(name string, _ io.Reader) (io.Reader, error) {
		return nil, Conflictf(NotUTF8, "the text is declared as %s", name)
	}
	top := &Element{parent: context}
	open, depth := top, 0
	for {
		from := int(decoder.InputOffset())
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			break
		}
		if conflict, ok := errors.AsType[*Conflict](err); ok {
			return nil, conflict
		} else if err != nil {
			return nil, Conflictf(NotWellFormed, "%v", err)
		}
		to := int(decoder.InputOffset())
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth > MaxDepth {
				return nil, Conflictf(ConstraintFailure, "elements may be nested %d deep at most", MaxDepth)
			}
			child := &Element{parent: open, tag: token, start: from, inside: to}
			if err := child.resolveNames(); err != nil {
				return nil, err
			}
			open.Children, open = append(open.Children, child), child
		case xml.EndElement:
			if open == top || token.Name != open.tag.Name {
				return nil, Conflictf(NotWellFormed, "</%s> closes no open element", qualified(token.Name))
			}
			open.closing, open.end = from, to
			open, depth = open.parent, depth-1
		case xml.CharData:
			open.text = append(open.text, token...)
		case xml.ProcInst:
			if token.Target == "xml" && strings.TrimPrefix(text[:from], byteOrderMark) != "" {
				return nil, Conflictf(NotWellFormed, "the XML declaration is not at the start")
			}
		case xml.Directive:
			return nil, Conflictf(ConstraintFailure, "a document may have no DTD")
		}
	}
	switch {
	case open != top:
		return nil, Conflictf(NotWellFormed, "<%s> is not closed", qualified(open.tag.Name))
	case len(top.Children) != 1 || strings.Trim(string(top.text), whiteSpace+byteOrderMark) != "":
		return nil, Conflictf(NotWellFormed, "the text is not exactly one element")
	}
	return top, nil
}

const (
	whiteSpace    = " \t\r\n"
	byteOrderMark = "\ufeff"
)

// resolveNames sets Name. It also checks what encoding/xml does not: that prefixes are bound, and attributes unique.
func (e *Element) resolveNames() error {
	if len(e.tag.Attr) > maxAttributes {
		return Conflictf(ConstraintFailure, "an element may have %d attributes at most", maxAttributes)
	}
	space, bound := e.namespace(e.tag.Name.Space)
	if !bound {
		return Conflictf(NotWellFormed, "the prefix of <%s> is not declared", qualified(e.tag.Name))
	}
	e.Name = xml.Name{Space: space, Local: e.tag.Name.Local}
	seen := map[xml.Name]bool{}
	for _, attribute := range e.tag.Attr {
		name, bound := e.attributeName(attribute.Name)
		if !bound || seen[name] {
			return Conflictf(NotWellFormed, "the attribute %s is repeated, or its prefix is not declared", qualified(attribute.Name))
		}
		seen[name] = true
	}
	return nil
}

// declared returns the prefix that an attribute binds, if it is a namespace declaration.
func declared(attribute xml.Name) (prefix string, ok bool) {
	if attribute.Space == "xmlns" {
		return attribute.Local, true
	}
	return "", attribute == xml.Name{Local: "xmlns"}
}

// declarations returns the namespace declarations that are in scope, the innermost first.
func (e *Element) declarations() (all []xml.Attr) {
	for ; e != nil; e = e.parent {
		for _, attribute := range e.tag.Attr {
			_, declares := declared(attribute.Name)
			if declares && !slices.ContainsFunc(all, func(inner xml.Attr) bool { return inner.Name == attribute.Name }) {
				all = append(all, attribute)
			}
		}
	}
	return all
}

func (e *Element) namespace(prefix string) (space string, bound bool) {
	if prefix == "xml" {
		return xmlNamespace, true
	}
	for ; e != nil; e = e.parent {
		for _, attribute := range e.tag.Attr {
			if p, declares := declared(attribute.Name); declares && p == prefix {
				return attribute.Value, attribute.Value != "" || prefix == ""
			}
		}
	}
	return "", prefix == ""
}

// attributeName expands a written name. The default namespace does not apply to attributes.
func (e *Element) attributeName(written xml.Name) (name xml.Name, bound bool) {
	if written.Space == "" || written.Space == "xmlns" {
		return written, true
	}
	written.Space, bound = e.namespace(written.Space)
	return written, bound
}

// attributeIndex is the place of an attribute in the start tag, or -1.
func (e *Element) attributeIndex(name xml.Name) int {
	return slices.IndexFunc(e.tag.Attr, func(attribute xml.Attr) bool {
		expanded, _ := e.attributeName(attribute.Name)
		_, declares := declared(attribute.Name)
		return expanded == name && !declares
	})
}

// Attribute returns the value of an attribute that has no namespace. E may be nil.
func (e *Element) Attribute(name string) (value string, ok bool) {
	if e != nil {
		if i := e.attributeIndex(xml.Name{Local: name}); i >= 0 {
			return e.tag.Attr[i].Value, true
		}
	}
	return "", false
}

// All returns the children that have a name. E may be nil.
func (e *Element) All(space, local string) (named []*Element) {
	if e == nil {
		return nil
	}
	for _, child := range e.Children {
		if child.Name == (xml.Name{Space: space, Local: local}) {
			named = append(named, child)
		}
	}
	return named
}

// Child returns the first child that has a name, or nil. E may be nil.
func (e *Element) Child(space, local string) *Element {
	if named := e.All(space, local); len(named) > 0 {
		return named[0]
	}
	return nil
}

// Value is the text without the white space around it. E may be nil.
func (e *Element) Value() string {
	if e == nil {
		return ""
	}
	return strings.Trim(string(e.text), whiteSpace)
}

func (e *Element) isEmptyTag() bool { return e.closing == e.end }

func qualified(written xml.Name) string {
	if written.Space == "" {
		return written.Local
	}
	return written.Space + ":" + written.Local
}

// startTag writes a start tag, or the tag of an empty element.
func startTag(name xml.Name, attributes []xml.Attr, isEmpty bool) string {
	var tag strings.Builder
	tag.WriteString("<" + qualified(name))
	for _, attribute := range attributes {
		fmt.Fprintf(&tag, " %s=%s", qualified(attribute.Name), quote(attribute.Value))
	}
	if isEmpty {
		tag.WriteByte('/')
	}
	return tag.String() + ">"
}

// quote writes an AttValue of XML.
func quote(value string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(value)) // a Builder takes everything
	return `"` + escaped.String() + `"`
}

// unquote reads an AttValue of XML.
func unquote(text string) (value string, ok bool) {
	if len(text) < 2 || strings.IndexByte(text[1:], text[0]) != len(text)-2 {
		return "", false
	}
	holder, err := Parse("<a v=" + text + "/>")
	if err != nil {
		return "", false
	}
	return holder.Attribute("v")
}
