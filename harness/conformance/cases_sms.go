package conformance

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

const (
	smsType      = "application/vnd.3gpp.sms"
	smsGateway   = "sip:ipsmgw.3gpp.org"
	smsRecipient = "+15550000002"

	// In hex: the recipient as a TP address, and a time stamp.
	tpRemote = "0b 91 5155000000f2"
	tpTime   = "62102030405000"
	// deliverHello is an SMS-DELIVER of "hello" in GSM 7-bit.
	deliverHello = "04" + tpRemote + "00 00" + tpTime + "05 e8329bfd06"
)

func smsCases() []Case {
	reports, onNR := []string{"sms.status_report=true"}, []string{"network.access=nr"}
	return slices.Concat(
		reconstructed(1,
			Case{ID: "sms-mo", supposed: "18.1", Title: "MO SMS", Settings: reports, steps: originatingSMS()},
			Case{ID: "sms-mt", supposed: "18.2", Title: "MT SMS", steps: terminatingSMS()},
			Case{ID: "sms-ucs2", Title: "MO SMS in UCS-2", steps: sequence(registeredForSMS(), steps(userWrites("ж😀")),
				submission(1, smsField("TP-DCS").is("08"), smsField("TP-UD").is("0436d83dde00")))},
			Case{ID: "sms-refused", Title: "MO SMS, RP-ERROR", referenceOnly: true, steps: refusedSMS()},
			Case{
				ID: "sms-memory", Title: "MT SMS, memory full and available again", referenceOnly: true,
				Settings: []string{"sms.inbox_size=1", "sms.when_full=refuse"}, steps: fullMemory(),
			},
		),
		reconstructed(5,
			Case{ID: "9.1", Title: "MO SMS", Settings: slices.Concat(onNR, reports), steps: originatingSMS()},
			Case{ID: "sms-mo-concatenated", supposed: "9.3", Title: "MO concatenated SMS", Settings: onNR, steps: originatingConcatenated()},
			Case{ID: "sms-mt-concatenated", supposed: "9.4", Title: "MT concatenated SMS", Settings: onNR, steps: terminatingConcatenated()},
		),
	)
}

// originatingSMS is TS 34.229-5 A.13.
func originatingSMS() []Step {
	asked := func(ss *system) bool { return smsField("TP-SRR").read(ss.done["1"].message) == "1" }
	statusReport := func(ss *system) string {
		return rpData("06" + smsField("TP-MR").read(ss.done["1"].message) + tpRemote + tpTime + tpTime + "00")(ss)
	}
	return sequence(
		registeredForSMS(), steps(userWrites("hello")),
		submission(1, smsField("TP-DCS").is("00"), smsField("TP-UD").is("hello"), smsField("TP-SRR").is("1").ofReference()),
		when(asked, delivery(5, statusReport, acknowledged()...)...),
		steps(ueShows("9", "delivered hello")),
	)
}

// terminatingSMS is TS 34.229-5 A.14.
func terminatingSMS() []Step {
	return sequence(registeredForSMS(), delivery(1, rpData(deliverHello), acknowledged()...), steps(ueShows("5", "received hello")))
}

// originatingConcatenated has a character of the extension table where the first part would end.
func originatingConcatenated() []Step {
	first, rest := strings.Repeat("abcdefgh", 19), "0123456789"
	part := func(number string, units string) []row {
		return table("TS 23.040 9.2.3.24.1", smsField("TP-UDH part").is(number), smsField("TP-UD").is(units).ofReference())
	}
	return sequence(
		registeredForSMS(), steps(userWrites(first+"€"+rest)),
		submission(1, part("1 of 2", first)...),
		submission(5, append(part("2 of 2", "\x1b\x65"+rest), smsField("TP-UDH reference").sameAs("1"), smsField("TP-MR").differsFrom("1"))...),
	)
}

// terminatingConcatenated sends the second part first.
func terminatingConcatenated() []Step {
	const start = "44" + tpRemote + "00 08" + tpTime
	return sequence(
		registeredForSMS(),
		delivery(1, rpData(start+"0a 0500032a0202 d83dde00"), acknowledged()...),
		delivery(5, rpData(start+"08 0500032a0201 0436"), acknowledged()...),
		steps(ueShows("9", "received ж😀")),
	)
}

func refusedSMS() []Step {
	return sequence(registeredForSMS(), steps(
		userWrites(strings.Repeat("a", 200)),
		ueSends("1", sip.MESSAGE).check(submitRows()...), ssResponds("2", sip.StatusAccepted, sip.MESSAGE),
		ssAnswersSMS("3", "05", "01 29"), ueResponds("4", sip.StatusOK, sip.MESSAGE),
		ssWaits("5").after(time.Minute, "4"), ueShows("6", "failed "+strings.Repeat("a", 200)),
	))
}

func fullMemory() []Step {
	return sequence(
		registeredForSMS(),
		delivery(1, rpData(deliverHello), acknowledged()...),
		delivery(5, rpData(deliverHello), table("TS 24.011 8.2.5.4", smsField("RP-MTI").is("04"), smsField("RP-Cause").is("16"))...),
		steps(
			ssDoes("9", func(ss *system, _ *Step) error {
				ss.trace = append(ss.trace, Entry{At: ss.elapsed(), Step: ss.step, Note: "user: empty the inbox"})
				ss.ue.ClearInbox()
				return nil
			}),
			ueSends("10", sip.MESSAGE).check(table("TS 24.341 5.3.2.5", requestURI.is(smsGateway), addrSpec("To").is(smsGateway), smsField("RP-MTI").is("06"))...),
			ssResponds("11", sip.StatusAccepted, sip.MESSAGE), ssAnswersSMS("12", "03", ""), ueResponds("13", sip.StatusOK, sip.MESSAGE),
		),
		delivery(14, rpData(deliverHello), acknowledged()...),
	)
}

// registeredForSMS wants the feature tag in the first REGISTER.
func registeredForSMS() []Step {
	all := registered()
	all[1] = all[1].check(table("TS 24.341 5.3.2.2", param("Contact", "+g.3gpp.smsip").present())...)
	return all
}

// messageRows hold of every MESSAGE from the UE.
func (ss *system) messageRows() []row {
	return table("A.7",
		ss.preloadedRouteRow(),
		addrSpec("From").matches(ss.identities()),
		param("To", "tag").absent(),
		ss.accessRow(),
		value("Content-Type").is(smsType),
		smsField("RP length").is("exact"),
	)
}

func submitRows() []row {
	centre := func(ss *system) string { return cmp.Or(ss.config.SMS.SMSCURI, "tel:"+ss.config.SMS.SMSC) }
	return slices.Concat(
		table("TS 24.341 5.3.1.2", requestURI.follows(centre), addrSpec("To").follows(centre)),
		table("TS 24.011 7.3.1.2",
			smsField("RP-MTI").is("00"), smsField("RP-OA").absent(), smsField("RP-DA").follows(func(ss *system) string { return ss.config.SMS.SMSC })),
		table("TS 23.040 9.2.2.2", smsField("TP-MTI").is("1"), smsField("TP-RD").is("0"), smsField("TP-DA").is(smsRecipient), smsField("TP-PID").is("00")),
	)
}

func acknowledged() []row {
	return table("A.7.2", smsField("RP-MTI").is("02"), smsField("TP-MTI").is("0"))
}

// submission is the four steps in which the UE hands over one part.
func submission(first int, rows ...row) []Step {
	return steps(
		ueSends(strconv.Itoa(first), sip.MESSAGE).check(submitRows()...).check(rows...),
		ssResponds(strconv.Itoa(first+1), sip.StatusAccepted, sip.MESSAGE),
		ssAnswersSMS(strconv.Itoa(first+2), "03", "41 09 01 00"+tpTime),
		ueResponds(strconv.Itoa(first+3), sip.StatusOK, sip.MESSAGE),
	)
}

// reportRows tie a delivery report to its short message.
func reportRows(delivered func(*system) *message.Message) []row {
	same := func(f field) func(*system) string { return func(ss *system) string { return f.read(delivered(ss)) } }
	return table("TS 24.341 5.3.2.4", header("In-Reply-To").follows(same(header("Call-ID"))), smsField("RP-MR").follows(same(smsField("RP-MR"))))
}

// delivery is the four steps in which the UE gets an RP-DATA, and reports on it.
func delivery(first int, body func(*system) string, rows ...row) []Step {
	return steps(
		ssSendsSMS(strconv.Itoa(first), body),
		ueResponds(strconv.Itoa(first+1), sip.StatusOK, sip.MESSAGE),
		ueSends(strconv.Itoa(first+2), sip.MESSAGE).check(table("TS 24.341 5.3.2.4",
			requestURI.is(smsGateway), addrSpec("To").is(smsGateway),
		)...).check(reportRows(func(ss *system) *message.Message { return ss.ours[sip.MESSAGE] })...).check(rows...),
		ssResponds(strconv.Itoa(first+3), sip.StatusAccepted, sip.MESSAGE),
	)
}

// rpData wraps a TPDU, in hex, from the service centre +15550000000.
func rpData(tpdu string) func(*system) string {
	tpdu = strings.ReplaceAll(tpdu, " ", "")
	return func(ss *system) string {
		return fmt.Sprintf("01 %02x 07 91 5155000000f0 00 %02x %s", byte(ss.sent), len(tpdu)/2, tpdu)
	}
}

// ssAnswersSMS sends an RP message of a type, with the reference of the UE's last.
func ssAnswersSMS(id, kind, rest string) Step {
	return ssSendsSMS(id, func(ss *system) string { return kind + smsField("RP-MR").read(ss.theirs[sip.MESSAGE]) + rest }).
		edit(func(ss *system, m *message.Message) { m.Add("In-Reply-To", ss.theirs[sip.MESSAGE].CallID()) })
}

// ssSendsSMS sends the MESSAGE of A.7.1, whose body is given in hex.
func ssSendsSMS(id string, body func(*system) string) Step {
	step := ssSends(id, sip.MESSAGE).
		with("Accept-Contact", "*;+g.3gpp.smsip;require;explicit").
		with("Request-Disposition", "no-fork").
		with("P-Asserted-Identity", "<"+smsGateway+">").
		edit(func(ss *system, m *message.Message) {
			data, _ := hex.DecodeString(strings.ReplaceAll(body(ss), " ", ""))
			m.Add("P-Called-Party-ID", "<"+ss.public+">")
			m.SetBody(smsType, data)
		})
	send := step.act
	step.act = func(ss *system, step *Step) (*message.Message, error) {
		ss.dialog = dialog{callID: ss.env.Token(), ue: "<" + ss.public + ">", ss: "<" + smsGateway + ">;tag=ss", ueContact: ss.dialog.ueContact}
		return send(ss, step)
	}
	return step
}

// userWrites has the UE's user send a text.
func userWrites(text string) Step {
	const id = "0"
	return ssDoes(id, func(ss *system, _ *Step) (err error) {
		target := smsRecipient + " " + text
		ss.trace = append(ss.trace, Entry{At: ss.elapsed(), Step: id, Note: fmt.Sprintf("user: sms %.60s", target)})
		if ss.external() {
			err = ss.command(SendSMS, target)
		} else if _, err = ss.ue.SendSMS(smsRecipient, text, ss.config.SMS.StatusReport, nil); err != nil {
			return ss.depart("the user's command to send", "to be taken", err.Error())
		}
		if err != nil {
			return fmt.Errorf("step %s: the UE could not be made to send a short message: %w", id, err)
		}
		return nil
	})
}

// ueShows looks at the state and the text of the built-in UE's one message.
func ueShows(id, wanted string) Step {
	return ssDoes(id, func(ss *system, _ *Step) error {
		if ss.external() {
			return nil
		}
		var found []string
		inbox, sent, _ := ss.ue.Messages()
		for _, m := range slices.Concat(inbox, sent) {
			found = append(found, string(m.State)+" "+m.Text)
		}
		if got := strings.Join(found, ", "); got != wanted {
			return ss.depart("what the UE shows", strconv.Quote(wanted), got)
		}
		return nil
	})
}
