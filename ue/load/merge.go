package load

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// A MergeError says that the report at Index does not go with an earlier one, at Other.
type MergeError struct {
	Index, Other int
	Err          error
}

func (e *MergeError) Error() string {
	return fmt.Sprintf("reports %d and %d: %v", e.Other+1, e.Index+1, e.Err)
}

// Merge joins the reports of the shards of one run, and judges the whole. A shard
// that is missing is named, and fails it. The result can be merged further.
func Merge(reports ...*Report) (*Report, error) {
	if len(reports) == 0 {
		return nil, errors.New("there is no report to merge")
	}
	first := reports[0]
	whole := NewReport(first.Plan, 0, first.Start)
	whole.Version, whole.Fleet, whole.Shards = first.Version, first.Fleet, Shards{Of: first.Shards.Of, Missing: []int{}, Merged: true}
	sources := map[int]int{} // which report has each shard
	for i, part := range reports {
		if differences := first.differences(part); len(differences) > 0 {
			return nil, &MergeError{i, 0, fmt.Errorf("they are from different runs: %s", strings.Join(differences, "; "))}
		}
		for _, shard := range part.Shards.Present {
			if other, taken := sources[shard]; taken {
				return nil, &MergeError{i, other, fmt.Errorf("shard %d/%d is in both", shard, first.Shards.Of)}
			}
			sources[shard] = i
		}
		whole.absorb(part)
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

// differences names the flags and keys that two reports of one run would share.
func (r *Report) differences(other *Report) (found []string) {
	compare := func(name string, ours, theirs any) {
		if a, b := fmt.Sprint(ours), fmt.Sprint(theirs); a != b {
			found = append(found, fmt.Sprintf("%s is %.200q and %.200q", name, a, b))
		}
	}
	compare("the number of shards", r.Shards.Of, other.Shards.Of)
	compare("subscriber.count", r.Fleet.Count, other.Fleet.Count)
	compare("the first subscriber", r.Fleet.First, other.Fleet.First)
	asFlag := strings.NewReplacer("_ns", "", "_", "-", "thresholds", "threshold")
	for field, ours := range reflect.ValueOf(r.Plan).Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "-" {
			compare("--"+asFlag.Replace(name), ours.Interface(), reflect.ValueOf(other.Plan).FieldByIndex(field.Index).Interface())
		}
	}
	return found
}

func (r *Report) absorb(part *Report) {
	r.Shards.Present = append(r.Shards.Present, part.Shards.Present...)
	if part.Start.Before(r.Start) {
		r.Start = part.Start
	}
	if part.End.After(r.End) {
		r.End = part.End
	}
	r.UEs, r.Interrupted, r.CutOff = r.UEs+part.UEs, r.Interrupted || part.Interrupted, r.CutOff || part.CutOff
	r.Registered, r.Concurrent = r.Registered+part.Registered, r.Concurrent+part.Concurrent
	r.add(&part.Figures)
	r.Failures = addFailures(r.Failures, part.Failures)
	r.Timeline.ByOffer = r.Timeline.ByOffer && part.Timeline.ByOffer
	if part.Setup.PCSCF != nil {
		r.Setup.Add(part.Setup)
	}
	if r.Plan.FindLimit { // a search has only one shard
		r.Limit = part.Limit
	}
	r.absorbCourse(part)
	r.Timeline.overlay(part.Timeline)
}
