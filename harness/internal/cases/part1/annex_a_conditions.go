package part1

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(InviteConditions) }

// InviteConditions returns ordinary calls under those conditions of A.2.1 that no other case has.
func InviteConditions() []system.Case {
	sameSession := rules.Table("A.2.1 A9", rules.Header("Session-ID").SameAs("2"))
	hold := procedures.ChangeC8(sip.INVITE, "sendonly", rules.AboveZero, [4]string{"7", "8", "9", "10"})
	for i := range hold {
		hold[i] = hold[i].Check(sameSession...)
	}
	alerting := rules.Param("Contact", "+g.3gpp.srvcc-alerting").Present()
	return system.Own(
		system.Case{ID: "giba-call", Title: "MO voice call with GIBA", Settings: []string{"registration.auth=giba"},
			Auth: config.GIBA, OnRequest: true, Steps: system.Sequence(
				system.Steps(
					system.AsksUser("C.2a/1", system.Register),
					system.Expects("C.2a/4", sip.REGISTER).Check(rules.AsksFor("600000"), rules.Header("Authorization").Absent()),
					procedures.GrantsRegistration("C.2a/5", "600000"),
				),
				procedures.Subscription("C.2a", 6), procedures.OriginatingC21(), procedures.ReleaseC32(),
			)},
		system.Case{ID: "session-id", Title: "MO voice call with Session-ID", Settings: []string{"call.session_id=true"},
			OnRequest: true, Steps: system.Sequence(
				procedures.Registered(),
				system.Steps(system.AsksUser("1", system.Dial), procedures.InviteC21("2").Check(rules.Table("A.2.1 A9",
					rules.Header("Session-ID").Matches("[0-9a-f]{32}(;.*)?").Expecting("32 hexadecimal digits in lower case"), rules.Header("Session-ID").DiffersFrom("C.2/6"))...)),
				procedures.ProgressC21(""),
				system.Steps(system.Responds("4", sip.StatusOK, sip.INVITE), system.Expects("5", sip.ACK).Check(sameSession...), system.AsksUser("6", system.Hold)),
				hold,
				system.Steps(system.AsksUser("11", system.Hangup), system.Expects("12", sip.BYE).
					Check(sameSession...), system.Responds("13", sip.StatusOK, sip.BYE)),
			)},
		system.Case{
			ID: "srvcc-alerting", Title: "MO voice call with the SRVCC alerting tag", Settings: []string{"call.srvcc_alerting=true"}, OnRequest: true,
			Steps: procedures.OriginatingPlain(rules.Table("A.2.1 A12", alerting)...),
		},
	)
}
