package action

import "regexp"

var (
	method  = Param{Name: "method", Field: func(a *Args) any { return &a.Method }}
	headers = Param{
		Name: "headers", Kind: Option, Flag: "header", Help: "a `header` of the form \"Name: value\", which takes the place of the UE's own of that name",
		Field: func(a *Args) any { return &a.Headers },
	}
	target  = Param{Name: "to", Flag: "to", Help: "a number or `URI` for the Request-URI, in place of the far end's contact", Field: func(a *Args) any { return &a.To }}
	content = Param{Name: "body", Kind: Option, Flag: "body", Help: "the body, as `text`; its default Content-Type is text/plain", Field: func(a *Args) any { return &a.Body }}
)

var methodAndTarget = regexp.MustCompile(`^[A-Za-z][\w.-]{0,31}( .{0,256})?$`)

// Requests of the user's own.
var (
	Request = define(Action{
		Name: "request", Summary: "Send any request outside a dialog", Returns: SIPResponse, Params: []Param{method, to, headers, content},
		Route: Route{Path: "requests", Waits: true},
		Verb: Verb{Name: "request", Examples: []string{
			"OPTIONS", "MESSAGE +15550000002 --body hello", "SUBSCRIBE --header 'Event: presence' --header 'Expires: 60' --json",
		}},
		Step: Step{Form: methodAndTarget, Needs: `a method and an optional number or URI, as in {request: "OPTIONS +15550000002"}`},
	})
	CallRequest = define(Action{
		Name: "call_request", Summary: "Send any request in a call's dialog", On: OngoingCall, Returns: SIPResponse, Params: []Param{method, target, headers, content},
		Route: Route{Path: "requests", Waits: true},
		Verb: Verb{Name: "call-request", Phrase: "send a request in", Examples: []string{
			"OPTIONS", "INFO 1-2 --header 'Content-Type: application/dtmf-relay' --body Signal=5",
		}},
		Step: Step{Form: methodAndTarget, Needs: "a method, as in {call_request: INFO}"},
	})
)
