package ims

import "github.com/imsue/imsue/ims/internal/ussi"

// The states of a USSD session.
const (
	USSDWaiting = ussi.Waiting // for the network
	USSDAsking  = ussi.Asking  // the user
	USSDEnded   = ussi.Ended
)
