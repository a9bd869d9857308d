package load

// Phase is what a run is doing.
type Phase string

// The phases, in their order.
const (
	Registering Phase = "registering"
	// Running is the time of calls and re-registrations.
	Running Phase = "running"
	// AwaitingCalls and AwaitingResponses follow the last arrival, while calls go on or else requests are open.
	AwaitingCalls     Phase = "waiting for calls to end"
	AwaitingResponses Phase = "waiting for responses"
	// Recovering is the time between the steps of a search.
	Recovering Phase = "letting the core recover"
	// EndingCalls is only for a run that is interrupted.
	EndingCalls   Phase = "ending calls"
	Deregistering Phase = "deregistering"
)

// Progress is told once a second, and when a phase begins, how the run stands. The
// report is the run's own, and holds only until Progress returns.
type Progress func(phase Phase, report *Report)
