package clock_test

import (
	"testing"
	"time"

	"github.com/imsue/imsue/internal/clock"
)

var epoch = time.Unix(0, 0)

func TestTimersFireByDeadlineThenInTheOrderOfArming(t *testing.T) {
	c, fired := clock.New(epoch), ""
	note := func(name string) func() { return func() { fired += name } }
	var moved, stopped clock.Timer
	c.Set(&moved, 0, note("x"))
	c.Set(&stopped, time.Second, note("y"))
	c.After(2*time.Second, note("b"))
	c.After(2*time.Second, func() { fired += "c"; c.After(0, note("d")) })
	c.After(time.Second, note("a"))
	c.Set(&moved, 5*time.Second, note("e"))
	stopped.Stop()

	c.Advance(epoch.Add(2 * time.Second))
	if next, _ := c.Next(); fired != "abcd" || moved.Left() != 3*time.Second || next.Sub(epoch) != 5*time.Second {
		t.Errorf("fired %s, %s left, next at %s", fired, moved.Left(), next)
	}
	c.Advance(epoch.Add(time.Hour))
	if fired != "abcde" || moved.Armed() || c.Pending() != 0 {
		t.Errorf("fired %s, %d pending", fired, c.Pending())
	}
}

func TestClockNeverGoesBack(t *testing.T) {
	c := clock.New(epoch)
	c.Advance(epoch.Add(time.Minute))
	if c.Advance(epoch); c.Now().Sub(epoch) != time.Minute {
		t.Errorf("it shows %s", c.Now())
	}
}
