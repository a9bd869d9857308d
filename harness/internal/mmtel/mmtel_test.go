package mmtel

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/harness/internal/xcap"
)

func read(document string) (Settings, error) {
	root, err := xcap.Parse(document)
	if err != nil {
		return Settings{}, err
	}
	return Read(root, func(string) error { return nil })
}

func document(services string) string {
	return fmt.Sprintf(`<simservs xmlns=%q xmlns:cp=%q xmlns:ocp=%q>%s</simservs>`, Simservs, CommonPolicy, OMAPolicy, services)
}

// service takes pairs of conditions and actions.
func service(name string, rules ...string) string {
	var all strings.Builder
	for i := 0; i < len(rules); i += 2 {
		fmt.Fprintf(&all, `<cp:rule id="r%d"><cp:conditions>%s</cp:conditions><cp:actions>%s</cp:actions></cp:rule>`, i, rules[i], rules[i+1])
	}
	return fmt.Sprintf("<%s><cp:ruleset>%s</cp:ruleset></%[1]s>", name, &all)
}

func to(target string) string { return "<forward-to><target>" + target + "</target></forward-to>" }

func from(uri string, facts Facts) Call {
	_, domain, _ := strings.Cut(uri, "@")
	return Call{
		Facts: facts, Time: time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC), Media: []string{"audio"},
		PeerDomain: domain, PeerIs: func(other string) bool { return other == uri },
	}
}

func TestProvisionedDocumentIsTheZeroValue(t *testing.T) {
	if s, err := read(Provisioned); err != nil || !reflect.DeepEqual(s, Settings{NoReplyTimer: 20 * time.Second}) {
		t.Errorf("%+v, %v", s, err)
	}
}

func TestFirstMatchingRuleForwards(t *testing.T) {
	period := func(day string) string {
		return "<cp:validity><cp:from>" + day + "T08:00:00Z</cp:from><cp:until>" + day + "T18:00:00+01:00</cp:until></cp:validity>"
	}
	s, err := read(document(service("communication-diversion",
		"<rule-deactivated/>", to("tel:off"),
		"<presence-status>meeting</presence-status>", to("tel:unknown"),
		"<media>video</media>", to("tel:video"),
		period("2029-12-31"), to("tel:yesterday"),
		`<cp:identity><cp:one id="sip:boss@work"/></cp:identity>`, "",
		period("2030-01-01")+`<media>audio</media><cp:identity><cp:many domain="WORK"/></cp:identity>`, to("tel:office"),
		"<busy/><anonymous/>", to("tel:screen"),
		"<busy/>", to("tel:busy"),
	)))
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range []struct {
		call Call
		want string
	}{
		{from("sip:a@home", 0), ""},
		{from("sip:a@work", 0), "tel:office"},
		{from("sip:boss@work", 0), ""},
		{from("sip:boss@work", Busy), "tel:busy"},
		{from("sip:a@home", Busy|Anonymous), "tel:screen"},
		{from("sip:a@home", NoAnswer), ""},
	} {
		if f, ok := s.Diversion.Forwarding(c.call); f.Target != c.want || ok != (c.want != "") {
			t.Errorf("call %d: %+v, want %q", i, f, c.want)
		}
	}
}

// TS 24.611 has two ways to bar all but one user.
func TestBarringOfAllButOne(t *testing.T) {
	for _, rules := range [][]string{
		{`<cp:identity><cp:many><cp:except id="sip:friend@home"/></cp:many></cp:identity>`, disallow},
		{"<ocp:other-identity/>", disallow, `<cp:identity><cp:one id="sip:friend@home"/></cp:identity>`, "<allow>true</allow>"},
		{"", disallow, `<cp:identity><cp:one id="sip:friend@home"/></cp:identity>`, "<allow>1</allow>"},
	} {
		s, err := read(document(service("incoming-communication-barring", rules...)))
		friend, _ := s.Incoming.Bars(from("sip:friend@home", 0))
		stranger, asAnonymous := s.Incoming.Bars(from("sip:stranger@home", Anonymous))
		if err != nil || friend || !stranger || asAnonymous {
			t.Errorf("%s: %t, %t, %t, %v", rules[0], friend, stranger, asAnonymous, err)
		}
	}
}

func TestReadNamesWhatIsWrong(t *testing.T) {
	for text, want := range map[string]xcap.Cause{
		`<simservs/>`: xcap.SchemaValidationError,
		document(`<communication-waiting active="yes"/>`):                                                xcap.SchemaValidationError,
		document(`<communication-waiting/><communication-waiting/>`):                                     xcap.ConstraintFailure,
		document(`<communication-diversion><NoReplyTimer>4</NoReplyTimer></communication-diversion>`):    xcap.SchemaValidationError,
		document(service("outgoing-communication-barring", "", "<allow>no</allow>")):                     xcap.SchemaValidationError,
		document(service("communication-diversion", "<cp:validity><cp:from/></cp:validity>", "")):        xcap.SchemaValidationError,
		strings.Replace(Provisioned, `id="cfb"`, `id="cfu"`, 1):                                          xcap.UniquenessFailure,
		strings.Replace(Provisioned, `presentation-not-restricted`, `presentation-sometimes-allowed`, 1): xcap.SchemaValidationError,
	} {
		_, err := read(text)
		if conflict, ok := errors.AsType[*xcap.Conflict](err); !ok || conflict.Cause != want {
			t.Errorf("%.300s: %v, want %s", text, err, want)
		}
	}
}

func TestForwardAllSuitsAnyDocument(t *testing.T) {
	const target = "sip:a&b@home"
	for _, text := range []string{
		Provisioned, document(""), `<ss:simservs xmlns:ss="` + Simservs + `"><ss:communication-diversion active="false"/></ss:simservs>`,
		document(service("communication-diversion", "<busy/>", to("tel:busy"))),
	} {
		for _, want := range []string{target, ""} {
			before, _ := read(text)
			var err error
			text, err = ForwardAll(text, want)
			after, invalid := read(text)
			now, _ := after.Diversion.Forwarding(from("sip:c@home", 0))
			busyBefore, _ := before.Diversion.Forwarding(from("sip:c@home", Busy))
			busyAfter, _ := after.Diversion.Forwarding(from("sip:c@home", Busy))
			if err != nil || invalid != nil || now.Target != want || busyBefore != busyAfter {
				t.Errorf("%v, %v in\n%s", err, invalid, text)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(Provisioned)
	f.Add(document(service("communication-diversion", "<cp:validity><cp:from/><cp:until/></cp:validity><cp:identity><cp:many/></cp:identity>", to("tel:1"))))
	f.Fuzz(func(t *testing.T, text string) {
		s, err := read(text)
		if _, isConflict := errors.AsType[*xcap.Conflict](err); err != nil && !isConflict {
			t.Fatal(err)
		} else if err == nil {
			s.Diversion.Forwarding(from("sip:a@home", Busy))
			s.Incoming.Bars(from("sip:a@home", 0))
			_, _ = ForwardAll(text, "tel:1")
		}
	})
}
