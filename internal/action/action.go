// Package action describes what a user can tell a UE to do. The HTTP routes, the verbs
// of imsue ctl, and the steps of a scenario with their schema all follow from its table.
// The code that carries an action out is in ue/internal/command.
package action

import (
	"cmp"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// An Action is one entry of the table.
type Action struct {
	// Name is the name of the step, such as add_video.
	Name string
	// Summary is the line that the help of ctl shows.
	Summary string
	// On says whether the action is for a UE or for a call, and for which calls.
	On Target
	// Returns says what the HTTP API answers with, and what ctl prints.
	Returns Result
	// Params are the arguments. A step's short form gives those that are not options, in this order.
	Params []Param

	Route Route
	Verb  Verb
	Step  Step
}

// A Target is what an action acts on.
type Target int

// The targets. All but UE are a call, and tell ctl which one to pick if the user names none.
const (
	UE Target = iota
	OngoingCall
	IncomingCall
	AnsweredCall
	ActiveCall
	CallToHold
	CallToResume
	VideoCall
	VoiceCall
	ConferenceCall
)

// A Result is what an action returns.
type Result int

// The results.
const (
	// TargetStatus is the status of the UE or the call that the action was for.
	TargetStatus Result = iota
	NewCall
	SentSMS
	Inbox
	SIPResponse
	AllSettings
	OneSetting
)

// A Route is an action's place in the HTTP API. An action without one is only a step.
type Route struct {
	// Path follows /v1/ues/{ue}/ or /v1/calls/{id}/. It has {NAME} for each parameter that is InPath.
	Path string
	// Method is POST if it is empty.
	Method string
	// Immediate marks an action that has ended as soon as it has started, and so takes no ?wait.
	Immediate bool
	// Waits makes ?wait=true the default, for an action whose result is its whole point.
	Waits bool
}

// A Verb is an action's place in ctl. An action without one is a flag of another verb, or only a step.
type Verb struct {
	Name string
	// Phrase completes "the UE has no call to …", where Name does not.
	Phrase string
	// Each example is what follows the name on the command line.
	Examples []string
}

// A Step has what a scenario needs to know about an action.
type Step struct {
	// Form is the pattern of the step's value, and Needs says it in words. Form is nil if the step takes no value.
	Form  *regexp.Regexp
	Needs string
	// Verbatim keeps the quotes and blanks around the value.
	Verbatim bool
	// EndsCall makes the previous call the current one again.
	EndsCall bool
	// Observes marks a step that only waits or checks, and starts no procedure.
	Observes bool
	// Requires is the setting that has to be true, if there is one.
	Requires Setting
}

// A Setting is a key of the configuration that switches a feature on.
type Setting string

// The settings that steps depend on.
const (
	RegistrationEnabled Setting = "registration.enabled"
	SMSEnabled          Setting = "sms.enabled"
)

// Named returns the action with this name, or nil.
func Named(name string) *Action {
	if i := slices.IndexFunc(All, func(a *Action) bool { return a.Name == name }); i >= 0 {
		return All[i]
	}
	return nil
}

// Method is the HTTP method of the action's route.
func (a *Action) Method() string { return cmp.Or(a.Route.Method, http.MethodPost) }

// Path is the path of the action's route for the UE or the call with this ID.
func (a *Action) Path(id string) string {
	if a.On == UE {
		return "/v1/ues/" + id + "/" + a.Route.Path
	}
	return "/v1/calls/" + id + "/" + a.Route.Path
}

// PathWith is Path with the arguments that the route takes in its path.
func (a *Action) PathWith(id string, args Args) string {
	path := a.Path(url.PathEscape(id))
	for _, p := range a.Params {
		if p.InPath {
			path = strings.Replace(path, "{"+p.Name+"}", url.PathEscape(p.Text(&args)), 1)
		}
	}
	return path
}

// Pattern is Path with a wildcard for the ID, as the router and the OpenAPI file write it.
func (a *Action) Pattern() string {
	if a.On == UE {
		return a.Path("{ue}")
	}
	return a.Path("{id}")
}

// UsesCall reports whether the step acts on a call that an earlier step has dialled or answered.
func (a *Action) UsesCall() bool { return a.On != UE && a.On != IncomingCall }

// AddsCall reports whether the step gives the scenario a new current call.
func (a *Action) AddsCall() bool {
	return a.Returns == NewCall || a.On == IncomingCall && !a.Step.EndsCall
}

// ValueParams are the parameters that a step's value holds, with a blank between them.
func (a *Action) ValueParams() []Param {
	return slices.DeleteFunc(slices.Clone(a.Params), func(p Param) bool { return p.Kind != Value })
}

// BodyParams are the parameters that an HTTP body holds.
func (a *Action) BodyParams() []Param {
	return slices.DeleteFunc(slices.Clone(a.Params), func(p Param) bool { return p.InPath })
}

// StepOptions are the parameters that only the long form of the step can give.
func (a *Action) StepOptions() []Param {
	options := slices.DeleteFunc(slices.Clone(a.Params), func(p Param) bool { return p.Kind != Option })
	if a.UsesCall() {
		options = append(options, callNumber)
	}
	if !a.Step.Observes && !a.Route.Immediate {
		options = append(options, noWait)
	}
	if a != Wait && !a.Route.Immediate {
		options = append(options, within)
	}
	return options
}

// Defaults returns the arguments of an action that is given none.
func (a *Action) Defaults() (args Args) {
	for _, p := range a.Params {
		if p.Default != "" {
			_ = p.Set(&args, p.Default) // a test tries each default
		}
	}
	return args
}

// StepArgs returns the arguments of a step whose value has the action's form.
func (a *Action) StepArgs(value string, options Options) (Args, error) {
	args, params := a.Defaults(), a.ValueParams()
	if args.Options = options; value == "" || len(params) == 0 {
		return args, nil
	}
	for i, text := range strings.SplitN(value, " ", len(params)) {
		if err := params[i].Set(&args, text); err != nil {
			return args, err
		}
	}
	if args.Service != "" {
		return args, args.Setting().Check()
	}
	return args, nil
}
