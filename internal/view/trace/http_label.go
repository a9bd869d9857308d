package trace

import (
	"bufio"
	"bytes"
	"cmp"
	"net/http"
	"path"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// HTTPLabel is Label and Highlights for a message of the Ut interface. The label is empty unless the message is HTTP.
func HTTPLabel(data []byte) (label string, highlights []string, isRefusal bool) {
	text := bufio.NewReader(bytes.NewReader(data))
	if !bytes.HasPrefix(data, []byte("HTTP/")) {
		request, err := http.ReadRequest(text)
		if err != nil {
			return "", nil, false
		}
		return "HTTP " + request.Method, []string{resourceOf(request)}, false
	}
	response, err := http.ReadResponse(text, nil)
	if err != nil {
		return "", nil, false
	}
	defer response.Body.Close()
	if realm, ok := message.Lookup(strings.TrimPrefix(response.Header.Get("WWW-Authenticate"), "Digest "), ',', "realm"); ok {
		highlights = []string{"realm " + realm}
	}
	return "HTTP " + response.Status, highlights, response.StatusCode >= http.StatusBadRequest && response.StatusCode != http.StatusUnauthorized
}

// resourceOf shortens an XCAP URI to its node or its document.
func resourceOf(request *http.Request) string {
	document, node, _ := strings.Cut(request.URL.Path, "/~~/")
	if !strings.Contains(document, "/users/") {
		return request.Host + request.URL.Path
	}
	return cmp.Or(node, path.Base(document))
}
