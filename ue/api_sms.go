package ue

import (
	"cmp"
	"net/http"

	"github.com/imsue/imsue/ims"
)

func (f *Fleet) postSMS(w http.ResponseWriter, r *http.Request) error {
	body := struct {
		To           string  `json:"to"`
		Text         *string `json:"text"`
		StatusReport bool    `json:"status_report"`
	}{StatusReport: f.config.SMS.StatusReport}
	u, err := f.UE(r.PathValue("ue"))
	if err = cmp.Or(err, readJSON(w, r, &body)); err != nil {
		return err
	}
	if body.To == "" || body.Text == nil {
		return httpError(http.StatusBadRequest, `the body needs "to", a number, and "text"`)
	}
	var made *ims.OutgoingSMS
	result, err := act(r, u, u.sendSMS(body.To, *body.Text, body.StatusReport, &made))
	if err != nil {
		return err
	}
	var m SMS
	u.inspect(func() { m = smsOf(made.Info()) })
	m.Error = cmp.Or(result.Error, m.Error)
	return writeJSON(w, result.status, m)
}

func (f *Fleet) getSMS(w http.ResponseWriter, r *http.Request) error {
	u, err := f.UE(r.PathValue("ue"))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, u.Messages())
}

// deleteSMS answers with what it has deleted, so that a reader can lose none between two requests.
func (f *Fleet) deleteSMS(w http.ResponseWriter, r *http.Request) error {
	u, err := f.UE(r.PathValue("ue"))
	if err != nil {
		return err
	}
	taken, err := u.TakeMessages()
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, taken)
}
