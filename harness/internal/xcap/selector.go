package xcap

import (
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// A kind says what a URI selects.
type kind int

const (
	wholeDocument kind = iota
	anElement
	anAttribute
	namespaceBindings
)

// A selector is a node selector (RFC 4825 6.3), with its names expanded.
type selector struct {
	kind  kind
	steps []step
	// attribute is the name after the last step, and prefix what the URI has called its namespace.
	attribute xml.Name
	prefix    string
}

// A step chooses among the children of an element.
type step struct {
	name     xml.Name // Local is * for any
	position int      // from 1; 0 for any
	test     *xml.Attr
}

const qName = `(?:[\pL_][\pL\pN._-]*:)?[\pL_][\pL\pN._-]*`

var (
	stepSyntax      = regexp.MustCompile(`^(\*|` + qName + `)(?:\[([1-9]\d{0,8})\])?(?:\[@(` + qName + `)=("[^"]*"|'[^']*')\])?(?:/|$)`)
	attributeSyntax = regexp.MustCompile(`^@(` + qName + `)$`)
	// A part of an XPointer. A circumflex escapes a parenthesis or itself.
	pointerSyntax  = regexp.MustCompile(`^\s*(` + qName + `)\(((?:[^()^]|\^[()^])*)\)\s*`)
	pointerEscapes = strings.NewReplacer("^(", "(", "^)", ")", "^^", "^")
)

// errUnknownSelector is for what the grammar leaves to extensions. It selects nothing (RFC 4825 8).
var errUnknownSelector = errors.New("the node selector is not understood")

// bindings are the namespaces of a selector's prefixes.
type bindings map[string]string

// parseBindings reads the xmlns() parts of a URI's query, and ignores other schemes (RFC 4825 6.4).
func parseBindings(query string) (bindings, error) {
	b := bindings{"xml": xmlNamespace}
	for query != "" {
		part := pointerSyntax.FindStringSubmatch(query)
		if part == nil {
			return nil, fmt.Errorf("the query has %q in place of xmlns(prefix=namespace)", query)
		}
		if prefix, space, ok := strings.Cut(part[2], "="); ok && part[1] == "xmlns" {
			b[strings.TrimSpace(prefix)] = pointerEscapes.Replace(strings.TrimSpace(space))
		}
		query = query[len(part[0]):]
	}
	return b, nil
}

func (b bindings) expand(name, defaultSpace string) (xml.Name, error) {
	prefix, local, hasPrefix := strings.Cut(name, ":")
	if !hasPrefix {
		return xml.Name{Space: defaultSpace, Local: name}, nil
	}
	if b[prefix] == "" {
		return xml.Name{}, fmt.Errorf("the query does not bind the prefix %s", prefix)
	}
	return xml.Name{Space: b[prefix], Local: local}, nil
}

// parseSelector reads the node selector of a URI. Elements without a prefix are in defaultSpace.
func parseSelector(uri URI, defaultSpace string) (s selector, err error) {
	if uri.Node == "" {
		return selector{kind: wholeDocument}, nil
	}
	b, err := parseBindings(uri.Query)
	if err != nil {
		return s, err
	}
	rest := uri.Node
	for parts := stepSyntax.FindStringSubmatch(rest); parts != nil; parts = stepSyntax.FindStringSubmatch(rest) {
		next, err := b.step(parts[1], parts[2], parts[3], parts[4], defaultSpace)
		if err != nil {
			return s, err
		}
		s.steps, rest = append(s.steps, next), rest[len(parts[0]):]
	}
	switch attribute := attributeSyntax.FindStringSubmatch(rest); {
	case len(s.steps) == 0 || strings.HasSuffix(uri.Node, "/"):
		err = errUnknownSelector
	case rest == "":
		s.kind = anElement
	case rest == "namespace::*":
		s.kind = namespaceBindings
	case attribute != nil:
		s.kind = anAttribute
		s.prefix, _, _ = strings.Cut(attribute[1], ":")
		s.attribute, err = b.expand(attribute[1], "")
	default:
		err = errUnknownSelector
	}
	return s, err
}

func (b bindings) step(name, position, attribute, quoted, defaultSpace string) (s step, err error) {
	s.position, _ = strconv.Atoi(position)
	if s.name, err = b.expand(name, defaultSpace); err != nil || attribute == "" {
		return s, err
	}
	value, ok := unquote(quoted)
	if !ok {
		return s, errUnknownSelector
	}
	s.test = &xml.Attr{Value: value}
	s.test.Name, err = b.expand(attribute, "")
	return s, err
}

// named returns the children of parent that have the step's name.
func (s step) named(parent *Element) []*Element {
	if s.name.Local == "*" {
		return parent.Children
	}
	return parent.All(s.name.Space, s.name.Local)
}

// matches returns the children of parent that the step chooses.
func (s step) matches(parent *Element) (chosen []*Element) {
	for i, child := range s.named(parent) {
		if (s.position == 0 || s.position == i+1) && s.passesTest(child) {
			chosen = append(chosen, child)
		}
	}
	return chosen
}

func (s step) passesTest(e *Element) bool {
	if s.test == nil {
		return true
	}
	i := e.attributeIndex(s.test.Name)
	return i >= 0 && e.tag.Attr[i].Value == s.test.Value
}

// follow returns the element to which steps lead, or nil unless each of them chooses exactly one.
func follow(from *Element, steps []step) *Element {
	for _, s := range steps {
		chosen := s.matches(from)
		if len(chosen) != 1 {
			return nil
		}
		from = chosen[0]
	}
	return from
}
