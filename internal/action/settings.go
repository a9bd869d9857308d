package action

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/imsue/imsue/internal/base/enum"
	"github.com/imsue/imsue/internal/format/simservs"
)

var settingParams = []Param{
	{Name: "service", InPath: true, Choices: enum.Names(simservs.Services...), Field: func(a *Args) any { return &a.Service }},
	{Name: "active", Field: func(a *Args) any { return &a.Active }},
	{Name: "target", Field: func(a *Args) any { return &a.To }},
	{
		Name: "no_reply_timer", Kind: Option, Flag: "no-reply-timer", Help: "for cfnr, how many `seconds` a call rings before it is forwarded",
		Field: func(a *Args) any { return &a.NoReplyTimer },
	},
	{
		Name: "except", Kind: Option, Flag: "except", Help: "for baic and baoc, the `users` who are not barred: numbers or URIs, with commas between them",
		Field: func(a *Args) any { return &a.Except },
	},
}

var settingStep = Step{
	Form:  regexp.MustCompile(`(?i)^\S+ (on|off|true|false)( .{0,256})?$`),
	Needs: `a service, on or off, and for a forwarding an optional target, as in "cfu on +15550000002"`,
}

// The settings of the supplementary services, which the network keeps.
var (
	ReadSettings = define(Action{
		Name: "read_settings", Summary: "Show the supplementary services as the network has them", Returns: AllSettings,
		Route: Route{Path: "settings", Method: http.MethodGet, Waits: true},
		Verb:  Verb{Name: "settings", Examples: []string{"", "cfu --ue 2 --json"}},
	})
	ChangeSetting = define(Action{
		Name: "change_setting", Summary: "Switch a supplementary service on or off in the network", Returns: OneSetting, Params: settingParams,
		Route: Route{Path: "settings/{service}", Method: http.MethodPut, Waits: true},
		Verb: Verb{Name: "change-setting", Examples: []string{
			"cfu on +15550000002", "cfnr on +15550000002 --no-reply-timer 20", "cfu off", "baic on --except +15550000002",
		}},
		Step: settingStep,
	})
	ExpectSetting = define(Action{
		Name: "expect_setting", Summary: "Check a supplementary service in the network", Params: settingParams, Step: observing(settingStep),
	})
)

// Setting returns the arguments of ChangeSetting or ExpectSetting.
func (a *Args) Setting() simservs.Setting {
	return simservs.Setting{
		Service: simservs.Service(a.Service), Active: a.Active != nil && *a.Active,
		Target: a.To, NoReplyTimer: a.NoReplyTimer, Except: a.Except.list(),
	}
}

// Users has numbers or URIs, with commas between them. It is a text so that == can compare steps. In JSON it is a list.
type Users string

func (u Users) list() (users []string) {
	for user := range strings.SplitSeq(string(u), ",") {
		if user = strings.TrimSpace(user); user != "" {
			users = append(users, user)
		}
	}
	return users
}

func (u *Users) add(users ...string) { *u = Users(strings.Join(append(u.list(), users...), ", ")) }

// MarshalJSON implements json.Marshaler.
func (u Users) MarshalJSON() ([]byte, error) { return json.Marshal(u.list()) }

// UnmarshalJSON implements json.Unmarshaler.
func (u *Users) UnmarshalJSON(data []byte) error {
	var users []string
	if json.Unmarshal(data, &users) != nil || slices.ContainsFunc(users, isNotOneUser) {
		return fmt.Errorf("%.40s is not a list of numbers or URIs", data)
	}
	u.add(users...)
	return nil
}

func isNotOneUser(text string) bool { return len(Users(text).list()) != 1 }
