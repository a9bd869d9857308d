package simservs

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
)

func TestSettings(t *testing.T) {
	got := mustParse(t, "\uFEFF"+document(
		`<originating-identity-presentation/><originating-identity-presentation-restriction active="true"/>`,
		`<terminating-identity-presentation active=" 0 "/><communication-waiting xmlns="urn:other"/>`,
		strings.Replace(forwarding(
			ruleXML("video", `<media>video</media>`, toNew), ruleXML("all", off, toOld), ruleXML("late", `<no-answer/>`, toNew),
		), `<cp:ruleset>`, `<NoReplyTimer> 15 </NoReplyTimer><cp:ruleset>`, 1),
		incoming(ruleXML("a", except(`<cp:except id="tel:+3"/>`), barred), ruleXML("b", `<roaming/>`, `<allow>true</allow>`)),
		service(outgoingBarring, "false", ruleXML("c", `<international/>`, barred)),
	)).Settings()
	want := Settings{
		{Service: OIP, Active: true}, {Service: OIR, Active: true}, {Service: CFU, Target: "tel:+1"},
		{Service: CFNR, Active: true, Target: "tel:+2", NoReplyTimer: 15}, {Service: BAIC, Active: true, Except: []string{"tel:+3"}},
	}
	for _, service := range Services {
		if !reflect.DeepEqual(got.Of(service), want.Of(service)) {
			t.Errorf("got %+v, want %+v", got.Of(service), want.Of(service))
		}
	}
}

func TestBadDocumentsSayWhy(t *testing.T) {
	var attributes string
	for i := range maxAttributes + 1 {
		attributes += fmt.Sprintf(` a%d=""`, i)
	}
	for text, cause := range map[string]string{
		"":                                     "one root",
		`<html/>`:                              `its root is "html"`,
		`<simservs/>`:                          `in the namespace ""`,
		document(`<a>`):                        "syntax error",
		document("\xff"):                       "UTF-8",
		`<!DOCTYPE a [<!ENTITY b "c">]><a/>`:   "document type",
		document(`<a` + attributes + `/>`):     "attributes",
		document(strings.Repeat("<a>", 40)):    "deep",
		document(strings.Repeat("<a/>", 5000)): "elements",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.60q gives %v, want %q", text, err, cause)
		}
	}
}

func TestParseConflict(t *testing.T) {
	wrap := func(content string) string {
		return `<xcap-error xmlns="` + errorSpace + `">` + content + `</xcap-error>`
	}
	for body, want := range map[string]Conflict{
		wrap(`<constraint-failure phrase="Not allowed"/>`):                    {"constraint-failure", "Not allowed"},
		wrap(`<extension><x:password-required xmlns:x="urn:x"/></extension>`): {Condition: "password-required"},
		wrap(""): {}, `<html><body/></html>`: {}, "": {},
	} {
		if got := ParseConflict([]byte(body)); got != want {
			t.Errorf("%s gives %+v, want %+v", body, got, want)
		}
	}
}
