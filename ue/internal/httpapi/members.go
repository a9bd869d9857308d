package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// addUE creates a UE, and has it register unless its settings say otherwise.
func (s *server) addUE(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		Settings map[string]json.RawMessage `json:"settings"`
	}
	if err := readJSON(w, r, &body); err != nil {
		return err
	}
	if _, err := wantsToWait(r, action.Register); err != nil { // before there is a UE that the client would not know of
		return err
	}
	u, err := s.fleet.Add(settingsOf("", body.Settings)...)
	if err != nil {
		return err
	}
	w.Header().Set("Location", "/v1/ues/"+url.PathEscape(u.ID()))
	status, failure := http.StatusCreated, ""
	if u.Registers() {
		if _, failure, err = run(r, action.Register, u, u.Register); err != nil {
			return err
		} else if failure != "" {
			status = http.StatusBadGateway
		}
	}
	return writeJSON(w, status, s.bodies.UE(u, failure))
}

// settingsOf writes the members of an object as key=value. A section may be an object of its own.
// All but a string stays as it is written, since JSON's numbers and lists are also YAML's.
func settingsOf(prefix string, members map[string]json.RawMessage) (settings []string) {
	for _, key := range slices.Sorted(maps.Keys(members)) {
		var text string
		var section map[string]json.RawMessage
		switch raw := members[key]; {
		case bytes.Equal(raw, []byte("null")):
		case json.Unmarshal(raw, &text) == nil:
			settings = append(settings, prefix+key+"="+text)
		case prefix == "" && json.Unmarshal(raw, &section) == nil:
			settings = append(settings, settingsOf(key+".", section)...)
		default:
			settings = append(settings, prefix+key+"="+string(raw))
		}
	}
	return settings
}

// removeUE answers once the UE is gone, with its last status. A client that leaves does not cut the deregistration short.
func (s *server) removeUE(w http.ResponseWriter, r *http.Request) error {
	u, err := s.fleet.UE(r.PathValue("ue"))
	if err != nil {
		return err
	}
	switch err := s.fleet.Remove(context.WithoutCancel(r.Context()), u); {
	case errors.Is(err, fleet.ErrUnconfirmed):
		return writeJSON(w, http.StatusBadGateway, s.bodies.UE(u, err.Error()))
	case err != nil:
		return err
	default:
		return writeJSON(w, http.StatusOK, s.bodies.UE(u, ""))
	}
}
