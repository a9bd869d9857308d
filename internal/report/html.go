package report

import (
	"embed"
	"html/template"
	"io"
	"net/url"

	"github.com/imsue/imsue/harness/conformance"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"text":  visible,
	"clock": clockTime,
	"count": count,
	"link":  func(name, extension string) string { return "./" + url.PathEscape(name) + extension },
}).ParseFS(templateFiles, "templates/*"))

func writePage(w io.Writer, result conformance.Result) error {
	return templates.ExecuteTemplate(w, "page.html", struct {
		*conformance.Result
		Rows []*row
	}{&result, newLadder(result.Trace)})
}

func writeIndex(w io.Writer, results []conformance.Result) error {
	return templates.ExecuteTemplate(w, "index.html", results)
}
