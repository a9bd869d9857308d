package httpapi

import (
	"net/http"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/ue/internal/command"
)

// writeSettings sends settings only if the network has just told them.
func (s *server) writeSettings(w http.ResponseWriter, a *action.Action, request *command.Request, status int, failure string) error {
	switch {
	case status != http.StatusOK:
		return writeJSON(w, status, errorBody{failure})
	case a.Returns == action.AllSettings:
		return writeJSON(w, status, s.bodies.Settings(request.Settings))
	default:
		return writeJSON(w, status, s.bodies.Setting(request.Settings.Of(request.Args.Setting().Service)))
	}
}
