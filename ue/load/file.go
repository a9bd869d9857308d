package load

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/imsue/imsue/internal/base/limited"
)

// fileLimits leave room for the largest report that can be written: 256 intervals
// with eight histograms each, of all the 3,400 buckets that there are.
var fileLimits = limited.JSON{Bytes: 256 * limited.MiB, Objects: 100000, Lists: 8000000, Entries: 2 * maxShards}

// maxSteps is more than any search takes.
const maxSteps = 1000

// spreadBucket matches a bucket that JSON indentation has spread over four lines.
var spreadBucket = regexp.MustCompile(`\[\n\t+(\d+),\n\t+(\d+)\n\t+\]`)

// Write stores the report as JSON.
func (r *Report) Write(w io.Writer) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "\t")
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(r)
	if err == nil {
		_, err = w.Write(spreadBucket.ReplaceAll(text.Bytes(), []byte("[$1, $2]")))
	}
	return err
}

// Read reads what Write has stored, in this release or an earlier one.
func Read(from io.Reader) (*Report, error) {
	data, err := fileLimits.ReadAll(from)
	if err != nil {
		return nil, err
	}
	var head struct{ Format int }
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return nil, fmt.Errorf("not a load report, or one that is cut short: %w", err)
	case head.Format > Format:
		return nil, fmt.Errorf("the report has format %d, from a later imsue; this one reads up to %d", head.Format, Format)
	case head.Format < 1:
		return nil, errors.New("not a load report: it has no format field")
	}
	r := new(Report)
	if err = json.Unmarshal(data, r); err == nil {
		err = r.check()
	}
	if err != nil {
		return nil, fmt.Errorf("the report is damaged: %w", err)
	}
	return r, nil
}

func (r *Report) check() error {
	const widestInterval = 1 << 30
	shards, step := r.Shards, r.Timeline.Step
	if len(shards.Present) == 0 || slices.ContainsFunc(shards.Present, func(i int) bool { return !(Shard{i, shards.Of}).isValid() }) {
		return errors.New("it does not say which shards it covers")
	}
	if step < 1 || step > widestInterval || step&(step-1) != 0 || slices.ContainsFunc(r.Timeline.Intervals, func(in Interval) bool { return in.Start < 0 }) {
		return errors.New("its timeline has no valid step or start")
	}
	if r.Limit != nil && len(r.Limit.Steps) > maxSteps {
		return errors.New("its search has too many steps")
	}
	r.Plan.Shard = Shard{shards.Present[0], shards.Of}
	return nil
}
