package loadview

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/ue/load"
)

// The area inside the axes, in the units of the template's viewBox.
const left, right, top, bottom = 52, 505, 10, 170

// A plot is lines over time, or dots over the offered rate, ready for SVG.
type plot struct {
	Title          string
	Lines          []line
	XTicks, YTicks []tick
	Dots           bool
	// Mark is a vertical line; nil for none.
	Mark *tick
}

type line struct{ Name, Path string }

type tick struct {
	At    int
	Label string
}

func draw(r *load.Report, title string, measures []measure) plot {
	length := max(r.End.Sub(r.Start).Seconds(), 1)
	x := func(seconds float64) float64 { return left + (right-left)*seconds/length }
	highest, points := 0.0, make([][][2]float64, len(measures))
	for i := range r.Timeline.Intervals {
		in := &r.Timeline.Intervals[i]
		from := time.Unix(in.Start, 0).Sub(r.Start).Seconds()
		from, to := max(from, 0), min(from+float64(r.Timeline.Step), length)
		if to-from < 0.2 { // the rate in a sliver at either end says nothing
			continue
		}
		for j, m := range measures {
			value := m.value(in, to-from)
			if points[j] = append(points[j], [2]float64{x((from + to) / 2), max(value, 0)}); value > highest {
				highest = value
			}
		}
	}
	for j, m := range measures {
		if m.atEnd != nil {
			last := float64(max(*m.atEnd, 0))
			points[j], highest = append(points[j], [2]float64{right, last}), max(highest, last)
		}
	}

	p := plot{Title: title}
	var y func(float64) float64
	p.YTicks, y = axis(highest, 4, bottom, top)
	for seconds, step := 0.0, timeStep(length/6); seconds <= length; seconds += step {
		p.XTicks = append(p.XTicks, tick{int(math.Round(x(seconds))), fmt.Sprintf("%d:%02d", int(seconds)/60, int(seconds)%60)})
	}
	for j, m := range measures {
		p.Lines = append(p.Lines, line{m.name, path(points[j], y)})
	}
	return p
}

// axis divides the values from 0 to highest into at most so many round parts. It returns their ticks, and where a value lies.
func axis(highest, parts, from, to float64) (ticks []tick, place func(float64) float64) {
	const largest = 1e18 // a damaged report may have any number
	highest = min(max(highest, 1), largest)
	step := roundStep(highest / parts)
	ceiling := step * math.Ceil(highest/step)
	place = func(value float64) float64 { return from + (to-from)*value/ceiling }
	for value := 0.0; value <= ceiling+step/2; value += step {
		ticks = append(ticks, tick{int(math.Round(place(value))), short(value)})
	}
	return ticks, place
}

// path has a gap where there is no value, and a dot for one that stands alone.
func path(points [][2]float64, y func(float64) float64) string {
	var d strings.Builder
	joined := false
	for _, point := range points {
		switch {
		case math.IsNaN(point[1]):
		case joined:
			fmt.Fprintf(&d, "L%.1f %.1f", point[0], y(point[1]))
		default:
			fmt.Fprintf(&d, "M%.1f %.1fh0", point[0], y(point[1]))
		}
		joined = !math.IsNaN(point[1])
	}
	return d.String()
}

// roundStep is the next 1, 2 or 5 times a power of ten.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range [...]float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}

func timeStep(least float64) float64 {
	if least > 20 {
		return 60 * max(0.5, roundStep(least/60))
	}
	return max(1, roundStep(least))
}

func short(value float64) string {
	if value >= 10000 {
		return strconv.FormatFloat(value/1000, 'g', 6, 64) + "k"
	}
	return strconv.FormatFloat(value, 'g', 6, 64)
}
