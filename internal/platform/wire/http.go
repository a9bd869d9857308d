package wire

import (
	"errors"
	"net/http"
	"net/netip"
	"net/url"
)

// MaxHTTPBody is the most that the body of an HTTP response may have.
const MaxHTTPBody = 256 << 10

// ErrLargeBody is the error for a response that exceeds MaxHTTPBody.
var ErrLargeBody = errors.New("the body of the response has more than 256 KiB")

// An HTTPRequest is one whole request.
type HTTPRequest struct {
	Method string
	URL    *url.URL
	Header http.Header
	Body   []byte
	// Local is the address that the request leaves from.
	Local netip.Addr
}

// An HTTPResponse is one whole response.
type HTTPResponse struct {
	Status int
	Header http.Header
	Body   []byte
	// CipherSuite is that of the TLS connection; 0 without TLS.
	CipherSuite uint16
}

// An HTTPClient sends HTTP requests. It follows no redirect and answers no challenge.
type HTTPClient interface {
	// Do never blocks and never calls back at once. It calls done once, on the caller's loop, unless cancel
	// comes first. It sets no time limit, which is the caller's to keep. The request must not change afterwards.
	Do(request HTTPRequest, done func(HTTPResponse, error)) (cancel func())
}
