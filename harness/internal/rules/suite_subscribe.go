package rules

import (
	"slices"

	"github.com/emiago/sipgo/sip"
)

func (s suiteMessage) isUnsubscribe() bool {
	return s.m.Method == sip.SUBSCRIBE && s.m.ToTag() != "" && sameNumbers(s.m.Get("Expires"), "0")
}

// subscribe leaves to the step which package it expects, and the target of any but the reg event.
func (s suiteMessage) subscribe() []Rule {
	if s.isUnsubscribe() {
		return Table("C.30", slices.Concat(s.dialogIdentity(), s.nextCSeq(), []Rule{Header("Event").Present(), Header("Contact").Present()})...)
	}
	rules := slices.Concat([]Rule{
		s.via(serverPort), s.initialRoute(), Param("To", "tag").Absent(), s.contact(),
		Header("Event").fits("a package without parameters", `[^;]+`), NoBody(),
	}, s.access())
	other := func(accepted string) []Rule {
		return append(rules, AddrSpec("From").IsURI(s.publicIdentities()...), Header("Expires").Present(), Header("Accept").Is(accepted))
	}
	switch s.m.Token("Event") {
	case "conference":
		return s.request("A.5.1", other("application/conference-info+xml"))
	case "message-summary":
		return s.request("A.6.1", other("application/simple-message-summary"))
	default:
		return s.request("A.1.4", append(rules,
			RequestURI.IsURI(s.Public), AddrSpec("From").IsURI(s.Public), AddrSpec("To").IsURI(s.Public),
			Header("Expires").Is("600000"), Header("Accept").IfPresent("application/reginfo+xml"),
		))
	}
}

func (s suiteMessage) publish() []Rule {
	own := s.publicIdentities()
	return append(s.access(),
		RequestURI.IsURI(own...), AddrSpec("From").IsURI(own...), AddrSpec("To").IsURI(own...), Param("To", "tag").Absent(),
		s.via(serverPort), s.initialRoute(),
		Header("Event").fits("a package without parameters", `[^;]+`), Header("Expires").IfPresent("600000"),
	)
}
