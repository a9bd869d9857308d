package endpoint

// ForEmergency returns a second endpoint of the same UE. It shares the
// transactions, and has a registration and associations of its own, or none.
func (e *Endpoint) ForEmergency() *Endpoint {
	settings := *e.Settings
	settings.Emergency = true
	return &Endpoint{Env: e.Env, Identity: e.Identity, Settings: &settings, Transactions: e.Transactions, sessions: e.sessions}
}

// Follow gives it the address, the P-CSCF and the default identity that the
// first has now (TS 24.229 5.1.6.2).
func (e *Endpoint) Follow(first *Endpoint) {
	e.Local, e.pcscf, e.Public = first.Local, first.PCSCF(), first.DefaultIdentity()
}

// DeviceID is the IMEI as a URN, with a zero in place of the check digit (TS 23.003 13.8).
func (e *Endpoint) DeviceID() string {
	return "urn:gsma:imei:" + e.IMEI[:8] + "-" + e.IMEI[8:14] + "-0"
}
