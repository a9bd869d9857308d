// Package example has the addresses that `imsue config example` gives for the embedded core.
package example

// The values of network.pcscf, ut.root and ut.bsf.
const (
	PCSCF  = "127.0.0.1:5060"
	UtRoot = "http://" + UtHost + "/xcap"
	BSF    = "http://" + UtHost + "/bsf"
)

// UtHost is the host and port of UtRoot and BSF.
const UtHost = "127.0.0.1:8090"
