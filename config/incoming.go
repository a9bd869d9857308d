package config

// The statuses that call.reject_with takes.
const (
	firstRedirection = 300
	firstFailure     = 400
	lastFailure      = 699
)

// checkIncoming checks the keys that turn incoming calls away.
func (c *Call) checkIncoming(found *problems) {
	switch status := c.RejectWith; {
	case status == 0:
	case status < firstRedirection || status > lastFailure:
		found.addf("call.reject_with", "%d is neither 0 nor a SIP status from %d to %d", status, firstRedirection, lastFailure)
	case status < firstFailure && c.RedirectTo == "":
		found.addf("call.reject_with", "%d is a redirection, which needs call.redirect_to", status)
	case status >= firstFailure && c.RedirectTo != "":
		found.addf("call.reject_with", "%d is no redirection; with call.redirect_to it must be from 300 to 399, or 0 for 302", status)
	}
}
