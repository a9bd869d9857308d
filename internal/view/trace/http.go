package trace

import (
	"fmt"
	"net/http"
	"time"

	"github.com/imsue/imsue/internal/platform/event"
)

func describeHTTP(d event.HTTP) string {
	if d.Err != nil {
		return fmt.Sprintf("%s %s failed: %v", d.Method, d.URL, d.Err)
	}
	return fmt.Sprintf("%s %s: %d %s in %s", d.Method, d.URL, d.Status, http.StatusText(d.Status), d.Took.Round(time.Millisecond))
}
