package conformance

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

const fullAllow = "INVITE, UPDATE, PRACK, ACK, OPTIONS, CANCEL, BYE"

// sessionTimerCases run without media packets: half an hour of them shows nothing more.
func sessionTimerCases() []Case {
	cases := []Case{
		case22_1(), withoutSessionExpires(case22_1()), case22_2(), case22_3(), withoutSessionExpires(case22_3()),
		case22_5(), case22_6(), case22_7(), case22_8(), case7_27(), withoutSessionExpires(case7_27()),
	}
	for i := range cases {
		cases[i].Settings = append(cases[i].Settings, "media.enabled=false")
	}
	return cases
}

func withoutSessionExpires(c Case) Case {
	c.Branch, c.Settings = "no-session-expires", append(c.Settings, "session_timer.in_invite=false")
	c.referenceOnly = true
	return c
}

func case22_1() Case {
	return Case{
		ID: "22.1", Part: 1, Title: "MO call, the UE is able to refresh the session",
		Settings: []string{"session_timer.refresher=uac"},
		steps: sequence(
			registered(),
			steps(user("1", Dial), inviteWithTimer("2")),
			raisedTwice("2", "4a"),
			progressC21(""),
			steps(
				ssResponds("14", sip.StatusOK, sip.INVITE).with("Require", "timer").withTimer("1920", "uac").with("Min-SE", "1920"),
				ueSends("15", sip.ACK),
				ueRefreshes("16", sip.UPDATE, "1920").after(960*time.Second, "15").check(value("Min-SE").is("1920")),
				ssResponds("17", sip.StatusOK, sip.UPDATE).withTimer("1920", "uac").with("Min-SE", "1920"),
				ueRefreshes("18", sip.UPDATE, "1920").after(960*time.Second, "17").check(value("Min-SE").is("1920")),
				ssResponds("19", sip.StatusOK, sip.UPDATE).withTimer("1920", "uac").with("Min-SE", "1920"),
			),
			releaseC33(),
		),
	}
}

func case7_27() Case {
	return Case{
		ID: "7.27", Part: 5, Title: "Session timer, MO voice call, the UE is able to refresh the session, 5GS",
		Settings: []string{"network.access=nr"},
		steps: sequence(
			registered(),
			steps(user("1", Dial), inviteWithTimer("8")),
			raisedTwice("8", "9a"),
			progressC21(fullAllow),
			steps(
				ssResponds("19", sip.StatusOK, sip.INVITE).with("Allow", fullAllow).with("Require", "timer").withTimer("1920", "uac").with("Min-SE", "1920"),
				ueSends("20", sip.ACK),
				ueRefreshes("21", sip.UPDATE, "1920").after(960*time.Second, "20").check(value("Min-SE").is("1920")),
				ssResponds("22", sip.StatusOK, sip.UPDATE).withTimer("1920", "uac").with("Min-SE", "1920"),
				ueRefreshes("23", sip.UPDATE, "1920").after(960*time.Second, "22").check(value("Min-SE").is("1920")),
				ssResponds("24", sip.StatusOK, sip.UPDATE).withTimer("1920", "uac").with("Min-SE", "1920"),
				ssSends("25", sip.BYE),
				ueResponds("26", sip.StatusOK, sip.BYE),
			),
		),
	}
}

func case22_2() Case {
	return Case{
		ID: "22.2", Part: 1, Title: "MO call, the remote end is the refresher",
		steps: sequence(
			registered(),
			steps(user("1", Dial), inviteWithTimer("2")),
			progressC21(""),
			steps(
				ssResponds("12", sip.StatusOK, sip.INVITE).with("Require", "timer").withTimer("1800", "uas"),
				ueSends("13", sip.ACK),
			),
			ssRefreshes(),
			expires(),
		),
	}
}

func case22_3() Case {
	return Case{
		ID: "22.3", Part: 1, Title: "MO call, the remote end does not support the session timer",
		steps: sequence(
			registered(),
			steps(user("1", Dial), inviteWithTimer("2")),
			progressC21(""),
			steps(
				ssResponds("12", sip.StatusOK, sip.INVITE),
				ueSends("13", sip.ACK),
				ueRefreshes("14", sip.UPDATE, "1800").after(900*time.Second, "13"),
				ssResponds("15", sip.StatusOK, sip.UPDATE),
				ueRefreshes("16", sip.UPDATE, "1800").after(900*time.Second, "15"),
				ssResponds("17", sip.StatusOK, sip.UPDATE),
			),
			releaseC33(),
		),
	}
}

func case22_5() Case {
	return Case{
		ID: "22.5", Part: 1, Title: "MT call, the remote end supports the timer but sends no Session-Expires",
		steps: sequence(
			registered(), steps(inviteC11("1")), progressC11(),
			steps(ueGrants("12", sip.INVITE, "uac").check(header("Require").lists("timer")), ssSends("13", sip.ACK)),
			ssRefreshes(),
			expires(),
		),
	}
}

func case22_6() Case {
	return Case{
		ID: "22.6", Part: 1, Title: "MT call, the remote end sends Session-Expires but chooses no refresher",
		steps: sequence(
			registered(), steps(inviteC11("1").with("Session-Expires", "1800")), progressC11(),
			steps(ueGrants("12", sip.INVITE, "uac").check(header("Require").lists("timer")), ssSends("13", sip.ACK)),
			ssRefreshes(),
			releaseC33(),
		),
	}
}

func case22_7() Case {
	refresh := func(id, since string) Step {
		return ueRefreshes(id, sip.INVITE, "1800").after(900*time.Second, since).check(mandatoryLines()...).check(sameOrigin())
	}
	return Case{
		ID: "22.7", Part: 1, Title: "MT call, the remote end chooses the UE as refresher",
		steps: sequence(
			registered(),
			steps(inviteC11("1").with("Allow", "INVITE, ACK, OPTIONS, CANCEL, BYE").with("Session-Expires", "1800;refresher=uas")),
			progressC11(),
			steps(
				ueGrants("12", sip.INVITE, "uas").check(header("Supported").lists("timer")),
				ssSends("13", sip.ACK),
				refresh("14", "13"),
				ssResponds("15", sip.StatusOK, sip.INVITE).withTimer("1800", "uac").withSDP(mirror),
				ueSends("16", sip.ACK),
				refresh("17", "16"),
				ssResponds("18", sip.StatusOK, sip.INVITE).withTimer("1800", "uac").withSDP(mirror),
				ueSends("19", sip.ACK),
			),
			releaseC33(),
		),
	}
}

func case22_8() Case {
	return Case{
		ID: "22.8", Part: 1, Title: "MT call, the remote end does not support the session timer",
		steps: sequence(
			registered(), steps(inviteC11("1").with("Supported", "100rel, precondition")), progressC11(),
			steps(
				ueGrants("12", sip.INVITE, "uas").check(table("RFC 4028 9", header("Require").absent())...),
				ssSends("13", sip.ACK),
				ueRefreshes("14", sip.UPDATE, "1800").after(900*time.Second, "13"),
				ssResponds("15", sip.StatusOK, sip.UPDATE),
			),
			releaseC33(),
		),
	}
}

// inviteWithTimer is the INVITE of C.21 under condition A26.
func inviteWithTimer(id string) Step {
	return inviteC21(id).check(
		header("Supported").lists("timer"),
		value("Session-Expires").ifPresent("1800"),
		param("Session-Expires", "refresher").ifPresent("uac"),
	)
}

// raisedTwice is steps 4a0 to 4a7 of 22.1, for a UE that sent Session-Expires.
func raisedTwice(invite, prefix string) []Step {
	again := func(id, previous, interval string) Step {
		return inviteC21(id).check(
			header("Supported").lists("timer"),
			header("Call-ID").sameAs(previous),
			addrSpec("From").sameAs(previous),
			param("From", "tag").sameAs(previous),
			addrSpec("To").sameAs(previous),
			cseqNumber.oneMoreThan(previous),
			value("Session-Expires").is(interval),
			value("Min-SE").is(interval),
		)
	}
	return when(func(ss *system) bool { return ss.done[invite].message.Has("Session-Expires") },
		ssResponds(prefix+"0", sip.StatusTrying, sip.INVITE),
		ssResponds(prefix+"1", message.StatusSessionIntervalTooSmall, sip.INVITE).with("Min-SE", "1860"),
		ueSends(prefix+"2", sip.ACK),
		again(prefix+"3", invite, "1860"),
		ssResponds(prefix+"4", sip.StatusTrying, sip.INVITE),
		ssResponds(prefix+"5", message.StatusSessionIntervalTooSmall, sip.INVITE).with("Min-SE", "1920"),
		ueSends(prefix+"6", sip.ACK),
		again(prefix+"7", prefix+"3", "1920"),
	)
}

func (s Step) withTimer(interval, refresher string) Step {
	return s.with("Supported", "timer").with("Session-Expires", interval+";refresher="+refresher)
}

func ueRefreshes(id string, method sip.RequestMethod, interval string) Step {
	return ueSends(id, method).check(
		header("Supported").lists("timer"), value("Session-Expires").is(interval), param("Session-Expires", "refresher").is("uac"))
}

func ueGrants(id string, method sip.RequestMethod, refresher string) Step {
	return ueResponds(id, sip.StatusOK, method).check(value("Session-Expires").is("1800"), param("Session-Expires", "refresher").is(refresher))
}

// ssRefreshes is steps 14 and 15 of 22.2, 22.5 and 22.6.
func ssRefreshes() []Step {
	return steps(
		ssSends("14", sip.UPDATE).after(900*time.Second, "12").withTimer("1800", "uac"),
		ueGrants("15", sip.UPDATE, "uac").check(header("Supported").lists("timer")),
	)
}

// expires is C.32, when no refresh follows step 15. RFC 4028 10 has it 32 s earlier.
func expires() []Step {
	return steps(ueSends("16", sip.BYE).after(1800*time.Second, "15").earlyBy(32*time.Second), ssResponds("17", sip.StatusOK, sip.BYE))
}
