package trace

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/imsue/imsue/internal/platform/event"
)

// BriefHTTP describes a request for where a whole URL has no room. It names the last step of the path, or else the host.
func BriefHTTP(d event.HTTP) string {
	if u, err := url.Parse(d.URL); err == nil {
		d.URL = cmp.Or(u.Path[strings.LastIndexByte(u.Path, '/')+1:], u.Host)
	}
	return describeHTTP(d)
}

func describeHTTP(d event.HTTP) string {
	if d.Err != nil {
		return fmt.Sprintf("%s %s failed: %v", d.Method, d.URL, d.Err)
	}
	return fmt.Sprintf("%s %s: %d %s in %s", d.Method, d.URL, d.Status, http.StatusText(d.Status), d.Took.Round(time.Millisecond))
}
