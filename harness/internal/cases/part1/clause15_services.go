package part1

import (
	"html"
	"net/url"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

func init() { list(Services) }

// Services returns our own cases of transfer and USSD.
func Services() []system.Case {
	return system.Own(
		system.Case{ID: "transfer-blind", Title: "Blind transfer, the UE transfers", Steps: blindTransfer()},
		system.Case{ID: "transferee-blind", Title: "Blind transfer, the UE is transferred", Steps: transferred("")},
		system.Case{ID: "transferee-consultative", Title: "Consultative transfer, the UE is transferred",
			Steps: transferred("other@3gpp.org;to-tag=b;from-tag=a")},
		system.Case{ID: "transfer-target", Title: "Consultative transfer, the UE is the target", Steps: transferTarget()},
		system.Case{ID: "ussd", Title: "USSD with a menu", Steps: USSDMenuSteps()},
	)
}

// firstCall is C.21, as the call that is to be transferred.
func firstCall() []system.Step {
	return system.Sequence(system.Steps(system.AsksUser("C.21/1", system.Dial), procedures.InviteC21("C.21/2")), answered("C.21/12", "C.21/13"))
}

// answered is C.21 after the INVITE. A UE without 100rel has had its finding, and gets a call in which it can
// go on to the transfer (RFC 3262 3).
func answered(ok, ack string) []system.Step {
	isReliable := func(ss *system.System) bool { return ss.FromUE[sip.INVITE].Supports("100rel") }
	accepts := system.Responds(ok, sip.StatusOK, sip.INVITE)
	return append(system.Either(isReliable,
		append(procedures.ProgressC21(""), accepts),
		system.Steps(system.Responds("C.21/9", sip.StatusRinging, sip.INVITE), accepts.WithSDP(procedures.FirstCodecOnly)),
	), system.Expects(ack, sip.ACK))
}

// blindTransfer is TS 24.629 4.5.2.1. The UE need not hold the call first, nor wait for the result before it hangs up.
func blindTransfer() []system.Step {
	const moment = time.Second
	holds := func(ss *system.System) bool { return !ss.External() || !system.NextIs(sip.REFER, 0)(ss) }
	unlessEnded := func(steps ...[]system.Step) []system.Step {
		return system.When(func(ss *system.System) bool { return ss.FromUE[sip.BYE] == nil }, system.Sequence(steps...)...)
	}
	return system.Sequence(
		procedures.Registered(), firstCall(), system.Steps(system.AsksUserWith("1", system.Transfer, "tel:"+system.ThirdNumber)),
		system.When(holds, procedures.HeldC8("A")...),
		system.Steps(
			system.Expects("2", sip.REFER).Check(rules.RefersToUser("tel:"+system.ThirdNumber), rules.ReferReplaces.Absent(), rules.ReferredByUE()),
			system.Responds("2a", sip.StatusAccepted, sip.REFER),
		),
		system.OptionallyWithin(moment, procedures.ByeFromUE("2a (BYE)")...),
		unlessEnded(procedures.NotifiesReferProgress("2b"), system.OptionallyWithin(moment, procedures.ByeFromUE("2b (BYE)")...)),
		unlessEnded(procedures.NotifiesReferSuccess("3"), procedures.ByeFromUE("4")),
	)
}

// transferred is TS 24.629 4.5.2.5. The UE may hold the first call, and may report on the second as that goes on.
func transferred(replaces string) []system.Step {
	const transferor = "<tel:+15550000002>"
	isNotify := system.Is(sip.NOTIFY, 0)
	isNewCall := func(m *message.Message) bool { return m.IsRequest() && m.Method == sip.INVITE && m.ToTag() == "" }
	notified := func(id string, checks ...rules.Rule) []system.Step {
		return system.Steps(system.Expects(id, sip.NOTIFY).Check(rules.Table("RFC 3515 2.4.5", checks...)...), system.Responds(id+" (200)", sip.StatusOK, sip.NOTIFY))
	}
	progress := []rules.Rule{rules.ReportsStatus("a provisional status", 100, 199), rules.Value("Subscription-State").IsNot("terminated")}
	var moreProgress []system.Step
	for _, id := range [...]string{"6a", "6b", "6c", "6d"} {
		moreProgress = append(moreProgress, system.When(nextFits(func(m *message.Message) bool { return isNotify(m) && m.Progress()/100 == 1 }),
			notified(id, progress...)...)...)
	}
	mayHold := func(name string) []system.Step {
		isOffer := func(m *message.Message) bool {
			return m.IsRequest() && m.ToTag() != "" && (m.Method == sip.INVITE || m.Method == sip.UPDATE)
		}
		hold := procedures.ChangeC8(sip.INVITE, "inactive", rules.AboveZero, [4]string{"C.8/1 " + name, "C.8/2 " + name, "C.8/3 " + name, "C.8/4 " + name})
		return system.When(nextFits(isOffer), system.Overtaken(func(m *message.Message) bool { return isNotify(m) || isNewCall(m) }, hold)...)
	}
	return system.Sequence(
		procedures.Registered(), firstCall(), procedures.PeerOffers("hold", sip.INVITE, "sendonly", "recvonly", rules.AboveZero),
		system.Steps(
			system.Sends("1", sip.REFER).With("Contact", "<"+rules.RemoteContact+">").With("Referred-By", transferor).
				Edit(func(ss *system.System, m *message.Message) {
					to := "sip:" + system.ThirdNumber + "@" + ss.Domain
					if replaces != "" {
						to += "?Replaces=" + url.QueryEscape(replaces)
					}
					m.Add("Refer-To", "<"+to+">")
				}),
			// RFC 3515 has 202, and RFC 7647 has 200 in its place.
			system.ExpectsOneOf("2", sip.REFER, sip.StatusAccepted, sip.StatusOK).OrAfter((*message.Message).IsRequest),
		),
		mayHold("A"), system.Overtaken(isNewCall, notified("3", progress...)), mayHold("B"),
		system.Overtaken(isNotify, system.Sequence(
			system.Steps(system.OnCall(rules.PartyB), procedures.InviteC21("4").
				Check(rules.Table("TS 24.629 4.5.2.5", rules.Header("Referred-By").Is(transferor), rules.Header("Replaces").Is(replaces))...)),
			answered("5", "6"), system.Steps(system.OnCall(rules.PartyA)),
		)),
		moreProgress, notified("7", rules.ReportsStatus("the status 200", 200, 200), rules.Value("Subscription-State").Is("terminated")),
		system.OptionallyWithin(time.Second, procedures.ByeFromUE("8")...),
		system.When(func(ss *system.System) bool { return ss.Done["8"] == nil }, procedures.ReleaseC33()...),
		system.Steps(system.OnCall(rules.PartyB)), procedures.ReleaseC33(),
	)
}

func nextFits(fits func(*message.Message) bool) func(*system.System) bool {
	return func(ss *system.System) bool {
		m := ss.Next()
		return m != nil && fits(m)
	}
}

// transferTarget is RFC 3891 3, which leaves open whether the UE first ends the old call or answers the new one.
func transferTarget() []system.Step {
	endsOldCall := func(condition func(*system.System) bool, id string) []system.Step {
		return system.When(condition,
			system.Sequence(system.Steps(system.OnCall(rules.PartyA)), procedures.ByeFromUE(id), system.Steps(system.OnCall(rules.PartyB)))...)
	}
	offer := func(ss *system.System) rules.SDP {
		if first := ss.Calls[rules.PartyA].Dialog.UESDP; !strings.Contains(strings.ToUpper(first.Get("a=rtpmap:")), " AMR") {
			return procedures.OfferLike(ss, first, "sendrecv") // the UE has had its finding
		}
		return procedures.Offer()(ss)
	}
	return system.Sequence(
		procedures.Registered(), firstCall(),
		system.Steps(system.OnCall(rules.PartyB), procedures.PlainInvite(offer).
			With("Require", "replaces").Edit(func(ss *system.System, m *message.Message) {
			old := ss.Calls[rules.PartyA]
			m.Add("Replaces", old.Dialog.CallID+";to-tag="+rules.TagOf(old.Dialog.UE)+";from-tag="+rules.TagOf(old.Dialog.Network))
			m.Add("Referred-By", "<"+old.Remote+">")
		})),
		procedures.Trying("2"), endsOldCall(system.NextIs(sip.BYE, 0), "2a"),
		system.Optionally(system.ExpectsResponse("3", sip.StatusRinging, sip.INVITE).Check(rules.Header("Alert-Info").Absent())),
		endsOldCall(system.NextIs(sip.BYE, 0), "3a"),
		system.Steps(system.ExpectsResponse("4", sip.StatusOK, sip.INVITE).Check(rules.MandatoryLines()...), system.Sends("5", sip.ACK)),
		endsOldCall(func(ss *system.System) bool { return ss.Done["2a"] == nil && ss.Done["3a"] == nil }, "6"),
		procedures.ReleaseC33(),
	)
}

// USSDMenuSteps are the steps of the case "ussd".
func USSDMenuSteps() []system.Step {
	withText := func(text string) func(*system.System, *message.Message) {
		return func(_ *system.System, m *message.Message) {
			m.SetBody(rules.USSDType, []byte("<ussd-data><language>en</language><ussd-string>"+html.EscapeString(text)+"</ussd-string></ussd-data>"))
		}
	}
	return system.Sequence(procedures.Registered(), system.Steps(
		system.AsksUserWith("1", system.USSD, "*100#"),
		system.Expects("2", sip.INVITE).Check(rules.USSDString.Is("*100#")),
		system.Responds("3", sip.StatusOK, sip.INVITE).With("Recv-Info", "g.3gpp.ussd").WithSDP(func(ss *system.System) rules.SDP {
			return append(ss.OwnSDP(rules.SDP{"v=0", "o=", "s=-", "c=", "t=0 0"}), "m=audio 0 RTP/AVP 97")
		}),
		system.Expects("4", sip.ACK),
		system.Sends("5", sip.INFO).With("Info-Package", "g.3gpp.ussd").With("Content-Disposition", "info-package").Edit(withText("1 Balance")),
		system.ExpectsResponse("6", sip.StatusOK, sip.INFO),
		system.AsksUserWith("7", system.USSD, "1"),
		system.Expects("8", sip.INFO).Check(rules.Table("TS 24.390 4.5.4.1",
			rules.Header("Info-Package").Is("g.3gpp.ussd"), rules.Value("Content-Disposition").Is("info-package"), rules.USSDString.Is("1"))...),
		system.Responds("9", sip.StatusOK, sip.INFO),
		system.Sends("10", sip.BYE).Edit(withText("Your balance is 0")),
		system.ExpectsResponse("11", sip.StatusOK, sip.BYE),
	))
}
