package xcap

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
)

var testUsage = Usage{ContentType: "application/test+xml", Namespace: "urn:test"}

const sample = `<?xml version="1.0"?>
<root xmlns="urn:test" xmlns:o='urn:other'>
 <a id="1"/><a id='2/]'>x</a><!-- kept --><b o:n="v"/><o:a/>
</root>`

// serve sends a request for a node, or for the document if node is empty. A PUT has the right type unless header gives one.
func serve(stored, method, node, body string, header ...string) (Response, string) {
	r := Request{Method: method, Header: http.Header{"Content-Type": {testUsage.ContentType}}, Body: []byte(body)}
	r.URI.Node, r.URI.Query, _ = strings.Cut(node, "?")
	if s, _ := parseSelector(r.URI, ""); s.kind != wholeDocument {
		r.Header.Set("Content-Type", testUsage.contentType(s.kind))
	}
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	return testUsage.Serve(r, stored)
}

func TestGetSelectsOneNode(t *testing.T) {
	for _, c := range []struct{ node, contentType, body string }{
		{"", testUsage.ContentType, sample},
		{"root/a[1]", ElementType, `<a id="1"/>`},
		{`root/a[@id="2/]"]`, ElementType, `<a id='2/]'>x</a>`},
		{`*/a[2][@id='2&#47;]']`, ElementType, `<a id='2/]'>x</a>`},
		{"root/*[4]", ElementType, `<o:a/>`},
		{"root/p:a?other(x)xmlns(p=urn:other)", ElementType, `<o:a/>`},
		{"root/a[1]/@id", AttributeType, `"1"`},
		{"root/b/@p:n?xmlns(p=urn:other)", AttributeType, `"v"`},
		{"root/b/namespace::*", NamespacesType, `<b xmlns="urn:test" xmlns:o="urn:other"/>`},
	} {
		r, _ := serve(sample, http.MethodGet, c.node, "")
		if r.Status != http.StatusOK || r.Body != c.body || r.Header.Get("Content-Type") != c.contentType || r.Header.Get("ETag") != ETag(sample) {
			t.Errorf("%s: %+v", c.node, r)
		}
	}
}

func TestAChangeLeavesAllOtherBytes(t *testing.T) {
	for _, c := range []struct {
		method, node, body string
		status             int
		old, changed       string
	}{
		{"PUT", `root/a[@id="1"]`, `<a id="1">new</a>`, 200, `<a id="1"/>`, `<a id="1">new</a>`},
		{"PUT", `root/a[@id="3"]`, `<a id="3"/>`, 201, `x</a>`, `x</a><a id="3"/>`},
		{"PUT", `root/a[3]`, "\n<a/>\n", 201, `x</a>`, `x</a><a/>`},
		{"PUT", `root/a[1][@id="0"]`, `<a id="0"/>`, 201, `<a id="1"/>`, `<a id="0"/><a id="1"/>`},
		{"PUT", `root/a[2][@id="0"]`, `<a id="0"/>`, 201, `<a id="1"/>`, `<a id="1"/><a id="0"/>`},
		{"PUT", `root/*[4][@id="0"]`, `<c id="0"/>`, 201, `<o:a/>`, `<c id="0"/><o:a/>`},
		{"PUT", `root/c`, `<c/>`, 201, `</root>`, `<c/></root>`},
		{"PUT", `root/b/p:c?xmlns(p=urn:other)`, `<o:c/>`, 201, `<b o:n="v"/>`, `<b o:n="v"><o:c/></b>`},
		{"PUT", `root/a[1]/@id`, `"a&amp;b"`, 200, `<a id="1"/>`, `<a id="a&amp;b"/>`},
		{"PUT", `root/a[1]/@on`, `true`, 201, `<a id="1"/>`, `<a id="1" on="true"/>`},
		{"PUT", `root/a[1]/@o:n?xmlns(o=urn:third)`, `'v'`, 201, `<a id="1"/>`, `<a id="1" xmlns:o_="urn:third" o_:n="v"/>`},
		{"DELETE", `root/a[2]`, ``, 200, `<a id='2/]'>x</a>`, ``},
		{"DELETE", `root/a[2]/@id`, ``, 200, `<a id='2/]'>`, `<a>`},
	} {
		r, after := serve(sample, c.method, c.node, c.body, "If-Match", `"other", `+ETag(sample))
		if want := strings.Replace(sample, c.old, c.changed, 1); r.Status != c.status || after != want || r.Header.Get("ETag") != ETag(want) {
			t.Errorf("%s %s: %+v\n%s", c.method, c.node, r, after)
		}
	}
}

func TestARefusalChangesNothing(t *testing.T) {
	deep := strings.Repeat("<c>", MaxDepth) + strings.Repeat("</c>", MaxDepth)
	for _, c := range []struct {
		method, node, body string
		header             []string
		status             int
		cause              Cause
	}{
		{method: "GET", node: "root/a", status: 404},
		{method: "GET", node: "root/a[3]", status: 404},
		{method: "GET", node: "root/@xmlns", status: 404},
		{method: "GET", node: "root/b/", status: 404},
		{method: "GET", node: "root//b", status: 404},
		{method: "GET", node: "root/o:a", status: 400},
		{method: "GET", node: "root?xmlns(", status: 400},
		{method: "GET", header: []string{"If-None-Match", "W/" + ETag(sample)}, status: 304},
		{method: "DELETE", node: "root/c", status: 404},
		{method: "POST", status: 405},
		{method: "DELETE", node: "root/namespace::*", status: 405},
		{method: "DELETE", header: []string{"If-Match", `"old"`}, status: 412},
		{method: "PUT", node: "root/c", body: "<c/>", header: []string{"If-Match", "W/" + ETag(sample)}, status: 412},
		{method: "PUT", node: "root/c", body: "<c/>", header: []string{"If-None-Match", "*"}, status: 412},
		{method: "PUT", node: "root/c", body: "<c/>", header: []string{"Content-Type", "text/xml"}, status: 415},
		{method: "PUT", body: strings.Repeat(" ", MaxSize+1), status: 413},
		{"PUT", "", "", nil, 409, NotWellFormed},
		{"PUT", "", "<a></b>", nil, 409, NotWellFormed},
		{"PUT", "", "<p:a/>", nil, 409, NotWellFormed},
		{"PUT", "", `<a x="1" x="2"/>`, nil, 409, NotWellFormed},
		{"PUT", "", "<a>\xff</a>", nil, 409, NotUTF8},
		{"PUT", "", `<?xml version="1.0" encoding="latin1"?><a/>`, nil, 409, NotUTF8},
		{"PUT", "", `<!DOCTYPE a [<!ENTITY e "x">]><a/>`, nil, 409, ConstraintFailure},
		{"PUT", "root/c", "<c/><c/>", nil, 409, NotXMLFragment},
		{"PUT", "root/c", "</root><root>", nil, 409, NotXMLFragment},
		{"PUT", "root/c", deep, nil, 409, ConstraintFailure},
		{"PUT", "root/c", "<c>" + strings.Repeat("x", MaxSize-10) + "</c>", nil, 409, ConstraintFailure},
		{"PUT", "root/c/d", "<d/>", nil, 409, NoParent},
		{"PUT", "root/c/@id", `"1"`, nil, 409, NoParent},
		{"PUT", "root/c", "<d/>", nil, 409, CannotInsert},
		{"PUT", "root/a[4]", "<a/>", nil, 409, CannotInsert},
		{"PUT", "root/a[1]", "<c/>", nil, 409, CannotInsert},
		{"PUT", "other", "<other/>", nil, 409, CannotInsert},
		{"PUT", `root/a[@id="1"]/@id`, `"5"`, nil, 409, CannotInsert},
		{"PUT", "root/b/@id", `"1" more="2"`, nil, 409, NotXMLAttributeValue},
		{"PUT", "root/b/@id", `a<b`, nil, 409, NotXMLAttributeValue},
		{"DELETE", "root/a[1]", "", nil, 409, CannotDelete},
		{"DELETE", "root", "", nil, 409, SchemaValidationError},
	} {
		r, after := serve(sample, c.method, c.node, c.body, c.header...)
		report, _ := Parse(r.Body)
		if r.Status != c.status || after != sample || c.cause != "" && report.Child("urn:ietf:params:xml:ns:xcap-error", string(c.cause)) == nil {
			t.Errorf("%s %s %.40q: want %d %s, got %+v", c.method, c.node, c.body, c.status, c.cause, r)
		}
	}
}

func TestADocumentIsDeletedAndCreated(t *testing.T) {
	r, stored := serve(sample, http.MethodDelete, "", "")
	if r.Status != http.StatusOK || stored != "" {
		t.Fatalf("%+v leaves %q", r, stored)
	}
	if r, _ = serve(stored, http.MethodGet, "", ""); r.Status != http.StatusNotFound {
		t.Errorf("GET: %+v", r)
	}
	if r, _ = serve(stored, http.MethodPut, "root", "<root/>"); !strings.Contains(r.Body, "<no-parent") {
		t.Errorf("PUT of an element: %+v", r)
	}
	if r, stored = serve(stored, http.MethodPut, "", sample, "If-None-Match", "*"); r.Status != http.StatusCreated || stored != sample {
		t.Errorf("PUT: %+v", r)
	}
}

func TestParseURI(t *testing.T) {
	for path, want := range map[string]URI{
		"/x/app/users/sip:+1@d/doc":                           {AUID: "app", User: "sip:+1@d", Document: "doc"},
		`/x/app/users/sip:a%2Fb@d/doc/~~/r/a[@id="1"]`:        {AUID: "app", User: "sip:a/b@d", Document: "doc", Node: `r/a[@id="1"]`},
		"/x/app/global/doc/%7E%7E/p:r%5B1%5D?xmlns(p=a+%3Ab)": {AUID: "app", Document: "doc", Node: "p:r[1]", Query: "xmlns(p=a+:b)"},
		"/y/app/global/doc":                                   {},
		"/x/app/users//doc":                                   {},
		"/x/app/users/u":                                      {},
		"/x/app/global/doc/~~/":                               {},
	} {
		target, _ := url.ParseRequestURI(path)
		if got, ok := ParseURI("/x/", target); ok != (want != URI{}) || ok && got != want {
			t.Errorf("%s: %+v, %t", path, got, ok)
		}
	}
}

// Whatever is put can be read back, and what is stored can be parsed (RFC 4825 7.4).
func FuzzPut(f *testing.F) {
	f.Add(`root/a[2][@id="0"]`, `<a id="0"><![CDATA[<]]></a>`)
	f.Add(`root/b/@p:x?xmlns(p=urn:^(^))`, `"&#10;"`)
	f.Fuzz(func(t *testing.T, node, body string) {
		r, after := serve(sample, http.MethodPut, node, body)
		if _, err := Parse(after); err != nil || r.Status >= 500 {
			t.Fatalf("%+v: %v", r, err)
		}
		if read, _ := serve(after, http.MethodGet, node, ""); r.Status < 300 && read.Status != http.StatusOK {
			t.Fatalf("%+v after %+v", read, r)
		}
	})
}
