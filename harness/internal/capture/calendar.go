package capture

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A calendar reads time stamps. It takes the year or the date that one lacks from the one before it.
type calendar struct{ last time.Time }

// stamp has these groups: year, month, day; a month's name, day, year; hour, minute, second, fraction, linphone's milliseconds; zone.
var stamp = regexp.MustCompile(`(?:^|[^\w:.])(?:(?:(\d{4})[-/])?(\d\d)[-/](\d\d)[T\s]+|([A-Z][a-z]{2}) +(\d\d?)(?:,? (\d{4}))? )?` +
	`([01]\d|2[0-3]):([0-5]\d):([0-6]\d)(?:[.,](\d{1,9})|:(\d{3}))?(Z|[+-]\d\d:?\d\d)?(?:$|[^\w:]|:(?:$|\s))`)

// find returns the first time in a text, or zero. A time without a zone is taken for UTC.
func (c *calendar) find(text string) time.Time {
	match := stamp.FindStringSubmatch(text)
	if match == nil {
		return time.Time{}
	}
	number := func(digits string) int {
		n, _ := strconv.Atoi(digits) // none are 0
		return n
	}
	known := c.last
	if known.IsZero() {
		known = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	year, month, day := number(match[1]+match[6]), time.Month(number(match[2])), number(match[3]+match[5])
	if named, err := time.Parse("Jan", match[4]); err == nil {
		month = named.Month()
	}
	hasYear, hasDate := year > 0, month > 0
	if !hasYear {
		year = known.Year()
	}
	if !hasDate {
		month, day = known.Month(), known.Day()
	}
	t := time.Date(year, month, day, number(match[7]), number(match[8]), number(match[9]), nanoseconds(match[10]+match[11]), time.UTC)
	switch behind := known.Sub(t); {
	case !hasDate && behind > 12*time.Hour:
		t = t.AddDate(0, 0, 1)
	case !hasYear && behind > 183*24*time.Hour:
		t = t.AddDate(1, 0, 0)
	}
	c.last = t
	if zone, err := time.Parse("Z0700", strings.Replace(match[12], ":", "", 1)); err == nil {
		_, offset := zone.Zone()
		return t.Add(-time.Duration(offset) * time.Second)
	}
	return t
}

// parseEpoch reads seconds since 1970, with or without a fraction. It returns zero for anything else.
func parseEpoch(text string) time.Time {
	whole, fraction, _ := strings.Cut(text, ".")
	seconds, err := strconv.ParseUint(whole, 10, 33)
	if err != nil {
		return time.Time{}
	}
	return time.Unix(int64(seconds), int64(nanoseconds(fraction))).UTC()
}

func nanoseconds(fraction string) int {
	n, _ := strconv.Atoi((fraction + "000000000")[:9]) // what is no number is no fraction
	return n
}
