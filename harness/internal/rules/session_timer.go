package rules

import (
	"strings"
	"time"

	"github.com/imsue/imsue/ims/message"
)

// These fields are the two parts of Session-Expires.
var (
	SessionExpires = Value("Session-Expires")
	Refresher      = Field{"Session-Expires refresher",
		func(m *message.Message) string { return strings.ToLower(Param("Session-Expires", "refresher").Read(m)) }}
)

// SessionTimerGrant returns the rules of RFC 4028 9 for a 2xx.
func SessionTimerGrant(request, response *message.Message) []Rule {
	if !response.Has("Session-Expires") {
		return nil
	}
	least, _ := request.Seconds("Min-SE")
	rules := []Rule{SessionExpires.AtLeast(max(least, 90*time.Second))}
	if asked, stated := request.Seconds("Session-Expires"); stated {
		granted, _ := response.Seconds("Session-Expires")
		rules = append(rules, SessionExpires.Satisfies("at most "+message.FormatSeconds(asked), func(string) bool { return granted <= asked }))
	}
	switch chosen := Refresher.Read(request); {
	case !request.Supports("timer"):
		rules = append(rules, Refresher.Is("uas"))
	case chosen != "":
		rules = append(rules, Refresher.Is(chosen))
	default:
		rules = append(rules, Refresher.isAmong("uac", "uas"))
	}
	return Table("RFC 4028 9", rules...)
}

// SessionTimerGrantOfUE returns the further rules for the UE's 2xx. The network's may lack Require, as the suite's does.
func SessionTimerGrantOfUE(request, response *message.Message) []Rule {
	switch refresher := Refresher.Read(response); {
	case refresher == "uac":
		return Table("RFC 4028 9", Header("Require").Lists("timer"))
	case refresher == "uas" && request.ToTag() == "" && request.Supports("timer") && Refresher.Read(request) == "":
		return Table("IR.92 2.2.8", Refresher.Is("uac").TestOnly())
	default:
		return nil
	}
}
