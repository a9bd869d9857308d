package part5

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(registration) }

// publishRetry is the Retry-After with which 6.1 and 6.2 refuse a PUBLISH.
const publishRetry = "60"

func registration() []system.Case {
	all := system.Suite(5, config.VoNR,
		system.Case{
			ID: "6.1", Title: "Initial registration",
			Steps:   system.Sequence(switchedOn(), v18.Registration("2", v18.DefaultExpiry), v18.RegEventBesidePublish("6", publishRetry)),
			Catches: map[string]string{"wrong-response": "4", "no-subscribe": "6"},
		},
		system.Case{
			ID: "6.2", Title: "Initial registration fails with 503 and 423", HasSecondPCSCF: true,
			Steps: failedRegistrations(), Catches: map[string]string{"ignore-min-expires": "8"},
		},
		system.Case{
			ID: "6.3", Title: "Re-registrations", HasSecondPCSCF: true,
			Steps: reRegistrations(), Catches: map[string]string{"reregister-late": "10", "ignore-min-expires": "24"},
		},
		system.Case{
			ID: "6.4", Title: "Deregistrations", Needs: []rules.Capability{rules.PCDeregistration},
			Steps: deregistrations(), Catches: map[string]string{"ignore-later-notify": "14"},
		},
		system.Case{
			ID: "6.6", Title: "Re-registration after a change of capabilities", Needs: []rules.Capability{rules.PCSwitchSMSOverIP},
			Steps: changedCapabilities(), Catches: map[string]string{"keep-smsip-tag": "2"},
		},
		system.Case{
			ID: "6.7", Title: "Authentication: MAC parameter invalid",
			Steps: system.Sequence(switchedOn(), v18.WrongMACTwice("2"),
				v18.Authentication("9", v18.DefaultExpiry, v18.DefaultExpiry), v18.RegEventBesidePublish("12", v18.DefaultPublishRetry)),
			Catches: map[string]string{"accept-wrong-mac": "4"},
		},
		system.Case{
			ID: "6.8", Title: "Authentication: no Security-Server, and SQN out of range", OnlyWithIPsec: true,
			Steps: unusableChallenges(), Catches: map[string]string{"no-auts": "6"},
		},
		system.Case{
			ID: "6.9", Title: "503 to SUBSCRIBE",
			Steps: system.Sequence(switchedOn(), v18.Registration("2", v18.DefaultExpiry),
				v18.RegEventPostponed("6", 128*time.Second), v18.NotifiesRegistered("11")),
			Catches: map[string]string{"no-subscribe": "6"},
		},
	)
	for i, c := range all {
		all[i].Auth, all[i].Needs = config.AKA, rules.Capabilities(c.Needs).With(rules.PCIPsec)
		all[i].Steps = system.Sequence(system.Steps(system.UsesTCP()), c.Steps)
	}
	return all
}

func switchedOn() []system.Step { return system.Steps(system.AsksUser("1", system.Register)) }

func failedRegistrations() []system.Step {
	return system.Sequence(
		switchedOn(),
		system.Steps(
			v18.FirstRegister("2", v18.DefaultExpiry).Check(rules.AtCurrentPCSCF()),
			system.Responds("3", sip.StatusServiceUnavailable, sip.REGISTER),
			system.MovesToSecondPCSCF(),
			v18.FirstRegister("4", v18.DefaultExpiry).NotBefore(0, "3").Check(rules.AtCurrentPCSCF()),
			system.Responds("5", sip.StatusServiceUnavailable, sip.REGISTER).With("Retry-After", "10"),
			v18.FirstRegister("6", v18.DefaultExpiry).NotBefore(9*time.Second, "5").Check(rules.AtCurrentPCSCF()),
			v18.DemandsLongerExpiry("7"),
			v18.FirstRegister("8", v18.RaisedExpiry).Check(rules.AtCurrentPCSCF(), rules.CSeqNumber.OneMoreThan("6")),
		),
		v18.Authentication("9", v18.RaisedExpiry, v18.RaisedExpiry),
		v18.RegEventBesidePublish("12", publishRetry),
	)
}

func reRegistrations() []system.Step {
	return system.Sequence(
		switchedOn(),
		v18.Registration("2", "120"),
		v18.RegEventBesidePublish("6", v18.DefaultPublishRetry),
		system.Steps(
			v18.RefreshWithNewOffer("10", 60*time.Second, "5", 2),
			system.Responds("11", sip.StatusInternalServerError, sip.REGISTER),
			system.MovesToSecondPCSCF(),
			v18.FirstRegister("12", v18.DefaultExpiry).NotBefore(0, "11").Check(rules.AtCurrentPCSCF()),
		),
		v18.Authentication("13", v18.DefaultExpiry, "360"),
		v18.RegEventBesidePublish("16", v18.DefaultPublishRetry),
		system.Steps(
			v18.RefreshWithNewOffer("20", 180*time.Second, "15", 2),
			v18.GrantsRegistration("21", "1600"),
			v18.RefreshWithNewOffer("22", 1000*time.Second, "21", 3),
			v18.DemandsLongerExpiry("23"),
			v18.ProtectedRegister("24", 4, v18.RaisedExpiry),
			v18.GrantsRegistration("25", v18.RaisedExpiry),
			system.Waits("25 (pause)").After(3*time.Second, "25"), // or the NOTIFY over TCP may overtake the 200 over UDP
		),
		v18.NotifiesShortened("26"),
		system.Steps(v18.Refresh("28", 30*time.Second, "26", 5, v18.RaisedExpiry)),
		v18.Authentication("29", v18.RaisedExpiry, v18.DefaultExpiry),
	)
}

func deregistrations() []system.Step {
	isDataCentric := func(ss *system.System) bool { return ss.Declared.Has(rules.PCDataCentric) }
	return system.Sequence(
		switchedOn(),
		v18.Registration("2", v18.DefaultExpiry),
		v18.RegEventBesidePublish("6", v18.DefaultPublishRetry),
		v18.NotifiesDeactivated("13"),
		system.Steps(v18.FirstRegister("15", v18.DefaultExpiry).NotBefore(0, "14")),
		v18.Authentication("16", v18.DefaultExpiry, v18.DefaultExpiry),
		v18.RegEventBesidePublish("19", v18.DefaultPublishRetry),
		system.When(isDataCentric, system.Sequence(
			system.Steps(system.AsksUser("23a1", system.Deregister)),
			v18.Deregistration(v18.DeregistrationIDs{Unsubscribe: "23a2", Unsubscribed: "23a3", Notify: "23a4", Notified: "23a5", Register: "23a6", Deregistered: "23a7"}),
		)...),
	)
}

func changedCapabilities() []system.Step {
	return system.Sequence(v18.Registered(), system.Steps(
		system.AsksUserWith("1", system.SMSOverIP, system.Off),
		v18.RegisterWithoutSMS("2", 2).Check(rules.OffersNewAssociations()),
		v18.GrantsRegistration("5", v18.DefaultExpiry),
		system.AsksUserWith("6", system.SMSOverIP, system.On),
		v18.ProtectedRegister("7", 3, v18.DefaultExpiry).Check(rules.FeatureTag(rules.SMSOverIP)),
		v18.GrantsRegistration("8", v18.DefaultExpiry),
	))
}

func unusableChallenges() []system.Step {
	return system.Sequence(
		v18.USIMWithASequence(),
		switchedOn(),
		system.Steps(
			v18.FirstRegister("2", v18.DefaultExpiry),
			v18.Challenges("3").With("Security-Server", ""),
			v18.FirstRegister("4", v18.DefaultExpiry).Check(rules.Table("TS 24.229 5.1.1.5.1", rules.Header("Call-ID").DiffersFrom("2"))...),
		),
		v18.StaleSQN("5"),
		v18.Authentication("7", v18.DefaultExpiry, v18.DefaultExpiry),
		v18.RegEventBesidePublish("10", v18.DefaultPublishRetry),
	)
}
