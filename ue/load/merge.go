package load

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// A MergeError says that the report at Index does not go with those before it.
type MergeError struct {
	Index int
	Err   error
}

func (e *MergeError) Error() string { return fmt.Sprintf("report %d: %v", e.Index+1, e.Err) }

// Merge joins the reports of the shards of one run, and judges the whole. A shard
// that is missing is named, and fails it. The result can be merged further.
func Merge(reports ...*Report) (*Report, error) {
	if len(reports) == 0 {
		return nil, errors.New("there is no report to merge")
	}
	first := reports[0]
	whole := NewReport(first.Plan, 0, first.Start)
	whole.Version, whole.Shards.Of, whole.Shards.Present = first.Version, first.Shards.Of, nil
	for i, part := range reports {
		if err := whole.absorb(part); err != nil {
			return nil, &MergeError{i, err}
		}
	}
	slices.Sort(whole.Shards.Present)
	for i := range whole.Shards.Of {
		if _, present := slices.BinarySearch(whole.Shards.Present, i); !present {
			whole.Shards.Missing = append(whole.Shards.Missing, i)
		}
	}
	whole.judge()
	return whole, nil
}

func (r *Report) absorb(part *Report) error {
	if part.Shards.Of != r.Shards.Of {
		return fmt.Errorf("it is of a run in %d shards, and the first of one in %d", part.Shards.Of, r.Shards.Of)
	}
	for _, shard := range part.Shards.Present {
		if slices.Contains(r.Shards.Present, shard) {
			return fmt.Errorf("shard %d/%d is there twice", shard, r.Shards.Of)
		}
		r.Shards.Present = append(r.Shards.Present, shard)
	}
	ours, _ := json.Marshal(r.Plan) // it has been JSON, or has been validated
	if theirs, _ := json.Marshal(part.Plan); string(theirs) != string(ours) {
		return fmt.Errorf("it is of another run: its plan is %s, and that of the first %s", theirs, ours)
	}
	if part.Start.Before(r.Start) {
		r.Start = part.Start
	}
	if part.End.After(r.End) {
		r.End = part.End
	}
	r.UEs, r.Interrupted = r.UEs+part.UEs, r.Interrupted || part.Interrupted
	r.add(&part.Figures)
	r.addFailures(part.Failures)
	r.Timeline.overlay(part.Timeline)
	return nil
}
