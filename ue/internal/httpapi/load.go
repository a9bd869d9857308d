package httpapi

import (
	"errors"
	"net/http"

	"github.com/imsue/imsue/ue/internal/steering"
	"github.com/imsue/imsue/ue/load"
)

// A paceBody has the parts of a load's pace that are to change.
type paceBody struct {
	Rate           *float64 `json:"rate"`
	RegisterRate   *float64 `json:"register_rate"`
	ReregisterRate *float64 `json:"reregister_rate"`
	Paused         *bool    `json:"paused"`
}

func (b *paceBody) apply(pace *load.Pace) {
	setIfGiven(&pace.Rate, b.Rate)
	setIfGiven(&pace.RegisterRate, b.RegisterRate)
	setIfGiven(&pace.ReregisterRate, b.ReregisterRate)
	setIfGiven(&pace.Paused, b.Paused)
}

func setIfGiven[T any](field, given *T) {
	if given != nil {
		*field = *given
	}
}

func (s *server) getLoad(w http.ResponseWriter, _ *http.Request) error {
	status, err := s.fleet.Control().Status()
	return writeLoad(w, status, err)
}

func (s *server) changeLoad(w http.ResponseWriter, r *http.Request) error {
	var body paceBody
	if err := readJSON(w, r, &body); err != nil {
		return err
	}
	status, err := s.fleet.Control().Change(body.apply)
	return writeLoad(w, status, err)
}

func (s *server) stopLoad(w http.ResponseWriter, _ *http.Request) error {
	status, err := s.fleet.Control().Stop()
	return writeLoad(w, status, err)
}

func writeLoad(w http.ResponseWriter, status load.Status, err error) error {
	switch {
	case errors.Is(err, steering.ErrNoLoad):
		return httpError(http.StatusNotFound, "%v", err)
	case errors.Is(err, load.ErrInvalid):
		return httpError(http.StatusBadRequest, "%v", err)
	case err != nil:
		return err
	default:
		return writeJSON(w, http.StatusOK, status)
	}
}
