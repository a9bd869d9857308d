package conformance

import (
	"html"
	"maps"
	"net/url"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// The actions of the supplementary services. Transfer without a target joins the UE's two calls.
const (
	Transfer   Action = "transfer"
	Conference Action = "conference"
	USSD       Action = "ussd"
)

const (
	thirdNumber = "+15550000003"
	anonymous   = "sip:anonymous@anonymous.invalid"
)

func serviceCases() []Case {
	return append(
		reconstructed(5,
			Case{ID: "8.36", Title: "Consultative transfer, the UE transfers", steps: consultativeTransfer()},
			Case{ID: "8.37", Title: "Call waiting, answered", steps: sequence(waiting(),
				steps(onCall(partyA)), releaseC32(),
				steps(onCall(partyB), user("6", Answer), ueResponds("7", sip.StatusOK, sip.INVITE), ssSends("8", sip.ACK)), releaseC33(),
			)},
			Case{ID: "8.38", Title: "Call waiting, cancelled", steps: sequence(waiting(), steps(
				ssSends("6", sip.CANCEL).edit(func(ss *system, m *message.Message) {
					m.Set("Via", ss.ours[sip.INVITE].First("Via"))
					m.Set("To", ss.ours[sip.INVITE].Get("To"))
				}),
				ueResponds("7", sip.StatusOK, sip.CANCEL),
				ueResponds("8", sip.StatusRequestTerminated, sip.INVITE),
				ssAcknowledgesFailure("9"),
				onCall(partyA),
			), releaseC33())},
		),
		reconstructed(1,
			Case{ID: "transfer-blind", Title: "Blind transfer, the UE transfers", steps: blindTransfer()},
			Case{ID: "transferee-blind", Title: "Blind transfer, the UE is transferred", steps: transferred("")},
			Case{ID: "transferee-consultative", Title: "Consultative transfer, the UE is transferred", steps: transferred("other@3gpp.org;to-tag=b;from-tag=a")},
			Case{ID: "transfer-target", Title: "Consultative transfer, the UE is the target", steps: transferTarget()},
			Case{ID: "three-way", Title: "Three-way conference through a conference factory", steps: threeWay()},
			Case{
				ID: "identity-restriction", Title: "MO call with the identity restricted", Settings: []string{"call.anonymous=true"}, onRequest: true,
				steps: originatingPlain(table("TS 24.607 4.5.2.1", header("Privacy").matches("(.*;)?id(;.*)?"), addrSpec("From").is(anonymous))...),
			},
			Case{ID: "ussd", Title: "USSD with a menu", steps: ussdMenu()},
		)...,
	)
}

// A party is the far end of one of the UE's calls.
type party uint8

const (
	partyA party = iota
	partyB
	partyFocus
)

// A parkedCall is what the SS knows of a call while its steps are about another.
type parkedCall struct {
	dialog       dialog
	theirs, ours requests
	remote       string
}

// onCall has the steps that follow take place in the call with a party, which may be new.
func onCall(p party) Step {
	return ssDoes("call", func(ss *system, _ *Step) error {
		ss.parked[ss.party] = &parkedCall{ss.dialog, maps.Clone(ss.theirs), maps.Clone(ss.ours), ss.remote}
		if next := ss.parked[p]; next != nil {
			ss.dialog, ss.theirs, ss.ours, ss.remote = next.dialog, next.theirs, next.ours, next.remote
		} else {
			ss.remote = [...]string{partyB: "sip:" + thirdNumber + "@", partyFocus: "sip:mmtel@conf-factory."}[p] + ss.domain
		}
		ss.party = p
		return nil
	})
}

func heldC8(name string) []Step {
	return changeC8(sip.INVITE, "sendonly", aboveZero, [4]string{"C.8/1 " + name, "C.8/2 " + name, "C.8/3 " + name, "C.8/4 " + name})
}

func waiting() []Step {
	return sequence(
		registered(), originatingC21(), steps(onCall(partyB), plainInvite(offer())), trying("2"),
		when(sends(sip.INVITE, sip.StatusSessionInProgress), ueResponds("2A", sip.StatusSessionInProgress, sip.INVITE)),
		when(lastWasReliable, ssSends("2B", sip.PRACK), ueResponds("2C", sip.StatusOK, sip.PRACK)),
		steps(ueResponds("3", sip.StatusRinging, sip.INVITE).check(header("Alert-Info").lists("<urn:alert:service:call-waiting>"))),
		when(lastWasReliable, ssSends("4", sip.PRACK), ueResponds("5", sip.StatusOK, sip.PRACK)),
	)
}

// refers is the UE's REFER, up to the NOTIFY that says 100.
func refers(id string, rows ...row) []Step {
	return sequence(steps(ueSends(id, sip.REFER).check(rows...), ssResponds(id+"a", sip.StatusAccepted, sip.REFER)),
		tells(id+"b", "100 Trying", "active;expires=300"))
}

func tells(id, status, state string) []Step {
	return steps(
		ssSends(id, sip.NOTIFY).with("Subscription-State", state).edit(func(ss *system, m *message.Message) {
			m.Add("Event", "refer;id="+cseqNumber.read(ss.theirs[sip.REFER]))
			m.SetBody("message/sipfrag", []byte("SIP/2.0 "+status+"\r\n"))
		}),
		ueResponds(id+" (200)", sip.StatusOK, sip.NOTIFY),
	)
}

func tellsSuccess(id string) []Step { return tells(id, "200 OK", "terminated;reason=noresource") }

// replacing wants a Refer-To that names a party, and the UE's call with them as they see it.
func replacing(p party) []row {
	return table("RFC 3891 3",
		referTarget.follows(func(ss *system) string { return ss.parked[p].remote }),
		referReplaces.follows(func(ss *system) string {
			d := ss.parked[p].dialog
			return d.callID + ";to-tag=" + tagOf(d.ss) + ";from-tag=" + tagOf(d.ue)
		}),
	)
}

func referredByUE() row {
	return addrSpec("Referred-By").follows(func(ss *system) string { return ss.public })
}

func leaves(id string) []Step {
	return steps(ueSends(id, sip.BYE), ssResponds(id+" (200)", sip.StatusOK, sip.BYE))
}

func blindTransfer() []Step {
	return sequence(
		registered(), originatingC21(), steps(userGives("1", Transfer, "tel:"+thirdNumber)), heldC8("A"),
		refers("2", referTarget.is("tel:"+thirdNumber), referReplaces.absent(), referredByUE()), tellsSuccess("3"), leaves("4"),
	)
}

// twoCalls leaves the first on hold, and the second active.
func twoCalls() []Step {
	return sequence(registered(), originatingC21(), steps(user("1", Hold)), heldC8("A"), steps(onCall(partyB)), originatingC21())
}

func consultativeTransfer() []Step {
	return sequence(
		twoCalls(), steps(user("2", Transfer)), heldC8("B"),
		steps(onCall(partyA)), refers("3", append(replacing(partyB), referredByUE())...),
		steps(onCall(partyB)), releaseC33(),
		steps(onCall(partyA)), tellsSuccess("4"), leaves("5"),
	)
}

func transferred(replaces string) []Step {
	notify := func(id, status, state string) []Step {
		return steps(
			ueSends(id, sip.NOTIFY).check(table("RFC 3515 2.4.5", fragment.matches(`(?s)SIP/2\.0 `+status+" .*"), value("Subscription-State").is(state))...),
			ssResponds(id+" (200)", sip.StatusOK, sip.NOTIFY),
		)
	}
	const transferor = "<tel:+15550000002>"
	return sequence(
		registered(), originatingC21(), peerOffers("hold", sip.INVITE, "sendonly", "recvonly", aboveZero),
		steps(
			ssSends("1", sip.REFER).with("Contact", "<"+remoteContact+">").with("Referred-By", transferor).edit(func(ss *system, m *message.Message) {
				to := "sip:" + thirdNumber + "@" + ss.domain
				if replaces != "" {
					to += "?Replaces=" + url.QueryEscape(replaces)
				}
				m.Add("Refer-To", "<"+to+">")
			}),
			ueResponds("2", sip.StatusAccepted, sip.REFER),
		),
		notify("3", "100", "active"),
		steps(onCall(partyB), inviteC21("4").check(table("TS 24.629 4.5.2.5", header("Referred-By").is(transferor), header("Replaces").is(replaces))...)),
		progressC21(""),
		steps(ssResponds("5", sip.StatusOK, sip.INVITE), ueSends("6", sip.ACK), onCall(partyA)),
		notify("7", "200", "terminated"), releaseC33(),
		steps(onCall(partyB)), releaseC33(),
	)
}

func transferTarget() []Step {
	return sequence(
		registered(), originatingC21(),
		steps(onCall(partyB), plainInvite(offer()).with("Require", "replaces").edit(func(ss *system, m *message.Message) {
			old := ss.parked[partyA]
			m.Add("Replaces", old.dialog.callID+";to-tag="+tagOf(old.dialog.ue)+";from-tag="+tagOf(old.dialog.ss))
			m.Add("Referred-By", "<"+old.remote+">")
		})),
		trying("2"),
		when(sends(sip.INVITE, sip.StatusRinging), ueResponds("3", sip.StatusRinging, sip.INVITE).check(header("Alert-Info").absent())),
		steps(ueResponds("4", sip.StatusOK, sip.INVITE).check(mandatoryLines()...), ssSends("5", sip.ACK), onCall(partyA)),
		leaves("6"),
		steps(onCall(partyB)), releaseC33(),
	)
}

func threeWay() []Step {
	joins := func(id string, p party) []Step {
		return sequence(refers(id, replacing(p)...), steps(onCall(p)), releaseC33(), steps(onCall(partyFocus)), tellsSuccess(id+"c"))
	}
	return sequence(
		twoCalls(), steps(user("2", Hold)), heldC8("B"),
		steps(user("3", Conference), onCall(partyFocus), inviteC21("4")), progressC21(""),
		steps(ssResponds("5", sip.StatusOK, sip.INVITE).with("Contact", "<"+remoteContact+">;isfocus"), ueSends("6", sip.ACK)),
		joins("7", partyA), joins("8", partyB), releaseC32(),
	)
}

func ussdMenu() []Step {
	withText := func(text string) func(*system, *message.Message) {
		return func(_ *system, m *message.Message) {
			m.SetBody(ussdType, []byte("<ussd-data><language>en</language><ussd-string>"+html.EscapeString(text)+"</ussd-string></ussd-data>"))
		}
	}
	return sequence(registered(), steps(
		userGives("1", USSD, "*100#"),
		ueSends("2", sip.INVITE).check(ussdString.is("*100#")),
		ssResponds("3", sip.StatusOK, sip.INVITE).with("Recv-Info", "g.3gpp.ussd").withSDP(func(ss *system) sdp {
			return append(ss.ownSDP(sdp{"v=0", "o=", "s=-", "c=", "t=0 0"}), "m=audio 0 RTP/AVP 97")
		}),
		ueSends("4", sip.ACK),
		ssSends("5", sip.INFO).with("Info-Package", "g.3gpp.ussd").with("Content-Disposition", "info-package").edit(withText("1 Balance")),
		ueResponds("6", sip.StatusOK, sip.INFO),
		userGives("7", USSD, "1"),
		ueSends("8", sip.INFO).check(table("TS 24.390 4.5.4.1",
			header("Info-Package").is("g.3gpp.ussd"), value("Content-Disposition").is("info-package"), ussdString.is("1"))...),
		ssResponds("9", sip.StatusOK, sip.INFO),
		ssSends("10", sip.BYE).edit(withText("Your balance is 0")),
		ueResponds("11", sip.StatusOK, sip.BYE),
	))
}

// commandService is commandBuiltIn for Transfer and Conference.
func (ss *system) commandService(action Action, target string) error {
	switch calls := ss.ue.Calls(); {
	case action == Conference:
		_, err := ss.ue.Conference(nil)
		return err
	case target != "":
		return ss.call().Transfer(target, nil)
	default:
		return calls[0].TransferTo(ss.call().Call, nil)
	}
}
