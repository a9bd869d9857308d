package event

import "time"

// HTTP is one request to the XCAP server or the BSF, when it has ended. It has no header, and so no credentials.
type HTTP struct {
	Method, URL string
	// Status is 0 if Err says why no response came.
	Status int
	Err    error
	Took   time.Duration
}

func (HTTP) kind() Kinds { return KindHTTP }
