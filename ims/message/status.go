package message

import "strconv"

// The status codes that sipgo has no name for.
const (
	StatusEarlyDialogTerminated     = 199 // RFC 6228
	StatusAlternativeService        = 380 // RFC 3261
	StatusSessionIntervalTooSmall   = 422 // RFC 4028
	StatusAnonymityDisallowed       = 433 // RFC 5079
	StatusBadInfoPackage            = 469 // RFC 6086
	StatusBadEvent                  = 489 // RFC 6665
	StatusSecurityAgreementRequired = 494 // RFC 3329
	StatusPreconditionFailure       = 580 // RFC 3312
)

var reasonPhrases = map[int]string{
	100: "Trying",
	180: "Ringing",
	181: "Call Is Being Forwarded",
	183: "Session Progress",
	199: "Early Dialog Terminated",
	200: "OK",
	202: "Accepted",
	300: "Multiple Choices",
	301: "Moved Permanently",
	302: "Moved Temporarily",
	305: "Use Proxy",
	380: "Alternative Service",
	400: "Bad Request",
	401: "Unauthorized",
	403: "Forbidden",
	404: "Not Found",
	405: "Method Not Allowed",
	407: "Proxy Authentication Required",
	408: "Request Timeout",
	415: "Unsupported Media Type",
	416: "Unsupported URI Scheme",
	420: "Bad Extension",
	421: "Extension Required",
	422: "Session Interval Too Small",
	423: "Interval Too Brief",
	433: "Anonymity Disallowed",
	469: "Bad Info Package",
	480: "Temporarily Unavailable",
	481: "Call/Transaction Does Not Exist",
	482: "Loop Detected",
	483: "Too Many Hops",
	486: "Busy Here",
	487: "Request Terminated",
	488: "Not Acceptable Here",
	489: "Bad Event",
	491: "Request Pending",
	494: "Security Agreement Required",
	500: "Server Internal Error",
	501: "Not Implemented",
	503: "Service Unavailable",
	504: "Server Time-out",
	505: "Version Not Supported",
	513: "Message Too Large",
	580: "Precondition Failure",
	600: "Busy Everywhere",
	603: "Decline",
	606: "Not Acceptable",
}

func reasonPhrase(status int) string {
	if phrase, ok := reasonPhrases[status]; ok {
		return phrase
	}
	return "Failure"
}

// StatusText is a status with its usual phrase, whatever a response has said.
func StatusText(status int) string { return strconv.Itoa(status) + " " + reasonPhrase(status) }

// Warn adds a Warning (RFC 3261 20.43) that tells the peer what was wrong.
func (m *Message) Warn(text string) { m.Add("Warning", "399 imsue "+Quote(text)) }
