// Package xcap is the server's side of XCAP (RFC 4825), as functions from a request and a document to a response
// and a new document. Its caller authenticates the user, validates the new document and keeps it.
package xcap

import (
	"crypto/sha256"
	"encoding/xml"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strings"
)

// The media types of RFC 4825 15.2.
const (
	ElementType      = "application/xcap-el+xml"
	AttributeType    = "application/xcap-att+xml"
	NamespacesType   = "application/xcap-ns+xml"
	ErrorType        = "application/xcap-error+xml"
	CapabilitiesType = "application/xcap-caps+xml"
)

// A Usage is an application usage (RFC 4825 5): what the server knows of one kind of document.
type Usage struct {
	ContentType string
	// Namespace is that of the elements which a node selector names without a prefix.
	Namespace string
	ReadOnly  bool
}

// A Request is an HTTP request whose URL ParseURI has taken apart.
type Request struct {
	Method string
	URI    URI
	Header http.Header
	Body   []byte
}

// A Response is one whole response.
type Response struct {
	Status int
	Header http.Header
	Body   string
}

// Write sends the response.
func (r Response) Write(w http.ResponseWriter) {
	for name, values := range r.Header {
		w.Header()[name] = values
	}
	w.WriteHeader(r.Status)
	_, _ = w.Write([]byte(r.Body)) // a client that has gone needs no answer
}

// Refusal is a response that says why in plain text.
func Refusal(status int, why string) Response {
	return Response{status, http.Header{"Content-Type": {"text/plain; charset=utf-8"}}, why + "\n"}
}

// ETag is the entity tag of a document and of all its parts, with its quotes. It follows from the text, so nobody has to keep it.
func ETag(document string) string {
	sum := sha256.Sum256([]byte(document))
	return fmt.Sprintf(`"%x"`, sum[:12])
}

// Serve answers a request for a document, and returns the document as it is afterwards. An empty document does not exist.
func (u Usage) Serve(r Request, stored string) (response Response, after string) {
	s, err := parseSelector(r.URI, u.Namespace)
	if errors.Is(err, errUnknownSelector) {
		return Refusal(http.StatusNotFound, err.Error()), stored
	} else if err != nil {
		return Refusal(http.StatusBadRequest, err.Error()), stored
	}
	d := document{text: stored}
	if stored != "" {
		if d.top, err = parse(stored, nil); err != nil {
			return Refusal(http.StatusInternalServerError, "the stored document is invalid: "+err.Error()), stored
		}
	}
	switch isWritable := !u.ReadOnly && s.kind != namespaceBindings; {
	case r.Method == http.MethodGet || r.Method == http.MethodHead:
		return u.read(r, s, d), stored
	case isWritable && (r.Method == http.MethodPut || r.Method == http.MethodDelete):
		return u.write(r, s, d)
	default:
		response = Refusal(http.StatusMethodNotAllowed, "the resource does not take this method")
		response.Header.Set("Allow", "GET")
		if isWritable {
			response.Header.Set("Allow", "GET, PUT, DELETE")
		}
		return response, stored
	}
}

func (u Usage) contentType(k kind) string {
	return [...]string{wholeDocument: u.ContentType, anElement: ElementType, anAttribute: AttributeType, namespaceBindings: NamespacesType}[k]
}

func (u Usage) read(r Request, s selector, d document) Response {
	body, err := d.get(s)
	switch {
	case err != nil:
		return Refusal(http.StatusNotFound, err.Error())
	case failsIfMatch(r.Header, d.text):
		return Refusal(http.StatusPreconditionFailed, "the document has another ETag")
	case failsIfNoneMatch(r.Header, d.text):
		return tagged(http.StatusNotModified, d.text)
	}
	response := tagged(http.StatusOK, d.text)
	response.Header.Set("Content-Type", u.contentType(s.kind))
	response.Header.Set("Cache-Control", "no-cache") // RFC 4825 9: a cache cannot know which resources a write changes
	response.Body = body
	return response
}

// write serves a PUT or a DELETE.
func (u Usage) write(r Request, s selector, d document) (Response, string) {
	_, missing := d.get(s)
	isPut := r.Method == http.MethodPut
	switch mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); {
	case !isPut && missing != nil:
		return Refusal(http.StatusNotFound, missing.Error()), d.text
	case isPut && mediaType != u.contentType(s.kind):
		return Refusal(http.StatusUnsupportedMediaType, "the resource has the type "+u.contentType(s.kind)), d.text
	case len(r.Body) > MaxSize:
		return Refusal(http.StatusRequestEntityTooLarge, fmt.Sprintf("a document may have %d bytes at most", MaxSize)), d.text
	case failsIfMatch(r.Header, d.text) || failsIfNoneMatch(r.Header, d.text):
		return Refusal(http.StatusPreconditionFailed, "the document's ETag does not meet the condition"), d.text
	case !isPut && s.kind == wholeDocument:
		return Response{Status: http.StatusOK, Header: http.Header{}}, ""
	}
	text, err := d.change(s, isPut, string(r.Body))
	if err == nil {
		_, err = Parse(text)
	}
	if conflict, ok := errors.AsType[*Conflict](err); ok {
		return conflict.Response(), d.text
	} else if err != nil {
		return Refusal(http.StatusInternalServerError, err.Error()), d.text
	}
	if missing != nil {
		return tagged(http.StatusCreated, text), text
	}
	return tagged(http.StatusOK, text), text
}

func tagged(status int, document string) Response {
	return Response{Status: status, Header: http.Header{"Etag": {ETag(document)}}}
}

// failsIfMatch is RFC 9110 13.1.1, for which a weak tag never matches.
func failsIfMatch(header http.Header, document string) bool {
	tags := strings.Join(header.Values("If-Match"), ",")
	return tags != "" && !lists(tags, document)
}

// failsIfNoneMatch is RFC 9110 13.1.2. Its * is about the document, also in a request for a part (RFC 4825 8.2.6).
func failsIfNoneMatch(header http.Header, document string) bool {
	return lists(strings.ReplaceAll(strings.Join(header.Values("If-None-Match"), ","), `W/"`, `"`), document)
}

func lists(tags, document string) bool {
	own := ETag(document)
	for tag := range strings.SplitSeq(tags, ",") {
		if tag = strings.TrimSpace(tag); document != "" && (tag == "*" || tag == own) {
			return true
		}
	}
	return false
}

// The names of the server's capabilities (RFC 4825 12).
const (
	capabilitiesAUID      = "xcap-caps"
	capabilitiesNamespace = "urn:ietf:params:xml:ns:xcap-caps"
)

// IsCapabilities reports whether the URI names the server's capabilities, or a part of them.
func (u URI) IsCapabilities() bool {
	return u.AUID == capabilitiesAUID && u.User == "" && u.Document == "index"
}

// ServeCapabilities answers for a server that has one application usage, whose documents use some namespaces.
func ServeCapabilities(r Request, auid string, namespaces ...string) Response {
	text, _ := xml.Marshal(struct { // strings always marshal
		XMLName    xml.Name `xml:"urn:ietf:params:xml:ns:xcap-caps xcap-caps"`
		AUIDs      []string `xml:"auids>auid"`
		Namespaces []string `xml:"namespaces>namespace"`
	}{AUIDs: []string{capabilitiesAUID, auid}, Namespaces: append([]string{capabilitiesNamespace}, namespaces...)})
	response, _ := Usage{ContentType: CapabilitiesType, Namespace: capabilitiesNamespace, ReadOnly: true}.Serve(r, xml.Header+string(text))
	return response
}
