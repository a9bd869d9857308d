package httpapi

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/internal/platform/loop"
	"github.com/imsue/imsue/ue/internal/command"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// serveAction returns the handler of an action's route.
func (s *server) serveAction(a *action.Action) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, r *http.Request) error {
		request, err := s.readRequest(w, r, a)
		if err != nil {
			return err
		}
		begin, err := command.For(a, request)
		if err != nil {
			return err
		}
		status, failure, err := run(r, a, request.UE, begin)
		if err != nil {
			return err
		}
		var body any
		switch a := command.Meant(a, request); {
		case a.Returns == action.NewCall:
			if failure == "" {
				status = http.StatusCreated
			}
			w.Header().Set("Location", "/v1/calls/"+request.NewCall.ID())
			body = s.bodies.Call(request.NewCall, failure)
		case a.Returns == action.SentSMS:
			request.UE.Inspect(func() { body = s.bodies.SMS(request.SentSMS.Info(), failure) })
		case a.Returns == action.SIPResponse:
			return s.writeResponse(w, request, status, failure)
		case a.Returns == action.AllSettings, a.Returns == action.OneSetting:
			return s.writeSettings(w, a, request, status, failure)
		case a.Returns == action.Inbox:
			body = s.bodies.Messages(request.Inbox)
		case a.On == action.UE:
			body = s.bodies.UE(request.UE, failure)
		default:
			body = s.bodies.Call(request.Call, failure)
		}
		return writeJSON(w, status, body)
	}
}

// readRequest finds the UE or the call in the path, and reads the arguments from the body.
func (s *server) readRequest(w http.ResponseWriter, r *http.Request, a *action.Action) (_ *command.Request, err error) {
	request := &command.Request{Args: a.Defaults()}
	for _, p := range a.Params {
		if p.InPath {
			if err := readPathParam(r, p, &request.Args); err != nil {
				return nil, err
			}
		}
	}
	var badBody error
	if len(a.Params) > 0 {
		badBody = readJSON(w, r, a.BodyDecoder(&request.Args))
	}
	if a.On == action.UE {
		request.UE, err = s.fleet.UE(r.PathValue("ue"))
		return request, cmp.Or(err, badBody)
	}
	if request.Call, err = s.fleet.Call(r.PathValue("id")); err == nil {
		request.UE = request.Call.UE()
	}
	return request, cmp.Or(badBody, err)
}

func readPathParam(r *http.Request, p action.Param, args *action.Args) error {
	value, err := p.Choices.Parse(r.PathValue(p.Name))
	if err != nil {
		return httpError(http.StatusNotFound, "the %s %v", p.Name, err)
	}
	return p.Set(args, value)
}

// run starts a command and, with ?wait=true, waits for it. It returns an error if the
// command did not start, and a failure if the command started and then failed.
func run(r *http.Request, a *action.Action, u *fleet.UE, begin fleet.Command) (status int, failure string, err error) {
	wait := true
	if !a.Route.Immediate {
		if wait, err = wantsToWait(r, a); err != nil {
			return 0, "", err
		}
	}
	started, err := u.Start(r.Context(), begin)
	if err != nil || !wait {
		return http.StatusAccepted, "", err
	}
	switch err := started.Wait(r.Context()); {
	case errors.Is(err, loop.ErrClosed), errors.Is(err, fleet.ErrRemoved), errors.Is(err, simservs.ErrBadSetting): // some mistakes show only in the document
		return 0, "", err
	case err != nil:
		return http.StatusBadGateway, err.Error(), nil
	default:
		return http.StatusOK, "", nil
	}
}

func wantsToWait(r *http.Request, a *action.Action) (bool, error) {
	wait, err := strconv.ParseBool(cmp.Or(r.URL.Query().Get("wait"), strconv.FormatBool(a.Route.Waits)))
	if err != nil {
		return false, httpError(http.StatusBadRequest, "wait must be true or false")
	}
	return wait, nil
}
