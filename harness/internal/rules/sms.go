package rules

import (
	"cmp"
	"slices"

	"github.com/imsue/imsue/ims/message"
)

// These are the content type of SMS over IP, the URI of the gateway, and the number that the UE writes to.
const (
	SMSType      = "application/vnd.3gpp.sms"
	SMSGateway   = "sip:ipsmgw.3gpp.org"
	SMSRecipient = "+15550000002"
)

// messageRules returns the rules for every MESSAGE from the UE.
func (v *View) messageRules(*message.Message) []Rule {
	return Table("A.7",
		v.preloadedRouteRule(),
		v.senderRule(),
		Param("To", "tag").Absent(),
		v.accessRule(),
		Value("Content-Type").Is(SMSType),
		SMSField("RP length").Is("exact"),
	)
}

// SMSSubmit returns the rules for a MESSAGE with an SMS-SUBMIT.
func SMSSubmit() []Rule {
	centre := func(v View) string { return cmp.Or(v.SMSCURI, "tel:"+v.SMSC) }
	return slices.Concat(
		Table("TS 24.341 5.3.1.2", RequestURI.Equals(centre), AddrSpec("To").Equals(centre)),
		Table("TS 24.011 7.3.1.2",
			SMSField("RP-MTI").Is("00"), SMSField("RP-OA").Absent(), SMSField("RP-DA").Equals(func(v View) string { return v.SMSC })),
		Table("TS 23.040 9.2.2.2", SMSField("TP-MTI").Is("1"), SMSField("TP-RD").Is("0"), SMSField("TP-DA").Is(SMSRecipient), SMSField("TP-PID").Is("00")),
	)
}

// SMSAcknowledged returns the rules for a MESSAGE with an RP-ACK.
func SMSAcknowledged() []Rule {
	return Table("A.7.2", SMSField("RP-MTI").Is("02"), SMSField("TP-MTI").Is("0"))
}

// SMSReport returns the rules that tie a delivery report to its short message.
func SMSReport(delivered func(View) *message.Message) []Rule {
	same := func(f Field) func(View) string { return func(v View) string { return f.Read(delivered(v)) } }
	return Table("TS 24.341 5.3.2.4", Header("In-Reply-To").Equals(same(Header("Call-ID"))), SMSField("RP-MR").Equals(same(SMSField("RP-MR"))))
}
