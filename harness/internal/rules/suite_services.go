package rules

import (
	"encoding/xml"
	"regexp"
	"slices"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// viewed returns a rule whose expected value depends on what the network knows when the message comes.
func viewed(build func(View) Rule) Rule {
	rule := build(View{})
	rule.Judge = func(v View, m *message.Message) (string, string, bool) { return build(v).Judge(v, m) }
	return rule
}

// IsOwnIdentity requires one of the SIP URIs that the registration has granted.
func (f Field) IsOwnIdentity() Rule {
	return viewed(func(v View) Rule { return f.IsURI(suiteMessage{View: &v}.publicIdentities()...) })
}

// OriginatingRestriction requires an anonymous From, and a Privacy with either id or header.
func OriginatingRestriction() []Rule {
	return Table("TS 24.607 4.5.2.1",
		Header("From").fits("the display name Anonymous", `("Anonymous"|Anonymous)\s*<.*`),
		AddrSpec("From").IsURI(Anonymous),
		Header("Privacy").Satisfies("id or header, and not both", func(found string) bool {
			return message.Params(found).Has("id") != message.Params(found).Has("header")
		}),
	)
}

// TerminatingRestriction requires a Privacy with id.
func TerminatingRestriction() []Rule {
	return Table("TS 24.608 4.5.2.12", Header("Privacy").Satisfies("to have id", func(found string) bool { return message.Params(found).Has("id") }))
}

// referHeaders reads the headers inside the URI of Refer-To in sorted order, and of Replaces only the name.
var referHeaders = Field{"Refer-To headers", func(m *message.Message) string {
	_, query, _ := strings.Cut(AddrSpec("Refer-To").Read(m), "?")
	headers := strings.Split(query, "&")
	for i, header := range headers {
		if strings.HasPrefix(header, "Replaces=") {
			headers[i] = "Replaces"
		}
	}
	slices.Sort(headers)
	return strings.Join(headers, "&")
}}

// refersTo requires the party's URI in Refer-To. A tel URI cannot have headers, so with those it has to be converted.
func refersTo(p Party, hasHeaders bool) Rule {
	return viewed(func(v View) Rule {
		if v.Calls[p] == nil {
			return ReferTarget.Present()
		}
		if number, isTel := strings.CutPrefix(v.Calls[p].Remote, "tel:"); isTel && hasHeaders {
			return ReferTarget.fits(number+" in a SIP URI with user=phone", "sip:"+regexp.QuoteMeta(number)+"@[^;]+(;.*)?;user=phone(;.*)?")
		}
		return ReferTarget.NamesURI(v.Calls[p].Remote)
	})
}

// RefersToNewUser requires a Refer-To that names a party, and no call with that party.
func RefersToNewUser(p Party) []Rule {
	return Table("A.2.10", refersTo(p, false), referHeaders.Absent())
}

// RefersToCall requires a Refer-To that names a party and the UE's call with that party.
// A transfer has to require the Replaces extension, and a conference may.
func RefersToCall(p Party, isTransfer bool) []Rule {
	headers := referHeaders.fits("Replaces, and at most Require=replaces", "Replaces(&Require=replaces)?")
	if isTransfer {
		headers = referHeaders.Is("Replaces&Require=replaces")
	}
	return Table("A.2.10", refersTo(p, true), headers, replacesCall(p))
}

// DialledUSSD returns the demands on the Request-URI and the bodies of the INVITE that sends a USSD code.
func DialledUSSD(code string) []Rule {
	target := viewed(func(v View) Rule {
		return RequestURI.Satisfies(code+" as a dial string of the home domain", func(found string) bool {
			uri, _ := message.ParseURI(found) // what is no URI is no dial string
			return v.isDialString(found) && sameEscaped(message.User(uri), code)
		})
	})
	return Table("TS 24.390 4.5.4.1",
		target, USSDString.Is(code), ussdElements.fits("language, ussd-string and at most anyExt", "language ussd-string( anyExt)?"),
		inSDPPart("m=").fits("one stream, with port 0", `\S+ 0 [^|]*`), inSDPPart("c=").Present(),
		inSDPPart("v=").Is("0"), inSDPPart("o=").Present(), inSDPPart("s=").Present(), inSDPPart("t=").Present(),
		ussdBandwidth.fits("b=AS in the session and in the stream", "session stream"),
	)
}

func inSDPPart(prefix string) Field {
	return Field{"SDP " + prefix, func(m *message.Message) string { return ParseSDP(m.Part("application/sdp")).Get(prefix) }}
}

var ussdBandwidth = Field{"SDP levels with b=AS:", func(m *message.Message) string {
	var levels []string
	level := "session"
	for _, line := range ParseSDP(m.Part("application/sdp")) {
		if strings.HasPrefix(line, "m=") {
			level = "stream"
		} else if strings.HasPrefix(line, "b=AS:") {
			levels = append(levels, level)
		}
	}
	return strings.Join(levels, " ")
}}

var ussdElements = Field{"ussd-data", func(m *message.Message) string {
	var document struct {
		Elements []struct{ XMLName xml.Name } `xml:",any"`
	}
	_ = xml.Unmarshal(m.Part(USSDType), &document) // it then reads as empty
	names := make([]string, len(document.Elements))
	for i, element := range document.Elements {
		names[i] = element.XMLName.Local
	}
	return strings.Join(names, " ")
}}
