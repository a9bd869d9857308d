package config

import (
	"errors"
	"fmt"
	"strings"
)

// ErrInvalid matches, by errors.Is, every error that blames the configuration.
var ErrInvalid = errors.New("invalid configuration")

// A problem is what is wrong with one key. It never shows a secret.
type problem struct {
	origin string // file and line, or variable, or flag; may be empty
	key    string
	cause  string
}

func (p *problem) Error() string {
	var parts []string
	for _, part := range [...]string{p.origin, p.key, p.cause} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, ": ")
}

func (p *problem) Is(target error) bool { return target == ErrInvalid }

// problems collects them, so that a user can mend all in one go.
type problems []*problem

func (p *problems) addf(key, format string, args ...any) {
	*p = append(*p, &problem{key: key, cause: fmt.Sprintf(format, args...)})
}

func (p *problems) join() error {
	errs := make([]error, len(*p))
	for i, one := range *p {
		errs[i] = one
	}
	return errors.Join(errs...)
}

// nearest returns the candidate that a misspelt word most likely means, if any.
func nearest(word string, candidates []string) (string, bool) {
	best, bestDistance := "", min(3, max(1, len(word)/3))+1
	for _, candidate := range candidates {
		if d := distance(strings.ToLower(word), strings.ToLower(candidate)); d < bestDistance {
			best, bestDistance = candidate, d
		}
	}
	return best, best != ""
}

// distance counts the insertions, deletions, changes and swaps that make a into b.
func distance(a, b string) int {
	table := make([][]int, len(a)+1)
	for i := range table {
		table[i] = make([]int, len(b)+1)
		for j := range table[i] {
			switch {
			case i == 0 || j == 0:
				table[i][j] = i + j
			case a[i-1] == b[j-1]:
				table[i][j] = table[i-1][j-1]
			default:
				table[i][j] = 1 + min(table[i-1][j], table[i][j-1], table[i-1][j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					table[i][j] = min(table[i][j], 1+table[i-2][j-2])
				}
			}
		}
	}
	return table[len(a)][len(b)]
}
