// Package keyboard reads single keys from a terminal, while the process is in its foreground.
// Output, Ctrl-C and job control work as ever.
package keyboard
