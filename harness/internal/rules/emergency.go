package rules

import (
	"bytes"
	"encoding/xml"
	"io"
	"mime"
	"mime/multipart"
	"net/url"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

const pidfType = "application/pidf+xml"

// IsEmergencyURN requires the service URN of an emergency call (RFC 5031).
func (f Field) IsEmergencyURN() Rule {
	return f.fits("urn:service:sos, or one of its sub-services", `(?i)urn:service:sos(\..+)?`)
}

// IsEmergencyInvite reports whether a message is an INVITE to an emergency service URN.
func IsEmergencyInvite(m *message.Message) bool {
	return m.IsRequest() && m.Method == sip.INVITE && strings.HasPrefix(strings.ToLower(RequestURI.Read(m)), "urn:service:sos")
}

// IsForEmergency reports whether a REGISTER has the parameter sos in its Contact.
func IsForEmergency(register *message.Message) bool {
	return HasURIParam(AddrSpec("Contact").Read(register), "sos")
}

// emergencyRules are A.2.1 under condition A6 or A7.
func (v *View) emergencyRules() []Rule {
	rules := []Rule{
		RequestURI.IsEmergencyURN(), AddrSpec("To").IsEmergencyURN(), v.routeByPCSCF(), v.contactRule(),
		Header("Supported").Lists("100rel").TestOnly(), v.accessRule(),
	}
	if register := v.FromUE[sip.REGISTER]; v.RegisteredForEmergency || register != nil && IsForEmergency(register) {
		own := []string{v.Registered}
		if !v.IsBuiltIn { // TS 24.229 5.1.6.8.3 allows the tel URI that goes with it too
			own = append(own, v.Associated...)
		}
		return Table("A.2.1 A7", append(rules, AddrSpec("From").namesUser(own...), prefersOneOf(sameUser, own...))...)
	}
	if v.Latest.Flow.Transport == wire.UDP {
		rules = append(rules, Param("Via", "rport").Present())
	}
	return Table("A.2.1 A6", append(append(rules, anonymousCaller()...), Header("Require").Absent().TestOnly())...)
}

// Location returns the rules for an INVITE that carries a location: A.2.1, condition A8.
func Location() []Rule {
	return Table("A.2.1 A8",
		Header("Geolocation").fits("a cid URI", "(?i)<cid:[^>]+>.*"),
		Header("Geolocation-Routing").Is("yes"),
		Value("Content-Type").Is("multipart/mixed"),
		Field{"PIDF-LO that Geolocation names: geopriv", func(m *message.Message) string {
			return strings.Join(partsOfGeopriv(namedLocation(m)), ", ")
		}}.Lists("location-info", "usage-rules"),
	)
}

// namedLocation is the PIDF-LO whose Content-ID is in Geolocation (RFC 2392 2).
func namedLocation(m *message.Message) []byte {
	id, _ := url.PathUnescape(strings.TrimPrefix(AddrSpec("Geolocation").Read(m), "cid:"))
	_, params, _ := mime.ParseMediaType(m.Get("Content-Type"))
	for parts := multipart.NewReader(bytes.NewReader(m.Body()), params["boundary"]); ; {
		part, err := parts.NextRawPart()
		if err != nil {
			return nil
		}
		if part.Header.Get("Content-ID") == "<"+id+">" && strings.HasPrefix(part.Header.Get("Content-Type"), pidfType) {
			content, _ := io.ReadAll(part)
			return content
		}
	}
}

// A geopriv is the element of RFC 4119 2.2.
type geopriv struct {
	Location struct {
		Shapes []xml.Name `xml:",any"`
	} `xml:"urn:ietf:params:xml:ns:pidf:geopriv10 location-info"`
	Rules *struct{} `xml:"urn:ietf:params:xml:ns:pidf:geopriv10 usage-rules"`
}

// partsOfGeopriv names the mandatory elements of the best geopriv in a PIDF document. It may lie in the status of a
// tuple, in a device or in a person (RFC 5491 3). A location-info counts only if it holds an element.
func partsOfGeopriv(document []byte) (best []string) {
	type holder struct {
		Geoprivs []geopriv `xml:"urn:ietf:params:xml:ns:pidf:geopriv10 geopriv"`
	}
	var presence struct {
		XMLName  xml.Name `xml:"urn:ietf:params:xml:ns:pidf presence"`
		Statuses []holder `xml:"tuple>status"`
		Devices  []holder `xml:"urn:ietf:params:xml:ns:pidf:data-model device"`
		Persons  []holder `xml:"urn:ietf:params:xml:ns:pidf:data-model person"`
	}
	if xml.Unmarshal(document, &presence) != nil {
		return nil
	}
	for _, h := range slices.Concat(presence.Statuses, presence.Devices, presence.Persons) {
		for _, g := range h.Geoprivs {
			var parts []string
			if len(g.Location.Shapes) > 0 {
				parts = append(parts, "location-info")
			}
			if g.Rules != nil {
				parts = append(parts, "usage-rules")
			}
			if len(parts) > len(best) {
				best = parts
			}
		}
	}
	return best
}

// WithoutLocation returns the rules for an emergency INVITE of a UE that does not know its location.
func WithoutLocation() []Rule {
	return Table("A.2.1", Header("Geolocation").Absent().BuiltInOnly(), Value("Content-Type").Is("application/sdp").BuiltInOnly())
}
