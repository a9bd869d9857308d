package part1

import (
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(ownSMS) }

// ownSMS returns the cases of SMS over IP that TS 34.229 does not have.
func ownSMS() []system.Case {
	return system.Own(
		system.Case{ID: "sms-ucs2", Title: "MO SMS in UCS-2", Steps: system.Sequence(procedures.RegisteredForSMS(), system.Steps(system.AsksUserToSend("ж😀")),
			procedures.SMSSubmission(1, rules.SMSField("TP-DCS").Is("08"), rules.SMSField("TP-UD").Is("0436d83dde00")))},
		system.Case{ID: "sms-refused", Title: "MO SMS, RP-ERROR", BuiltInOnly: true, Steps: refusedSMS()},
		system.Case{
			ID: "sms-memory", Title: "MT SMS, memory full and available again", BuiltInOnly: true,
			Settings: []string{"sms.inbox_size=1", "sms.when_full=refuse"}, Steps: fullMemory(),
		},
	)
}

func refusedSMS() []system.Step {
	return system.Sequence(procedures.RegisteredForSMS(), system.Steps(
		system.AsksUserToSend(strings.Repeat("a", 200)),
		system.Expects("1", sip.MESSAGE).Check(rules.SMSSubmit()...), system.Responds("2", sip.StatusAccepted, sip.MESSAGE),
		system.AnswersSMS("3", "05", "01 29"), system.ExpectsResponse("4", sip.StatusOK, sip.MESSAGE),
		system.Waits("5").After(time.Minute, "4"), system.ExpectsStoredSMS("6", "failed "+strings.Repeat("a", 200)),
	))
}

func fullMemory() []system.Step {
	return system.Sequence(
		procedures.RegisteredForSMS(),
		procedures.SMSDelivery(1, procedures.RPData(procedures.DeliverHello), rules.SMSAcknowledged()...),
		procedures.SMSDelivery(5, procedures.RPData(procedures.DeliverHello),
			rules.Table("TS 24.011 8.2.5.4", rules.SMSField("RP-MTI").Is("04"), rules.SMSField("RP-Cause").Is("16"))...),
		system.Steps(
			system.AsksUserToEmptyInbox("9"),
			system.Expects("10", sip.MESSAGE).
				Check(rules.Table("TS 24.341 5.3.2.5", rules.RequestURI.Is(rules.SMSGateway), rules.AddrSpec("To").
					Is(rules.SMSGateway), rules.SMSField("RP-MTI").Is("06"))...),
			system.Responds("11", sip.StatusAccepted, sip.MESSAGE), system.AnswersSMS("12", "03", ""), system.ExpectsResponse("13", sip.StatusOK, sip.MESSAGE),
		),
		procedures.SMSDelivery(14, procedures.RPData(procedures.DeliverHello), rules.SMSAcknowledged()...),
	)
}
