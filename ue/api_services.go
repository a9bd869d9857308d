package ue

import "net/http"

func (f *Fleet) transfer(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		To   string `json:"to"`
		Call string `json:"call"`
	}
	switch err := readJSON(w, r, &body); {
	case err != nil:
		return err
	case (body.To == "") == (body.Call == ""):
		return httpError(http.StatusBadRequest, `the body needs either "to", a number or URI, or "call", the ID of another call`)
	case body.To != "":
		return f.onCall(func(c *Call) command { return c.transfer(body.To) })(w, r)
	}
	other, err := f.Call(body.Call)
	if err != nil {
		return err
	}
	return f.onCall(func(c *Call) command { return c.transferTo(other) })(w, r)
}

func (f *Fleet) conference(w http.ResponseWriter, r *http.Request) error {
	u, err := f.UE(r.PathValue("ue"))
	if err != nil {
		return err
	}
	return makeCall(w, r, u, u.conference)
}

func (f *Fleet) sendUSSD(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		Text string `json:"text"`
	}
	if err := readJSON(w, r, &body); err != nil {
		return err
	}
	return f.onUE(func(u *UE) command { return u.sendUSSD(body.Text) })(w, r)
}
