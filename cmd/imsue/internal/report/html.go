package report

import (
	"embed"
	"html/template"
	"io"
	"net/url"
	"slices"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/view/ladder"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(ladder.Templates().Funcs(template.FuncMap{
	"count": count, "rulesIn": rulesIn, "rowID": rowID,
	"failures":  func(r conformance.Result) []failure { return failuresOf(&r) },
	"ignoredBy": ignoredBy, "ignoredByAll": func(all []conformance.Result) census { return ignoredBy(all...) },
	"ignoredIn": ignoredIn, "unknownIn": unknownIn,
	"short": shortName, "address": addressOf, "placesHeading": placesHeading, "placeOfFlow": placeOfFlow,
	"contents": contentsOf, "tally": tallyOf, "outcome": outcomeOf, "verdict": verdictOf, "sideBySide": sideBySide,
	"specimens": func(p conformance.Pair) []*conformance.Specimen {
		return []*conformance.Specimen{p.Reference, p.Captured}
	},
	"link": func(name, extension string) string { return "./" + url.PathEscape(name) + extension },
}).ParseFS(templateFiles, "templates/*"))

func writePage(w io.Writer, result conformance.Result) error {
	return templates.ExecuteTemplate(w, "page.html", struct {
		conformance.Result
		Rows []*ladder.Row
	}{result, newLadder(result.Trace)})
}

// writeIndex puts the failures first, and the passes last.
func writeIndex(w io.Writer, results []conformance.Result) error {
	order := []conformance.Verdict{conformance.Fail, conformance.Inconclusive, conformance.Pass}
	results = slices.SortedStableFunc(slices.Values(results), func(a, b conformance.Result) int {
		return slices.Index(order, a.Verdict) - slices.Index(order, b.Verdict)
	})
	return templates.ExecuteTemplate(w, "index.html", results)
}

// WriteExaminationPage writes one page that needs no other file.
func WriteExaminationPage(w io.Writer, x *conformance.Examination, layout Layout) error {
	verdict, reason := layout.Gate.Judge(x)
	return templates.ExecuteTemplate(w, "examination.html", struct {
		*conformance.Examination
		Name, Reason string
		Verdict      conformance.Verdict
		Ladders      captureLadders
		Sections     []section
	}{x, layout.Name, reason, verdict, laddersOf(x), sectionsOf(x, true)})
}
