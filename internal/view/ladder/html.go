package ladder

import (
	"embed"
	"html/template"
	"slices"
)

var (
	//go:embed templates/*.html templates/*.css
	templateFiles embed.FS

	//go:embed templates/page.css
	pageCSS []byte
	//go:embed templates/ladder.css
	ladderCSS []byte
)

// Templates returns a new set, to which a report adds its own. "head" takes a title and
// has the styles inline, "ladder" takes a []*Row, and "row" takes one. None needs a script.
// The functions "text", "clock" and "contrast" are Visible, ClockTime and Contrast.
func Templates() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{"text": Visible, "clock": ClockTime, "contrast": Contrast}).ParseFS(templateFiles, "templates/*"))
}

// StyleSheet has the styles of "head", for a page that links to them.
func StyleSheet() []byte { return slices.Concat(pageCSS, ladderCSS) }
