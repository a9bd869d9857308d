package message

import "strings"

// Detach makes values that were read from a message parts of one new string, so that
// they can outlast the message without keeping its packet in memory.
func Detach(values ...*string) {
	var all strings.Builder
	size := 0
	for _, value := range values {
		size += len(*value)
	}
	all.Grow(size)
	for _, value := range values {
		start := all.Len()
		all.WriteString(*value)
		*value = all.String()[start:]
	}
}
