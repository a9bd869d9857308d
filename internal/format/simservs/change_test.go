package simservs

import (
	"cmp"
	"errors"
	"net/url"
	"reflect"
	"strings"
	"testing"
)

const (
	declarations = ` xmlns="` + simservsSpace + `" xmlns:cp="` + policySpace + `"`
	off          = `<rule-deactivated/>`
	barred       = `<allow>false</allow>`
	toOld        = `<forward-to><target>tel:+1</target><notify-caller>true</notify-caller></forward-to>`
	toNew        = `<forward-to><target>tel:+2</target><notify-caller>true</notify-caller></forward-to>`
)

func document(services ...string) string {
	return `<?xml version="1.0" encoding="UTF-8"?><simservs` + declarations + `>` + strings.Join(services, "") + `</simservs>`
}

func service(name, active string, rules ...string) string {
	return `<` + name + ` active="` + active + `"><cp:ruleset>` + strings.Join(rules, "") + `</cp:ruleset></` + name + `>`
}

func ruleXML(id, conditions, actions string) string {
	text := `<cp:rule id="` + id + `"><cp:conditions>` + conditions + `</cp:conditions><cp:actions>` + actions + `</cp:actions></cp:rule>`
	return strings.Replace(text, `<cp:conditions></cp:conditions>`, `<cp:conditions/>`, 1)
}

func forwarding(rules ...string) string { return service(diversion, "true", rules...) }
func incoming(rules ...string) string   { return service(incomingBarring, "true", rules...) }

func except(content string) string {
	return `<cp:identity><cp:many>` + content + `</cp:many></cp:identity>`
}

func mustParse(t *testing.T, text string) *Document {
	t.Helper()
	d, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return d
}

var changes = []struct {
	name   string
	before string
	change Setting
	// selector is what follows "simservs/", and body lacks the declarations. Both are empty if nothing is to be written.
	selector, body string
}{
	{
		"only the rule in question is written",
		forwarding(ruleXML("all", off, toOld), ruleXML("b", off+`<busy/>`, toOld)), Setting{Service: CFB, Active: true, Target: "tel:+2"},
		diversion + `/cp:ruleset/cp:rule[@id="b"]`, ruleXML("b", `<busy/>`, toNew),
	}, {
		"deactivation keeps the target",
		forwarding(ruleXML("r", `<not-reachable/>`, toOld)), Setting{Service: CFNRc},
		diversion + `/cp:ruleset/cp:rule[@id="r"]`, ruleXML("r", off+`<not-reachable/>`, toOld),
	}, {
		"erasure empties the target",
		forwarding(ruleXML("r", "", toOld)), Setting{Service: CFU, Erase: true},
		diversion + `/cp:ruleset/cp:rule[@id="r"]`, ruleXML("r", off, `<forward-to><target/><notify-caller>true</notify-caller></forward-to>`),
	}, {
		"what is unknown stays",
		forwarding(ruleXML("r", off+`<media>audio</media>`, `<!-- c -->`+toOld+`<x:y xmlns:x="urn:x" x:a="&lt;">&amp;</x:y>`)), Setting{Service: CFU, Active: true},
		diversion + `/cp:ruleset/cp:rule[@id="r"]`, ruleXML("r", `<media>audio</media>`, `<!-- c -->`+toOld+`<x:y xmlns:x="urn:x" x:a="&lt;">&amp;</x:y>`),
	}, {
		"rules for video or for some callers are the user's own, and a new id is unique",
		forwarding(ruleXML("cfu", `<media>video</media>`, toOld), ruleXML("boss", `<cp:identity><cp:one id="tel:+9"/></cp:identity>`, toOld)),
		Setting{Service: CFU, Active: true, Target: "sip:a&b@c"},
		diversion + `/cp:ruleset/cp:rule[@id="cfu-2"]`, ruleXML("cfu-2", "", `<forward-to><target>sip:a&amp;b@c</target></forward-to>`),
	}, {
		"all of a service's rules are deactivated",
		forwarding(ruleXML("a", "", toOld), ruleXML("b", `<media>audio</media>`, toOld)), Setting{Service: CFU},
		diversion, forwarding(ruleXML("a", off, toOld), ruleXML("b", off+`<media>audio</media>`, toOld)),
	}, {
		"the timer comes before the rules",
		forwarding(ruleXML("r", `<no-answer/>`, toOld)), Setting{Service: CFNR, Active: true, NoReplyTimer: 25},
		diversion, strings.Replace(forwarding(ruleXML("r", `<no-answer/>`, toOld)), `<cp:ruleset>`, `<NoReplyTimer>25</NoReplyTimer><cp:ruleset>`, 1),
	}, {
		"a rule's own timer is changed in place",
		forwarding(ruleXML("r", `<no-answer/>`, toOld+`<NoReplyTimer>9</NoReplyTimer>`)), Setting{Service: CFNR, Active: true, NoReplyTimer: 25},
		diversion + `/cp:ruleset/cp:rule[@id="r"]`, ruleXML("r", `<no-answer/>`, toOld+`<NoReplyTimer>25</NoReplyTimer>`),
	}, {
		"switching the element on wakes no other rule",
		service(diversion, "false", ruleXML("all", "", toOld), ruleXML("b", `<busy/>`, toOld)), Setting{Service: CFB, Active: true},
		diversion, forwarding(ruleXML("all", off, toOld), ruleXML("b", `<busy/>`, toOld)),
	}, {
		"a missing service is added",
		"", Setting{Service: BOICExHC, Active: true},
		outgoingBarring, service(outgoingBarring, "true", ruleXML("boic-exhc", `<international-exHC/>`, barred)),
	}, {
		"a rule that allows is made to bar",
		incoming(ruleXML("r", `<anonymous/>`, `<allow>true</allow>`)), Setting{Service: ACR, Active: true},
		incomingBarring + `/cp:ruleset/cp:rule[@id="r"]`, ruleXML("r", `<anonymous/>`, barred),
	}, {
		"a deactivation inside another condition is removed",
		incoming(ruleXML("r", except(`<cp:except id="sip:a@b"/>`+off), barred)), Setting{Service: BAIC, Active: true, Except: []string{"sip:a@b"}},
		incomingBarring + `/cp:ruleset/cp:rule[@id="r"]`, ruleXML("r", except(`<cp:except id="sip:a@b"/>`), barred),
	}, {
		"excepted users are replaced, and excepted domains stay",
		incoming(ruleXML("r", except(`<cp:except id="sip:a@b"/><cp:except domain="d"/>`), barred)), Setting{Service: BAIC, Active: true, Except: []string{"tel:+3"}},
		incomingBarring + `/cp:ruleset/cp:rule[@id="r"]`, ruleXML("r", except(`<cp:except domain="d"/><cp:except id="tel:+3"/>`), barred),
	}, {
		"barring of all calls has no exception left",
		incoming(ruleXML("r", except(`<cp:except id="sip:a@b"/>`), barred)), Setting{Service: BAIC, Active: true},
		incomingBarring + `/cp:ruleset/cp:rule[@id="r"]`, ruleXML("r", "", barred),
	}, {
		"an id that cannot stand in a selector is not used",
		incoming(ruleXML(`a/b]`, "", barred)), Setting{Service: BAIC}, incomingBarring, incoming(ruleXML(`a/b]`, off, barred)),
	}, {
		"nor is an id that two rules have",
		incoming(ruleXML("r", `<roaming/>`, barred), ruleXML("r", "", barred)), Setting{Service: BAIC},
		incomingBarring, incoming(ruleXML("r", `<roaming/>`, barred), ruleXML("r", off, barred)),
	}, {
		"an element without the attribute is active",
		`<communication-waiting/>`, Setting{Service: CW}, "communication-waiting", `<communication-waiting active="false"/>`,
	}, {
		"restriction needs its default",
		`<terminating-identity-presentation-restriction active="1"><` + defaultBehaviour.Local + `>presentation-not-restricted</` + defaultBehaviour.Local + `></terminating-identity-presentation-restriction>`,
		Setting{Service: TIR, Active: true}, "terminating-identity-presentation-restriction",
		`<terminating-identity-presentation-restriction active="1"><` + defaultBehaviour.Local + `>presentation-restricted</` + defaultBehaviour.Local + `></terminating-identity-presentation-restriction>`,
	},
	{name: "what is missing is already off", change: Setting{Service: CFU}},
	{name: "what is on is not written again", before: forwarding(ruleXML("r", "", toOld)), change: Setting{Service: CFU, Active: true, Target: "tel:+1"}},
}

func TestChange(t *testing.T) {
	for _, c := range changes {
		t.Run(c.name, func(t *testing.T) {
			node, err := mustParse(t, document(c.before)).Change(c.change)
			if err != nil || (node == nil) != (c.body == "") {
				t.Fatalf("got %v, %v", node, err)
			}
			if node == nil {
				return
			}
			escaped, _ := node.Selector(AUID)
			if selector, _ := url.PathUnescape(escaped); selector != "simservs/"+c.selector || strings.ContainsAny(escaped, `[]"`) {
				t.Errorf("the selector is %s, want simservs/%s, escaped", escaped, c.selector)
			}
			if got := strings.Replace(string(node.Body()), declarations, "", 1); got != c.body {
				t.Errorf("the body is\n%s, want\n%s", got, c.body)
			}
		})
	}
}

func TestTheDocumentsPrefixesAreKept(t *testing.T) {
	d := mustParse(t, `<s:simservs xmlns:s="`+simservsSpace+`" xmlns:cp="urn:other"><s:communication-diversion><ruleset xmlns="`+policySpace+`">`+
		`<rule id="r"><actions><s:forward-to><s:target>tel:+1</s:target></s:forward-to></actions></rule></ruleset></s:communication-diversion></s:simservs>`)
	node, _ := d.Change(Setting{Service: CFU})
	want := `<rule id="r" xmlns="` + policySpace + `" xmlns:s="` + simservsSpace + `" xmlns:cp="urn:other"><conditions><s:rule-deactivated/></conditions>`
	if got := string(node.Body()); !strings.HasPrefix(got, want) {
		t.Errorf("the body is\n%s, want it to start with\n%s", got, want)
	}
	for auid, want := range map[string]string{
		AUID:             "simservs/communication-diversion/cp:ruleset/cp:rule%5B@id=%22r%22%5D?xmlns(cp=" + policySpace + ")",
		"resource-lists": "ss:simservs/ss:communication-diversion/cp:ruleset/cp:rule%5B@id=%22r%22%5D?xmlns(cp=" + policySpace + ")xmlns(ss=" + simservsSpace + ")",
	} {
		if selector, query := node.Selector(auid); selector+"?"+query != want {
			t.Errorf("under %s the selector is %s?%s, want %s", auid, selector, query, want)
		}
	}
	node, _ = d.Change(Setting{Service: BAOC, Active: true})
	if got, want := string(node.Body()), `<cp-2:ruleset xmlns:cp-2="`+policySpace+`">`; !strings.Contains(got, want) {
		t.Errorf("%s lacks %s", got, want)
	}
}

func TestImpossibleChangesAreRefused(t *testing.T) {
	for _, change := range []Setting{
		{Service: "cfx"}, {Service: CFU, Active: true}, {Service: CW, Target: "tel:+1"}, {Service: CFB, NoReplyTimer: 20},
		{Service: CFNR, NoReplyTimer: 4}, {Service: CFNR, NoReplyTimer: 181}, {Service: ACR, Except: []string{"tel:+1"}},
		{Service: BAIC, Erase: true}, {Service: CFU, Erase: true, Target: "tel:+1"},
	} {
		if _, err := mustParse(t, document()).Change(change); !errors.Is(err, ErrBadSetting) {
			t.Errorf("%+v gives %v", change, err)
		}
	}
}

// FuzzChange holds any change of any document to this: the service is then as asked, all others are
// as before, the node can be parsed by itself, and the same change again writes nothing.
func FuzzChange(f *testing.F) {
	for _, c := range changes {
		for i := range Services {
			f.Add(document(c.before), uint8(i), true, true)
			f.Add(document(c.before), uint8(i), false, i%2 == 0)
		}
	}
	f.Fuzz(func(t *testing.T, text string, which uint8, active, detailed bool) {
		d, err := Parse([]byte(text))
		if err != nil {
			return
		}
		change := Setting{Service: Services[int(which)%len(Services)], Active: active}
		if detailed && change.Service.Forwards() {
			change.Target = "sip:<&>@b"
		} else if detailed && active && change.Service.hasExceptions() {
			change.Except = []string{`sip:"@b`}
		}
		before := d.Settings()
		node, err := d.Change(change)
		if err != nil {
			return
		}
		if node != nil {
			if _, err := parseXML(node.Body()); err != nil && !strings.Contains(err.Error(), "more than") {
				t.Fatalf("%s: %v", node.Body(), err)
			}
		}
		for i, got := range d.Settings() {
			switch {
			case got.Service != change.Service && got.Active != before[i].Active:
				t.Fatalf("%+v has turned %+v into %+v", change, before[i], got)
			case got.Service != change.Service:
			case got.Active != active, got.Target != cmp.Or(change.Target, got.Target), active && !reflect.DeepEqual(got.Except, change.Except):
				t.Fatalf("%+v has led to %+v", change, got)
			}
		}
		if again, _ := d.Change(change); again != nil {
			t.Fatalf("%+v is written again: %s", change, again.Body())
		}
	})
}
