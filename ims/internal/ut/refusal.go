package ut

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/internal/platform/wire"
)

// A Refusal is a final response of the XCAP server that is no success.
type Refusal struct {
	Status int
	// Condition and Phrase are what a 409 names, such as constraint-failure (RFC 4825 11).
	Condition, Phrase string

	method string
	// explanation is the likely cause; it may be empty.
	explanation string
}

func (r *Refusal) Error() string {
	text := fmt.Sprintf("the XCAP server answered the %s with %s", r.method, statusLine(r.Status))
	if r.explanation != "" {
		text += ": " + r.explanation
	}
	return text
}

func statusLine(status int) string {
	return strings.TrimSpace(fmt.Sprintf("%d %s", status, http.StatusText(status)))
}

func refusalOf(request wire.HTTPRequest, response wire.HTTPResponse) *Refusal {
	r := &Refusal{Status: response.Status, method: request.Method}
	switch status := response.Status; {
	case status == http.StatusConflict:
		conflict := simservs.ParseConflict(response.Body)
		r.Condition, r.Phrase = fmt.Sprintf("%.80s", conflict.Condition), fmt.Sprintf("%.200s", conflict.Phrase)
		if r.explanation = r.Condition; r.Phrase != "" {
			r.explanation += fmt.Sprintf(" (%q)", r.Phrase)
		}
	case status == http.StatusNotFound && request.Method == http.MethodGet:
		r.explanation = fmt.Sprintf("it has no document at %s; check ut.root, and that the user is provisioned", request.URL.EscapedPath())
	case status == http.StatusForbidden && request.Method == http.MethodGet:
		r.explanation = "check that the user is provisioned for Ut, with a password or with GBA"
	case status == http.StatusPreconditionFailed:
		r.explanation = fmt.Sprintf("the document changed between reading and writing, %d times in a row", maxWrites)
	case status/100 == 3:
		r.explanation = fmt.Sprintf("the UE follows no redirect; if you trust %.200q, put it into ut.root", response.Header.Get("Location"))
	}
	return r
}
