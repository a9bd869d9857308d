package traffic

import (
	"time"

	"github.com/imsue/imsue/internal/base/clock"
	"github.com/imsue/imsue/ue/load"
)

// A driver that is behind makes this many arrivals, and then leaves time for reading its sockets.
const (
	maxBurst   = 64
	burstPause = time.Millisecond
)

// overtime is for how long after the end of a schedule, or a change of its pace, the arrivals that were due before may still be made.
const overtime = time.Second

// A schedule has something done at a rate, whatever has become of the times
// before: it is an open loop.
type schedule struct {
	driver *Driver
	from   time.Time
	curve
	// turns are the curves that follow, once the arrivals that are owed on this one have been made.
	turns []turn
	// rateIn is set if the schedule follows the driver's pace.
	rateIn func(load.Pace) float64
	// plannedRamp outlasts a pause.
	plannedRamp time.Duration
	// until is its end; zero for none.
	until   time.Time
	poisson bool
	// position is the number of the next arrival among those of all drivers.
	position float64

	// act reports whether there is more to do.
	act func(due time.Time) bool
	// then is called at the end, if it is set.
	then    func()
	timer   clock.Timer
	tick    func()
	running bool
}

// A turn is where a schedule goes over to another curve.
type turn struct {
	at       time.Time
	position float64
	curve
}

func (dr *Driver) every(from time.Time, rate float64, act func(due time.Time) bool) *schedule {
	return &schedule{driver: dr, from: from, curve: curve{rate: rate}, position: float64(dr.turn.Index), act: act}
}

func (s *schedule) start() {
	dr := s.driver
	s.plannedRamp = s.ramp
	if s.poisson {
		s.position = 0
		s.step()
	}
	dr.schedules, s.running, s.tick = append(dr.schedules, s), true, s.catchUp
	dr.pending++
	if s.rateIn != nil && dr.pace != dr.plan.Pace() {
		s.steer(s.from)
	}
	s.await(0)
}

// steer takes up the driver's pace at a time. Arrivals keep their turn among the drivers, and their distance
// from the one before as a share of the gap, so that neither a pause nor a new rate brings a burst.
func (s *schedule) steer(at time.Time) {
	dr, last := s.driver, s.curve
	if n := len(s.turns); n > 0 {
		last = s.turns[n-1].curve
	}
	next := curve{rate: s.rateIn(dr.pace), ramp: s.plannedRamp}
	if next.rate != s.rateIn(dr.plan.Pace()) { // a rate that was asked for holds at once
		s.plannedRamp, next.ramp = 0, 0
	}
	if dr.pace.Paused {
		next.rate = 0
	}
	elapsed := max(0, at.Sub(s.from))
	position := last.positionAt(elapsed)
	next.offset = position - next.positionAt(elapsed)
	s.turns = append(s.turns, turn{at, position, next})
}

func (s *schedule) stop() {
	if s == nil || !s.running {
		return
	}
	s.running = false
	s.timer.Stop()
	if s.then != nil {
		s.then()
	}
	s.driver.settle()
}

func (s *schedule) step() {
	gap := float64(s.driver.turn.Of)
	if s.poisson {
		gap *= s.driver.Env.Rand.ExpFloat64()
	}
	s.position += gap
}

func (s *schedule) due() time.Time {
	for len(s.turns) > 0 && s.position >= s.turns[0].position {
		s.curve, s.turns = s.turns[0].curve, s.turns[1:]
	}
	return s.from.Add(s.timeOf(s.position))
}

func (s *schedule) isOver(at time.Time) bool { return !s.until.IsZero() && !at.Before(s.until) }

func (s *schedule) await(atLeast time.Duration) {
	next := s.due()
	if s.isOver(next) {
		next = s.until
	}
	s.driver.Env.Clock.Set(&s.timer, max(atLeast, next.Sub(s.driver.now())), s.tick)
}

// giveUpBefore counts the arrivals as missed that were due before an end or a turn that lies before limit.
func (s *schedule) giveUpBefore(limit time.Time) {
	for ; ; s.step() {
		due := s.due()
		if s.isOver(due) || !s.isOver(limit) && (len(s.turns) == 0 || s.turns[0].at.After(limit)) {
			return
		}
		s.driver.figures.Generator.Missed++
	}
}

func (s *schedule) catchUp() {
	now := s.driver.now()
	s.giveUpBefore(now.Add(-overtime))
	for range maxBurst {
		due := s.due()
		if s.isOver(due) && s.isOver(now) {
			s.stop()
			return
		}
		if due.After(now) {
			s.await(0)
			return
		}
		if s.step(); !s.act(due) {
			s.stop()
			return
		}
	}
	s.await(s.driver.Behind() + burstPause)
}
