package command

import "github.com/imsue/imsue/ue/internal/fleet"

// sendRequest is for a request in a call's dialog, and for one outside any.
func sendRequest(r *Request) (fleet.Command, error) {
	if r.Args.Method == "" {
		return nil, ArgumentError(`the body needs "method", such as "OPTIONS"`)
	}
	request := fleet.NewRequest(r.Args.Method, r.Args.To, r.Args.Headers.Fields(), r.Args.Body)
	if r.Call != nil {
		return r.Call.SendRequest(request, &r.Response), nil
	}
	return r.UE.SendRequest(request, &r.Response), nil
}
