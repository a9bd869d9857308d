package xcap

import (
	"net/url"
	"strings"
)

// A URI is what follows the XCAP root in a request (RFC 4825 6), without percent-encoding.
type URI struct {
	// AUID names the application usage.
	AUID string
	// User is the XUI; empty in the global tree.
	User     string
	Document string
	// Node is the node selector; empty for the whole document.
	Node string
	// Query binds the prefixes of Node.
	Query string
}

// ParseURI takes a request's URL apart. It reports false unless that names a document below root, which is a path.
func ParseURI(root string, target *url.URL) (uri URI, ok bool) {
	// The path is cut before it is decoded, as an XUI may have an encoded slash.
	segments := strings.Split(escapedPath(target), "/")
	for i, segment := range segments {
		segments[i], _ = url.PathUnescape(segment) // url.Parse has checked it
	}
	next := func() (segment string) {
		if len(segments) > 0 {
			segment, segments = segments[0], segments[1:]
		}
		return segment
	}
	for expected := range strings.SplitSeq(strings.TrimSuffix(root, "/"), "/") {
		if next() != expected {
			return URI{}, false
		}
	}
	uri.AUID = next()
	tree := next()
	if tree == "users" {
		uri.User = next()
	}
	var hasNode bool
	uri.Document, uri.Node, hasNode = strings.Cut(strings.Join(segments, "/"), "/~~/")
	query, err := url.PathUnescape(target.RawQuery)
	uri.Query = query
	return uri, err == nil && uri.Document != "" && (tree == "global" || uri.User != "") && hasNode == (uri.Node != "")
}

// escapedPath is the path as it was sent. EscapedPath would discard that for a bare quote or bracket.
func escapedPath(target *url.URL) string {
	if target.RawPath != "" {
		return target.RawPath
	}
	return target.EscapedPath()
}
