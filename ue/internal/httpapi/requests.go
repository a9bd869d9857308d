package httpapi

import (
	"net/http"

	"github.com/imsue/imsue/ue/internal/command"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// writeResponse answers 200 for a SIP response of any status, because that is what the client has asked for.
func (s *server) writeResponse(w http.ResponseWriter, request *command.Request, status int, failure string) error {
	if status == http.StatusAccepted { // whether the response has come by now is chance
		return writeJSON(w, status, s.bodies.Response(fleet.Response{}, ""))
	}
	var body any
	request.UE.Inspect(func() {
		if request.Response.Status != 0 {
			status, failure = http.StatusOK, ""
		}
		body = s.bodies.Response(request.Response, failure)
	})
	return writeJSON(w, status, body)
}

func (s *server) getCallMessages(w http.ResponseWriter, r *http.Request) error {
	c, err := s.fleet.Call(r.PathValue("id"))
	if err != nil {
		return err
	}
	body, err := s.bodies.CallMessages(c)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, body)
}
