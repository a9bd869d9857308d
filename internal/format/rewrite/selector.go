package rewrite

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A selector picks the messages of a method, or of any, within a range of statuses. A request has status 0.
type selector struct {
	method          string
	lowest, highest int
}

var selectorForm = regexp.MustCompile(`^(?:([1-6](?:\d\d|XX))(?: |$))?([A-Z][A-Z0-9._-]*)?$`)

func parseSelectors(list string) (selectors []selector, err error) {
	const forms = `a method such as INVITE, a response such as "183 INVITE", or "*"`
	if strings.TrimSpace(list) == "" {
		return nil, errors.New("is required: " + forms)
	}
	for text := range strings.SplitSeq(list, ",") {
		text = strings.Join(strings.Fields(text), " ")
		parts := selectorForm.FindStringSubmatch(strings.ToUpper(text))
		switch {
		case text == "*":
			selectors = append(selectors, selector{highest: 699})
		case text == "" || parts == nil:
			return nil, fmt.Errorf("%.40q is not %s", text, forms)
		default:
			lowest, _ := strconv.Atoi(strings.ReplaceAll(parts[1], "X", "0")) // 0 without a status
			highest, _ := strconv.Atoi(strings.ReplaceAll(parts[1], "X", "9"))
			selectors = append(selectors, selector{parts[2], lowest, highest})
		}
	}
	return selectors, nil
}

func (r *rule) selects(method string, status int) bool {
	return slices.ContainsFunc(r.selectors, func(s selector) bool {
		return s.lowest <= status && status <= s.highest && (s.method == "" || strings.EqualFold(s.method, method))
	})
}
