package mmi

import "strings"

// Presentation is what a prefix asks for the caller's identity in one call.
type Presentation int

// The presentations.
const (
	AsSet Presentation = iota
	Withheld
	Shown
)

// CutPrefix takes #31# or *31# off a number. These mean the opposite of the same codes without a
// number (TS 22.030 annex B). What ends with # is no number, and stays whole.
func CutPrefix(dialled string) (number string, p Presentation) {
	text := strings.TrimSpace(dialled)
	if strings.HasSuffix(text, "#") {
		return dialled, AsSet
	}
	if number, ok := strings.CutPrefix(text, "#31#"); ok {
		return number, Withheld
	}
	if number, ok := strings.CutPrefix(text, "*31#"); ok {
		return number, Shown
	}
	return dialled, AsSet
}
