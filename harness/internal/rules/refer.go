package rules

import (
	"slices"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

func (v *View) referRules(*message.Message) []Rule {
	return slices.Concat(v.NextRequestRules("A.2.10"), Table("A.2.10", v.contactRule(), Header("Refer-To").Present()))
}

func (v *View) notifyRules(*message.Message) []Rule {
	return slices.Concat(v.NextRequestRules("A.2.11"), Table("A.2.11",
		v.contactRule(), Value("Event").Is("refer"), Value("Content-Type").Is("message/sipfrag")),
		Table("RFC 6665 4.2.2", Header("Subscription-State").Present()),
		Table("RFC 3515 2.4.5", ReportsStatus("a status line", 100, 699)))
}

// ReportsStatus requires the body of a NOTIFY to begin with a status in a range, which the words describe.
func ReportsStatus(words string, least, most int) Rule {
	return Rule{Subject: "message/sipfrag", Judge: func(_ View, m *message.Message) (string, string, bool) {
		line, _, _ := strings.Cut(string(m.Body()), "\n")
		return words, strings.TrimSpace(line), m.Progress() >= least && m.Progress() <= most
	}}
}

// These fields are parts of a REFER.
var (
	ReferTarget = Field{"Refer-To addr-spec", func(m *message.Message) string {
		uri, _, _ := strings.Cut(AddrSpec("Refer-To").Read(m), "?")
		return uri
	}}
	// ReferReplaces reads as Call-ID, to-tag and from-tag, in whatever order the tags are written.
	ReferReplaces = Field{"Refer-To Replaces", func(m *message.Message) string {
		to, _ := m.ReferTo() // one that cannot be read has no Replaces
		if to.Replaces.EarlyOnly = false; to.Replaces.CallID == "" {
			return ""
		}
		return to.Replaces.String()
	}}
)

func replacesCall(p Party) Rule {
	return ReferReplaces.Equals(func(v View) string {
		d := v.Calls[p].Dialog
		return d.CallID + ";to-tag=" + TagOf(d.Network) + ";from-tag=" + TagOf(d.UE)
	})
}

// RefersToUser requires Refer-To to name a user, by the tel URI or the SIP URI of a number.
func RefersToUser(uri string) Rule { return ReferTarget.namesUser(uri) }

// ReferredByUE requires Referred-By to name one of the UE's identities.
func ReferredByUE() Rule {
	referrer := AddrSpec("Referred-By")
	return Rule{Subject: referrer.Name, Judge: func(v View, m *message.Message) (string, string, bool) {
		return referrer.namesUser(v.Associated...).Judge(v, m)
	}}
}

// FollowsRefer reports whether an INVITE goes to the user that a REFER names.
func FollowsRefer(invite, refer *message.Message) bool {
	to, err := refer.ReferTo()
	return err == nil && sameUser(to.URI, RequestURI.Read(invite))
}

// Referred returns the rules for the INVITE that follows a REFER.
func Referred(refer *message.Message) (rules []Rule) {
	if referrer := AddrSpec("Referred-By").Read(refer); referrer != "" {
		rules = append(rules, AddrSpec("Referred-By").Is(referrer))
	}
	if to, _ := refer.ReferTo(); to.Replaces.CallID != "" {
		rules = append(rules, Header("Replaces").Is(to.Replaces.String()))
	}
	return Table("TS 24.629 4.5.2.5", rules...)
}
