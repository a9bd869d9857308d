package traffic

import (
	"math"
	"time"
)

// A curve is the number of arrivals over the time since a schedule began. It grows with
// the square of the time during the ramp, and evenly after it.
type curve struct {
	// rate is 0 for a curve that stands still.
	rate float64
	ramp time.Duration
	// offset makes the curve go on from where the one before it ended.
	offset float64
}

func (c curve) positionAt(elapsed time.Duration) float64 {
	seconds, ramp := elapsed.Seconds(), c.ramp.Seconds()
	if seconds < ramp {
		return c.offset + c.rate*seconds*seconds/(2*ramp)
	}
	return c.offset + c.rate*(seconds-ramp/2)
}

// never is later than the end of any run, and still within what a Duration can hold.
const never = 100 * 365 * 24 * time.Hour

// timeOf is the inverse of positionAt.
func (c curve) timeOf(position float64) time.Duration {
	if c.rate == 0 {
		return never
	}
	seconds, ramp := (position-c.offset)/c.rate, c.ramp.Seconds()
	if seconds < ramp/2 {
		seconds = math.Sqrt(2 * ramp * seconds)
	} else {
		seconds += ramp / 2
	}
	return time.Duration(math.Round(min(seconds, never.Seconds()) * float64(time.Second)))
}
