package report

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/imsue/imsue/internal/view/ladder"
)

// A printer escapes control characters, so that nothing in a capture can act on the terminal.
type printer struct{ text bytes.Buffer }

func (p *printer) linef(format string, args ...any) {
	p.text.WriteString(strings.TrimRight(ladder.Visible(fmt.Sprintf(format, args...)), " ") + "\n")
}

func (p *printer) writeTo(w io.Writer) error {
	_, err := p.text.WriteTo(w)
	return err
}

func (p *printer) table(rows [][]string) {
	var aligned bytes.Buffer
	columns := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, cells := range rows {
		for i, cell := range cells {
			cells[i] = printable(cell)
		}
		fmt.Fprintln(columns, strings.Join(cells, "\t"))
	}
	_ = columns.Flush() // into memory
	p.linef("")
	for line := range strings.Lines(aligned.String()) {
		p.linef("%s", strings.TrimSuffix(line, "\n"))
	}
}

// printable is text that takes one column for each rune.
func printable(text string) string { return strings.ReplaceAll(ladder.Visible(text), "\t", " ") }

func (p *printer) rest(count int, indent string) {
	if count > 0 {
		p.linef("%sand %d more", indent, count)
	}
}
