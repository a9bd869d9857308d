// Package mmtel is what an application server makes of a user's simservs document (TS 24.623): whether to store it,
// and what its rules say of a call. It shares no code with the UE's client.
package mmtel

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"strings"

	"github.com/imsue/imsue/harness/internal/xcap"
)

// The namespaces of a document.
const (
	Simservs     = "http://uri.etsi.org/ngn/params/xml/simservs/xcap"
	CommonPolicy = "urn:ietf:params:xml:ns:common-policy"
	OMAPolicy    = "urn:oma:xml:xdm:common-policy"
)

// Usage is the application usage of TS 24.623 6.2. Read validates its documents.
var Usage = xcap.Usage{ContentType: "application/vnd.etsi.simservs+xml", Namespace: Simservs}

// Provisioned is the document of a user who has changed nothing. It has a deactivated rule for each
// forwarding and barring, as a UE of IR.92 changes rules and adds none.
var Provisioned = xml.Header + `<simservs xmlns="` + Simservs + `" xmlns:cp="` + CommonPolicy + `">
  <originating-identity-presentation active="true"/>
  <originating-identity-presentation-restriction active="true">
    <default-behaviour>presentation-not-restricted</default-behaviour>
  </originating-identity-presentation-restriction>
  <terminating-identity-presentation active="true"/>
  <terminating-identity-presentation-restriction active="true">
    <default-behaviour>presentation-not-restricted</default-behaviour>
  </terminating-identity-presentation-restriction>
  <communication-waiting active="true"/>
  <communication-diversion active="true">
    <NoReplyTimer>20</NoReplyTimer>
    <cp:ruleset>` +
	deactivated("cfu", "", toNobody) +
	deactivated("cfb", "<busy/>", toNobody) +
	deactivated("cfnr", "<no-answer/>", toNobody) +
	deactivated("cfnl", "<not-registered/>", toNobody) +
	deactivated("cfnrc", "<not-reachable/>", toNobody) + `
    </cp:ruleset>
  </communication-diversion>
  <incoming-communication-barring active="true">
    <cp:ruleset>` +
	deactivated("baic", "", disallow) +
	deactivated("baic-roaming", "<roaming/>", disallow) +
	deactivated("acr", "<anonymous/>", disallow) + `
    </cp:ruleset>
  </incoming-communication-barring>
  <outgoing-communication-barring active="true">
    <cp:ruleset>` +
	deactivated("baoc", "", disallow) +
	deactivated("baoc-roaming", "<roaming/>", disallow) +
	deactivated("boic", "<international/>", disallow) +
	deactivated("boic-exhc", "<international-exHC/>", disallow) + `
    </cp:ruleset>
  </outgoing-communication-barring>
</simservs>
`

const (
	toNobody = "<forward-to><target/></forward-to>"
	disallow = "<allow>false</allow>"
)

func deactivated(id, condition, action string) string {
	return fmt.Sprintf(`
      <cp:rule id=%q>
        <cp:conditions><rule-deactivated/>%s</cp:conditions>
        <cp:actions>%s</cp:actions>
      </cp:rule>`, id, condition, action)
}

// ForwardAll returns a document that forwards all calls to a URI or, for an empty one, no longer does so.
// It changes the first unconditional rule, and adds what the document lacks for that.
func ForwardAll(document, target string) (string, error) {
	const service, declarations = "simservs/communication-diversion", ` xmlns="` + Simservs + `" xmlns:cp="` + CommonPolicy + `"`
	root, err := xcap.Parse(document)
	if err != nil {
		return "", err
	}
	put := func(node, contentType, body string) {
		if err != nil {
			return
		}
		var response xcap.Response
		uri := xcap.URI{Node: node, Query: "xmlns(cp=" + CommonPolicy + ")"}
		response, document = Usage.Serve(xcap.Request{Method: http.MethodPut, URI: uri, Header: http.Header{"Content-Type": {contentType}}, Body: []byte(body)}, document)
		if response.Status >= http.StatusMultipleChoices {
			err = fmt.Errorf("the document does not take the rule: %s", http.StatusText(response.Status))
		}
	}
	diversion := root.Child(Simservs, "communication-diversion")
	if diversion == nil {
		put(service, xcap.ElementType, "<communication-diversion"+declarations+"/>")
	}
	ruleset := diversion.Child(CommonPolicy, "ruleset")
	if ruleset == nil {
		put(service+"/cp:ruleset", xcap.ElementType, "<cp:ruleset"+declarations+"/>")
	}
	conditions := "<rule-deactivated/>"
	if target != "" {
		conditions = ""
		put(service+"/@active", xcap.AttributeType, `"true"`)
	}
	position, id := unconditionalRule(ruleset)
	put(fmt.Sprintf("%s/cp:ruleset/cp:rule[%d]", service, position), xcap.ElementType, fmt.Sprintf(
		`<cp:rule%s id="%s"><cp:conditions>%s</cp:conditions><cp:actions><forward-to><target>%s</target></forward-to></cp:actions></cp:rule>`,
		declarations, escape(id), conditions, escape(target)))
	return document, err
}

// unconditionalRule returns the position and the id of the first rule without a condition, or those for a new one.
func unconditionalRule(ruleset *xcap.Element) (position int, id string) {
	rules := ruleset.All(CommonPolicy, "rule")
	for i, rule := range rules {
		if c := rule.Child(CommonPolicy, "conditions"); c == nil || len(c.Children) == len(c.All(Simservs, "rule-deactivated")) {
			id, _ = rule.Attribute("id")
			return i + 1, id
		}
	}
	return len(rules) + 1, "forward-all"
}

func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder takes everything
	return escaped.String()
}
