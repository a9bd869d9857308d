package trace

import (
	"net/http"
	"testing"
	"time"

	"github.com/imsue/imsue/internal/platform/event"
)

func TestBriefHTTPNamesTheLastStep(t *testing.T) {
	for target, want := range map[string]string{
		"http://xcap.test/a/~~/b/cp:rule%5B@id=%22c%22%5D?xmlns(cp=d)": `PUT cp:rule[@id="c"]: 200 OK in 2ms`,
		"http://bsf.test": "PUT bsf.test: 200 OK in 2ms",
	} {
		if got := BriefHTTP(event.HTTP{Method: http.MethodPut, URL: target, Status: http.StatusOK, Took: 2 * time.Millisecond}); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
