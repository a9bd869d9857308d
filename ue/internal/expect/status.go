package expect

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Status is a SIP status such as 403, a class such as 4xx, or one of the two words below.
type Status string

const (
	// NoResponse stands for a request that got no final response.
	NoResponse Status = "none"
	// AnyFailure stands for an action that failed, whatever its status.
	AnyFailure Status = "failure"
)

var (
	statusForm      = regexp.MustCompile(`^[1-6](\d\d|xx)$`)
	finalStatusForm = regexp.MustCompile(`^([2-6](\d\d|xx)|none|failure)$`)
)

func (s Status) covers(status int) bool {
	digits := strconv.Itoa(status)
	return string(s) == digits || string(s) == digits[:1]+"xx"
}

// Statuses are the outcomes of an action that a test accepts.
type Statuses []Status

// ParseStatuses reads a list such as "403, 404, 6xx".
func ParseStatuses(text string) (list Statuses, err error) {
	for word := range strings.SplitSeq(strings.ToLower(text), ",") {
		if word = strings.TrimSpace(word); !finalStatusForm.MatchString(word) {
			return nil, fmt.Errorf("%.40q is not a final status such as 403, a class such as 4xx, none or failure", word)
		}
		list = append(list, Status(word))
	}
	return list, nil
}

// Accept judges an action by its final status, which is 0 if it got none. A 2xx does not excuse an action that failed.
func (list Statuses) Accept(status int, failed bool) bool {
	return slices.ContainsFunc(list, func(s Status) bool {
		switch s {
		case AnyFailure:
			return failed
		case NoResponse:
			return status == 0 && failed
		default:
			return s.covers(status) && (status >= 300 || !failed)
		}
	})
}

func (list Statuses) String() string {
	words := make([]string, len(list))
	for i, s := range list {
		switch s {
		case AnyFailure:
			words[i] = "a failure"
		case NoResponse:
			words[i] = "no final response"
		default:
			words[i] = string(s)
		}
	}
	return strings.Join(words, " or ")
}
