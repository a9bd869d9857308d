package rules

import (
	"cmp"
	"crypto/md5" //nolint:gosec // the protocol's choice
	"encoding/base64"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// These say how the UE uses the Ut interface, and which services it can set there.
const (
	PCHTTPDigest       Capability = "pc_HttpDigestAuthentication"
	PCGBA              Capability = "pc_HttpGBAAuthentication"
	PCXCAPUsername     Capability = "pc_XCAP_UsernameIsConfiguredInUE"
	PCDefaultXUI       Capability = "pc_XCAP_XUIisDefaultPublicUserId"
	PCOIP              Capability = "pc_MTSI_OIP"
	PCOIRConfiguration Capability = "pc_MTSI_OIR_C"
	PCTIP              Capability = "pc_MTSI_TIP"
	PCTIRConfiguration Capability = "pc_MTSI_TIR_C"
	PCIncomingBarring  Capability = "pc_MTSI_Incoming_CB"
	PCOutgoingBarring  Capability = "pc_MTSI_Outgoing_CB"
)

// utCapabilities are those of them that imsue declares with the profile of a phone.
var utCapabilities = Capabilities{
	PCHTTPDigest, PCGBA, PCDefaultXUI, PCOIP, PCOIRConfiguration, PCTIP, PCTIRConfiguration, PCIncomingBarring, PCOutgoingBarring,
}

// An HTTPRequest is one from the UE, with its whole body.
type HTTPRequest struct {
	*http.Request
	Content []byte
}

// Credential returns a parameter of the request's digest credentials. An empty one reads as two quotes.
func (r HTTPRequest) Credential(name string) string {
	scheme, parameters, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	value, ok := message.Lookup(parameters, ',', name)
	switch {
	case !ok || !strings.EqualFold(scheme, "Digest"):
		return ""
	case value == "":
		return `""`
	default:
		return value
	}
}

// Digest is the request-digest of RFC 2617 3.2.2.1 for the request's own parameters. With an empty
// method and the body of the response, it is the rspauth of 3.2.3.
func (r HTTPRequest) Digest(password, method string, body []byte) string {
	hash := func(parts ...string) string {
		return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) //nolint:gosec // as above
	}
	given := r.Credential
	request := hash(method, given("uri"))
	if given("qop") == "auth-int" {
		request = hash(method, given("uri"), hash(string(body)))
	}
	return hash(hash(given("username"), given("realm"), password), given("nonce"), given("nc"), given("cnonce"), given("qop"), request)
}

// A UtView is what the XCAP server and the BSF know of a UE.
type UtView struct {
	// Root is the XCAP root URI, and BSF is the URL of the bootstrapping server.
	Root, BSF *url.URL
	// XUI is the user's name in XCAP URIs, and Private is the IMPI.
	XUI, Private string
	DeclaresGBA  bool
	// Username is the one that the XCAP server expects. After a bootstrapping it is the B-TID.
	Username string
	// These are the challenges of the two servers.
	OfXCAP, OfBSF HTTPChallenge
}

// An HTTPChallenge is a challenge, with the URI of the request that it has answered.
type HTTPChallenge struct {
	Challenge
	RequestURI string
}

// An HTTPRule is one requirement on an HTTP request.
type HTTPRule struct {
	Subject, Clause string
	// Line is how the line that it is about begins.
	Line  string
	Judge func(*UtView, HTTPRequest) (expected, found string, ok bool)
}

// The procedures of TS 34.229-1 for the XCAP server and for the BSF.
const (
	xcapClause = "TS 34.229-1 C.29.1"
	bsfClause  = "TS 34.229-1 C.29.2"
)

func httpTable(clause string, rules ...HTTPRule) []HTTPRule {
	for i := range rules {
		rules[i].Clause = clause
	}
	return rules
}

// An httpField is a part of a request. It reads as empty if it is missing.
type httpField struct {
	subject, line string
	read          func(HTTPRequest) string
}

var (
	httpMethod  = httpField{subject: "HTTP method", read: func(r HTTPRequest) string { return r.Method }}
	httpURI     = httpField{subject: "HTTP request URI", read: func(r HTTPRequest) string { return r.RequestURI }}
	httpVersion = httpField{subject: "HTTP version", read: func(r HTTPRequest) string { return r.Proto }}
	httpHost    = httpField{"HTTP Host", "Host:", func(r HTTPRequest) string { return strings.ToLower(r.Host) }}
)

func credential(name string) httpField {
	return httpField{"HTTP Authorization " + name, "Authorization:", func(r HTTPRequest) string { return r.Credential(name) }}
}

// isAmong requires one of some values that depend on what has happened so far.
func (f httpField) isAmong(allowed func(*UtView, HTTPRequest) []string) HTTPRule {
	return HTTPRule{Subject: f.subject, Line: f.line, Judge: func(v *UtView, r HTTPRequest) (string, string, bool) {
		values, found := slices.Compact(allowed(v, r)), f.read(r)
		words := make([]string, len(values))
		for i, value := range values {
			words[i] = inWords(value)
		}
		return strings.Join(words, " or "), found, slices.Contains(values, found)
	}}
}

func (f httpField) is(values ...string) HTTPRule {
	return f.isAmong(func(*UtView, HTTPRequest) []string { return slices.Clone(values) })
}

func (f httpField) equals(expected func(*UtView) string) HTTPRule {
	return f.isAmong(func(v *UtView, _ HTTPRequest) []string { return []string{expected(v)} })
}

func (f httpField) present() HTTPRule {
	return HTTPRule{Subject: f.subject, Line: f.line, Judge: func(_ *UtView, r HTTPRequest) (string, string, bool) {
		return "present", f.read(r), f.read(r) != ""
	}}
}

// productToken requires a product in User-Agent of a UE that declares GBA, as TS 24.109 does.
func productToken(name string) HTTPRule {
	return HTTPRule{Subject: "HTTP User-Agent", Line: "User-Agent:", Judge: func(v *UtView, r HTTPRequest) (string, string, bool) {
		found := strings.Join(r.Header.Values("User-Agent"), " ")
		if !v.DeclaresGBA {
			return "any, as the UE does not declare GBA", found, true
		}
		return "the product " + name, found, slices.Contains(strings.Fields(found), name)
	}}
}

// answerTo returns the rules for the first credentials that answer a challenge.
func answerTo(challenge func(*UtView) *HTTPChallenge) []HTTPRule {
	return []HTTPRule{
		credential("realm").equals(func(v *UtView) string { return challenge(v).Realm }),
		credential("nonce").equals(func(v *UtView) string { return challenge(v).Nonce }),
		credential("opaque").equals(func(v *UtView) string { return challenge(v).Opaque }),
		credential("algorithm").equals(func(v *UtView) string { return challenge(v).Algorithm }),
		credential("nc").is("00000001"),
		credential("cnonce").present(),
		credential("response").isAmong(func(v *UtView, r HTTPRequest) []string {
			return []string{r.Digest(challenge(v).Password, r.Method, r.Content)}
		}),
	}
}

func xcapRequestLine() []HTTPRule {
	return []HTTPRule{httpMethod.is(http.MethodGet, http.MethodPut, http.MethodDelete), httpVersion.is("HTTP/1.1")}
}

// FirstXCAPRequest returns the rules for the request that the XCAP server challenges. It may have any credentials.
func FirstXCAPRequest() []HTTPRule {
	return httpTable(xcapClause, append(xcapRequestLine(), productToken("3gpp-gba"))...)
}

// AuthenticatedXCAPRequest returns the rules for the request that answers the XCAP server's challenge.
func AuthenticatedXCAPRequest() []HTTPRule {
	return httpTable(xcapClause, slices.Concat(XCAPRequest(), []HTTPRule{
		productToken("3gpp-gba"),
		credential("username").equals(func(v *UtView) string { return v.Username }),
		credential("uri").equals(func(v *UtView) string { return v.OfXCAP.RequestURI }),
		credential("qop").is("auth"),
	}, answerTo(func(v *UtView) *HTTPChallenge { return &v.OfXCAP }))...)
}

// XCAPRequest returns the rules for any request that the XCAP server carries out.
func XCAPRequest() []HTTPRule {
	selector := httpField{subject: "XCAP document selector", read: func(r HTTPRequest) string {
		document, _, _ := strings.Cut(r.URL.Path, nodeSeparator)
		return document
	}}
	return httpTable(xcapClause, append(xcapRequestLine(), selector.equals((*UtView).DocumentPath), contentOfPUT())...)
}

// nodeSeparator stands between a document selector and a node selector (RFC 4825 6).
const nodeSeparator = "/~~"

// DocumentPath returns the path of the user's simservs document, without percent-encoding.
func (v *UtView) DocumentPath() string {
	return strings.TrimSuffix(v.Root.Path, "/") + "/simservs.ngn.etsi.org/users/" + v.XUI + "/simservs.xml"
}

func contentOfPUT() HTTPRule {
	return HTTPRule{Subject: "XCAP Content-Type", Line: "Content-Type:", Judge: func(_ *UtView, r HTTPRequest) (string, string, bool) {
		found, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
		if r.Method != http.MethodPut {
			return "any, as it is no PUT", found, true
		}
		allowed := []string{SimservsType}
		if strings.Contains(r.URL.Path, nodeSeparator) {
			allowed = []string{"application/xcap-el+xml", "application/xcap-att+xml"}
		}
		if len(r.Content) == 0 {
			found = "no body"
		}
		return strings.Join(allowed, " or "), found, slices.Contains(allowed, found)
	}}
}

// FirstBootstrappingRequest returns the rules for the request by which the UE asks the BSF for a challenge.
func FirstBootstrappingRequest() []HTTPRule {
	return httpTable(bsfClause, append(bootstrappingRequest(),
		productToken("3gpp-gba-tmpi"),
		credential("realm").equals(func(v *UtView) string { return v.BSF.Hostname() }),
		credential("nonce").is(`""`),
		credential("response").is(`""`),
	)...)
}

// AuthenticatedBootstrappingRequest returns the rules for the request that answers the BSF's challenge.
func AuthenticatedBootstrappingRequest() []HTTPRule {
	return httpTable(bsfClause, slices.Concat(
		bootstrappingRequest(),
		[]HTTPRule{httpURI.equals(func(v *UtView) string { return v.OfBSF.RequestURI })},
		answerTo(func(v *UtView) *HTTPChallenge { return &v.OfBSF }),
	)...)
}

func bootstrappingRequest() []HTTPRule {
	return []HTTPRule{
		httpMethod.is(http.MethodGet),
		httpVersion.is("HTTP/1.1"),
		httpHost.isAmong(func(v *UtView, _ HTTPRequest) []string {
			host := strings.TrimSuffix(strings.ToLower(v.BSF.Host), ":"+v.BSF.Port())
			if port := cmp.Or(v.BSF.Port(), "80"); port != "80" {
				return []string{host + ":" + port}
			}
			return []string{host, host + ":80"}
		}),
		bootstrappingUser(),
		credential("uri").isAmong(func(v *UtView, _ HTTPRequest) []string { return []string{v.BSF.RequestURI(), v.BSF.String()} }),
	}
}

// bootstrappingUser allows any TMPI, which a UE derives from a bootstrapping that may be older than the run (TS 33.220 B.4).
func bootstrappingUser() HTTPRule {
	const tmpiOctets = 24
	f := credential("username")
	return HTTPRule{Subject: f.subject, Line: f.line, Judge: func(v *UtView, r HTTPRequest) (string, string, bool) {
		found := f.read(r)
		temporary, hasDomain := strings.CutSuffix(found, "@tmpi.bsf.3gppnetwork.org")
		octets, err := base64.StdEncoding.DecodeString(temporary)
		return inWords(v.Private) + " or a TMPI", found, found == v.Private || hasDomain && err == nil && len(octets) == tmpiOctets
	}}
}
