package load

// A Pace is the part of a plan that can be changed while it runs. Its rates are those of all shards together.
type Pace struct {
	Rate           float64 `json:"rate"`
	RegisterRate   float64 `json:"register_rate"`
	ReregisterRate float64 `json:"reregister_rate"`
	// Paused begins no call, short message or registration. Those under way go on.
	Paused bool `json:"paused"`
}

// Pace returns the pace that a run begins with.
func (p *Plan) Pace() Pace {
	return Pace{Rate: p.Rate, RegisterRate: p.RegisterRate, ReregisterRate: p.ReregisterRate}
}
