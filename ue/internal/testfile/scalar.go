package testfile

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/internal/format/header"
)

// This file has the parsers of plain values.

func text(value string) (string, error) {
	if strings.TrimSpace(value) == "" {
		return "", errors.New("needs a value")
	}
	return value, nil
}

func anyText(value string) (string, error) { return value, nil }

func boolean(value string) (bool, error) {
	switch strings.ToLower(value) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	default:
		return false, fmt.Errorf("%.40q is neither true nor false", value)
	}
}

func number(value string) (int, error) {
	n, err := strconv.Atoi(value)
	if err != nil || n < 0 {
		return 0, fmt.Errorf("%.40q is not a whole number", value)
	}
	return n, nil
}

func ordinal(value string) (int, error) {
	if n, err := number(value); err == nil && n > 0 {
		return n, nil
	}
	return 0, fmt.Errorf("%.40q is not a number from 1", value)
}

func duration(value string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(value, " ", "")))
	if err != nil || d <= 0 {
		return 0, fmt.Errorf("%.40q is not a length of time above 0 with its unit, such as 500ms or 5s", value)
	}
	return d, nil
}

var nameForm = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]{0,39}$`)

// identifier reads the name of a role or a saved value.
func identifier(value string) (string, error) {
	if !nameForm.MatchString(value) {
		return "", fmt.Errorf("%.40q is not a name of letters, digits, - and _ that begins with a letter", value)
	}
	return value, nil
}

// token reads the name of a header or a parameter.
func token(value string) (string, error) {
	if !header.IsToken(value) {
		return "", fmt.Errorf("%.40q is not a name alone", value)
	}
	return value, nil
}

// headerName spells a header that has a compact form as a message is searched for it.
func headerName(value string) (string, error) {
	for letter := 'a'; letter <= 'z'; letter++ {
		if header.Same(value, string(letter)) {
			return header.FullName(string(letter)), nil
		}
	}
	return token(value)
}

// optional turns a parser into one for a field that is nil unless it is given.
func optional[T any](parse func(string) (T, error)) func(string) (*T, error) {
	return func(text string) (*T, error) {
		value, err := parse(text)
		return &value, err
	}
}
