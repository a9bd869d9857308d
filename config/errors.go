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

// add keeps the origin of an error that knows its own line.
func (p *problems) add(key string, err error) {
	if located, ok := errors.AsType[*problem](err); ok && located.key == key {
		*p = append(*p, located)
	} else {
		p.addf(key, "%v", err)
	}
}

func (p *problems) join() error {
	errs := make([]error, len(*p))
	for i, one := range *p {
		errs[i] = one
	}
	return errors.Join(errs...)
}
