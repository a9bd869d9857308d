package simservs

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"
)

// AUID is the application usage of simservs documents (TS 24.623 6.2).
const AUID = "simservs.ngn.etsi.org"

// The media types of a whole document, and of one element (RFC 4825 15.2.1).
const (
	DocumentType = "application/vnd.etsi.simservs+xml"
	ElementType  = "application/xcap-el+xml"
)

// A Node is a rule or a service's element that has changed.
type Node struct{ element *etree.Element }

// Body is that of the PUT for the node.
func (n *Node) Body() []byte { return fragment(n.element) }

// Selector returns the node selector and the query that binds its prefixes, both escaped for a URI (RFC 4825 6.3, 6.4).
// The simservs namespace is the default one of its own AUID alone. Under another, the names have a prefix where the document's do.
func (n *Node) Selector(auid string) (selector, query string) {
	var steps, bindings []string
	for e := n.element; e.Parent() != nil; e = e.Parent() {
		step := e.Tag
		if space := e.NamespaceURI(); space != simservsSpace || auid != AUID && e.Space != "" {
			step = usualPrefixes[space] + ":" + step
			bindings = append(bindings, fmt.Sprintf("xmlns(%s=%s)", usualPrefixes[space], space))
		}
		switch {
		case nameOf(e) == cp("rule"):
			step += `[@id="` + attribute(e, "id") + `"]`
		case len(children(e.Parent(), nameOf(e))) > 1:
			step += "[1]"
		}
		steps = append(steps, url.PathEscape(step))
	}
	slices.Reverse(steps)
	slices.Sort(bindings)
	return strings.Join(steps, "/"), strings.Join(slices.Compact(bindings), "")
}

// plainID matches the ids that need no escaping as XML, and that no server can take for a part of the selector.
var plainID = regexp.MustCompile(`^[\pL\pN_.:-]+$`)

// isPlainID counts the letters itself, as a bound in the expression would compile to 7 MB.
func isPlainID(id string) bool { return utf8.RuneCountInString(id) <= 200 && plainID.MatchString(id) }

// hasUsableID reports whether a rule's id selects that rule alone.
func hasUsableID(r *etree.Element) bool {
	id := attribute(r, "id")
	return isPlainID(id) && !slices.ContainsFunc(children(r.Parent(), cp("rule")), func(other *etree.Element) bool {
		return other != r && attribute(other, "id") == id
	})
}
