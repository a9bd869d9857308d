package rules

import (
	"encoding/xml"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// USSDType is the content type of USSD (TS 24.390).
const USSDType = "application/vnd.3gpp.ussd+xml"

func (v *View) ussdRules() []Rule {
	return Table("TS 24.390 4.5.4.1",
		RequestURI.Satisfies("a SIP URI with user=dialstring, whose host and phone-context are "+v.Domain, v.isDialString),
		v.preloadedRouteRule(),
		v.contactRule(),
		v.accessRule(),
		Header("Recv-Info").Lists("g.3gpp.ussd"),
		Header("Accept").Lists("application/sdp", USSDType),
		Value("Content-Type").Is("multipart/mixed"),
		MediaLine("m=").fits("port 0", `\w+ 0 .*`),
	)
}

// isDialString reports whether a URI has a dial string in the home domain (RFC 4967).
func (v *View) isDialString(text string) bool {
	uri, err := message.ParseURI(text)
	digits, params, _ := strings.Cut(uri.User, ";")
	user, _ := message.URIParam(uri, "user")
	return err == nil && uri.Scheme == "sip" && digits != "" && !strings.Contains(digits, "#") && strings.EqualFold(user, "dialstring") &&
		strings.EqualFold(uri.Host, v.Domain) && strings.EqualFold(message.Params(params).Get("phone-context"), v.Domain)
}

// USSDString reads the text of a USSD body.
var USSDString = Field{"ussd-string", func(m *message.Message) string {
	var document struct {
		Text string `xml:"ussd-string"`
	}
	_ = xml.Unmarshal(m.Part(USSDType), &document) // it then reads as empty
	return strings.TrimSpace(document.Text)
}}
