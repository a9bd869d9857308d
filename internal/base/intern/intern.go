// Package intern shares the texts that a network gives alike to many UEs, such as its routes.
package intern

import "unique"

// String returns a copy of text, and the same copy to all who ask for an equal text before the next
// garbage collection. As no handle is kept, texts that differ for each UE leave nothing behind in a table.
func String(text string) string { return unique.Make(text).Value() }
