package system

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"html"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/xcap"
)

// An Exchange is an HTTP request that the test system expects, and its response.
type Exchange struct {
	// These are the steps of the two messages. If one is empty, it is the step of the case in which the exchange takes place.
	RequestID, ResponseID string

	rules   []rules.HTTPRule
	respond func(*System, rules.HTTPRequest) xcap.Response
	isAtBSF bool
}

func (e Exchange) expected() string {
	if e.isAtBSF {
		return "an HTTP request to the BSF"
	}
	return "an HTTP request to the XCAP server"
}

// nextExchange returns the one that takes a request.
//
// The suite switches a UE on for each case, but an external UE may have the key of an earlier case. If it
// answers the first challenge with that key, it is challenged once more, which tells it to bootstrap.
func (ss *System) nextExchange(r rules.HTTPRequest) Exchange {
	ut := &ss.ut
	switch ut.requests++; {
	case len(ut.script) == 0:
		ut.last = Exchange{rules: rules.XCAPRequest(), respond: (*System).serveXCAP}
	case ss.External() && ut.requests == 2 && ut.script[0].isAtBSF && r.Credential("realm") == ut.OfXCAP.Realm:
	default:
		ut.last, ut.script = ut.script[0], ut.script[1:]
	}
	return ut.last
}

// bsfOpaque is the opaque parameter of the BSF's challenge.
const bsfOpaque = "5ccc069c403ebaf9f0171e9517f30e41"

// ChallengesXCAP answers a request with a challenge for HTTP digest or, by its realm, for GBA.
func ChallengesXCAP(requestID, responseID string, way rules.Capability) Exchange {
	return Exchange{RequestID: requestID, ResponseID: responseID, rules: rules.FirstXCAPRequest(), respond: func(ss *System, r rules.HTTPRequest) xcap.Response {
		nonce := ss.Env.Random128()
		c := rules.Challenge{Realm: ss.Domain, Algorithm: "MD5", QOP: "auth", Nonce: base64Of(nonce[:]), Opaque: Opaque, Password: ss.ut.password}
		if way == rules.PCGBA {
			c.Realm = "3GPP-bootstrapping@" + ss.Domain
		}
		ss.ut.OfXCAP = rules.HTTPChallenge{Challenge: c, RequestURI: r.RequestURI}
		return unauthorized("XCAP-Server", "", c)
	}}
}

// unauthorized quotes the algorithm, as the suite does.
func unauthorized(server, firstParameter string, c rules.Challenge) xcap.Response {
	header := http.Header{"Server": {server}}
	header.Set("WWW-Authenticate", fmt.Sprintf("Digest %srealm=%q, algorithm=%q, qop=%q, nonce=%q, opaque=%q", firstParameter, c.Realm, c.Algorithm, c.QOP, c.Nonce, c.Opaque))
	return xcap.Response{Status: http.StatusUnauthorized, Header: header}
}

// ChallengesAtBSF answers the first request of a bootstrapping with an AKA challenge (RFC 3310).
func ChallengesAtBSF(requestID, responseID string) Exchange {
	return Exchange{RequestID: requestID, ResponseID: responseID, isAtBSF: true, rules: rules.FirstBootstrappingRequest(), respond: func(ss *System, r rules.HTTPRequest) xcap.Response {
		ut := &ss.ut
		c := rules.Challenge{Realm: ut.BSF.Hostname(), Algorithm: "AKAv1-MD5", QOP: "auth-int", Opaque: bsfOpaque, Random: ss.Env.Random128()}
		*ss.sqn += sqnStep
		ik, ck, res, autn := ss.vector(c, *ss.sqn)
		c.Nonce, c.Password = base64Of(slices.Concat(c.Random[:], autn)), string(res)
		ut.OfBSF = rules.HTTPChallenge{Challenge: c, RequestURI: r.RequestURI}
		ut.Username = base64Of(c.Random[:]) + "@" + c.Realm // the B-TID of TS 33.220 4.5.2
		ut.OfXCAP.Password = base64Of(nafKey(slices.Concat(ck, ik), c.Random[:], ss.Private, ss.Domain))
		return unauthorized("BSF-Server", `challenge="Digest", `, c) // the suite has that parameter, and a UE has to pass over it
	}}
}

// nafKey is Ks_NAF for HTTP digest without TLS (TS 33.220 B.3, H.3). The suite's NAF goes by the name
// in its realm, which is the home domain, whatever host the UE has asked.
func nafKey(ks, random []byte, impi, naf string) []byte {
	input := []byte{0x01}
	for _, parameter := range []string{"gba-me", string(random), impi, naf + "\x01\x00\x00\x00\x02"} {
		input = binary.BigEndian.AppendUint16(append(input, parameter...), uint16(len(parameter)))
	}
	mac := hmac.New(sha256.New, ks)
	mac.Write(input)
	return mac.Sum(nil)
}

func base64Of(octets []byte) string { return base64.StdEncoding.EncodeToString(octets) }

// Bootstraps takes the answer to the BSF's challenge, and gives the UE its B-TID for a year.
func Bootstraps(requestID, responseID string) Exchange {
	return Exchange{RequestID: requestID, ResponseID: responseID, isAtBSF: true, rules: rules.AuthenticatedBootstrappingRequest(), respond: func(ss *System, r rules.HTTPRequest) xcap.Response {
		body := fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?>`+"\n"+`<BootstrappingInfo xmlns="uri:3gpp-gba"><btid>%s</btid><lifetime>%s</lifetime></BootstrappingInfo>`,
			html.EscapeString(ss.ut.Username), ss.Env.Clock.Now().UTC().AddDate(1, 0, 0).Format(time.RFC3339))
		proof := r.Digest(ss.ut.OfBSF.Password, "", []byte(body))
		return xcap.Response{Status: http.StatusOK, Body: body, Header: http.Header{
			"Server": {"3gpp-gba-tmpi"}, "Content-Type": {"application/vnd.3gpp.bsf+xml"},
			"Authentication-Info": {fmt.Sprintf("qop=auth-int, rspauth=%q, cnonce=%q, nc=00000001", proof, r.Credential("cnonce"))},
		}}
	}}
}

// AuthenticatesXCAP takes the answer to the XCAP server's challenge, and carries that request out.
func AuthenticatesXCAP(requestID string) Exchange {
	return Exchange{RequestID: requestID, rules: rules.AuthenticatedXCAPRequest(), respond: (*System).serveXCAP}
}

// serveXCAP carries a request out. Like the suite, it answers each success with 200, and holds the UE to no entity tag.
func (ss *System) serveXCAP(r rules.HTTPRequest) xcap.Response {
	ut := &ss.ut
	response := xcap.Refusal(http.StatusNotFound, "there is no such document")
	path, _, _ := strings.Cut(r.URL.Path, "/~~")
	if uri, ok := xcap.ParseURI(ut.Root.Path, r.URL); ok && path == ut.DocumentPath() {
		request := xcap.Request{Method: r.Method, URI: uri, Header: http.Header{"Content-Type": r.Header.Values("Content-Type")}, Body: r.Content}
		before := ut.document
		response, ut.document = xcap.Usage{ContentType: rules.SimservsType, Namespace: rules.SimservsNamespace}.Serve(request, before)
		ut.isChanged = ut.isChanged || ut.document != before
		if r.Method == http.MethodPut {
			ss.judgePUT(response)
		}
	}
	if response.Status == http.StatusCreated {
		response.Status = http.StatusOK
	}
	if response.Header == nil {
		response.Header = http.Header{}
	}
	response.Header.Set("Server", "XCAP-Server")
	return response
}

// judgePUT adds to the checks of the latest request that the server could carry it out. The suite has no answer to one that it cannot.
func (ss *System) judgePUT(response xcap.Response) {
	entry := &ss.trace[len(ss.trace)-1]
	check := Check{Step: entry.Step, Subject: "XCAP PUT", Expected: "one that the server can carry out", Clause: "RFC 4825 8.2", Passed: response.Status < http.StatusBadRequest}
	check.Found = fmt.Sprintf("one that gets %d %.300s", response.Status, strings.Join(strings.Fields(response.Body), " "))
	entry.Checks = append(entry.Checks, check)
}
