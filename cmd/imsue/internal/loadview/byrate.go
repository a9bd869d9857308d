package loadview

import (
	"cmp"
	"math"
	"slices"

	"github.com/imsue/imsue/ue/load"
)

// An observation is what became of the attempts that were offered at one rate.
type observation struct {
	rate    float64
	figures *load.Figures
}

// observations are the steps of a search, or the intervals of a run whose rate has varied.
func observations(r *load.Report, o offering) (all []observation) {
	if r.Limit != nil && len(r.Limit.Steps) > 0 {
		for i := range r.Limit.Steps {
			if step := &r.Limit.Steps[i]; !step.Probe && step.Rate > 0 {
				all = append(all, observation{step.Rate, &step.Figures})
			}
		}
		return all
	}
	if !r.Timeline.ByOffer || r.Plan.FindLimit {
		return nil
	}
	for i := range r.Timeline.Intervals {
		if f := &r.Timeline.Intervals[i].Figures; o.outcomes(f).Attempted > 0 {
			all = append(all, observation{float64(o.outcomes(f).Attempted) / float64(r.Timeline.Step), f})
		}
	}
	if len(all) < 4 {
		return nil
	}
	all = all[1 : len(all)-1] // the offer covers only a part of these two
	if 2*slices.MaxFunc(all, byRate).rate < 3*slices.MinFunc(all, byRate).rate {
		return nil
	}
	return all
}

func byRate(a, b observation) int { return cmp.Compare(a.rate, b.rate) }

// ratePlots show success and delay against the offered rate.
func ratePlots(r *load.Report) []plot {
	o := offeringOf(&r.Plan)
	all := observations(r, o)
	if len(all) == 0 {
		return nil
	}
	success := dots{"succeeded", func(f *load.Figures) float64 {
		if n := o.outcomes(f); n.Succeeded+n.Failed > 0 {
			return percent(n.Succeeded, n.Succeeded+n.Failed)
		}
		return math.NaN()
	}}
	delay := func(name string, percent float64) dots {
		return dots{name, func(f *load.Figures) float64 { return percentileInMS(o.delay(f), percent) }}
	}
	return []plot{
		scatter(r, all, "Success, %", success),
		scatter(r, all, o.delayName+", ms", delay("p50", 50), delay("p95", 95), delay("p99", 99)),
	}
}

// dots are a value for each observation; NaN where there is none.
type dots struct {
	name  string
	value func(*load.Figures) float64
}

func scatter(r *load.Report, all []observation, title string, series ...dots) plot {
	p, highest := plot{Title: title, Dots: true}, 0.0
	for _, s := range series {
		for _, o := range all {
			if value := s.value(o.figures); value > highest {
				highest = value
			}
		}
	}
	var x, y func(float64) float64
	p.XTicks, x = axis(slices.MaxFunc(all, byRate).rate, 6, left, right)
	p.YTicks, y = axis(highest, 4, bottom, top)
	if r.Limit != nil && r.Limit.Rate > 0 {
		p.Mark = &tick{int(math.Round(x(r.Limit.Rate))), "held: " + short(r.Limit.Rate)}
	}
	for _, s := range series {
		var points [][2]float64
		for _, o := range all {
			points = append(points, [2]float64{x(o.rate), s.value(o.figures)}, [2]float64{0, math.NaN()})
		}
		p.Lines = append(p.Lines, line{s.name, path(points, y)})
	}
	return p
}
