package simnet

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/imsue/imsue/internal/platform/wire"
)

// CipherSuite is the one that every HTTPS connection in memory has.
const CipherSuite = tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256

// HandleHTTP has a handler serve a host, which is a name or an address. With a port it serves that port alone.
// The handler runs on the network's clock, so it must not block. A nil handler removes the host.
func (n *Network) HandleHTTP(host string, handler http.Handler) {
	if n.webHosts == nil {
		n.webHosts = map[string]http.Handler{}
	}
	n.webHosts[strings.ToLower(host)] = handler
}

// Do implements wire.HTTPClient. The request and the response each take the network's latency.
func (n *Network) Do(request wire.HTTPRequest, done func(wire.HTTPResponse, error)) (cancel func()) {
	canceled := false
	n.Clock.After(n.Latency, func() {
		response, err := n.serveHTTP(request)
		n.Clock.After(n.Latency, func() {
			if !canceled {
				done(response, err)
			}
		})
	})
	return func() { canceled = true }
}

func (n *Network) serveHTTP(request wire.HTTPRequest) (wire.HTTPResponse, error) {
	handler := n.webHosts[strings.ToLower(request.URL.Host)]
	if handler == nil {
		handler = n.webHosts[strings.ToLower(request.URL.Hostname())]
	}
	if handler == nil {
		return wire.HTTPResponse{}, wire.ErrRefused
	}
	received, err := asReceived(request)
	if err != nil {
		return wire.HTTPResponse{}, err
	}
	w := wire.HTTPResponse{Header: http.Header{}}
	if received.TLS != nil {
		w.CipherSuite = received.TLS.CipherSuite
	}
	handler.ServeHTTP(recorder{&w}, received)
	if w.Status = cmp.Or(w.Status, http.StatusOK); len(w.Body) > wire.MaxHTTPBody {
		return wire.HTTPResponse{}, wire.ErrLargeBody
	}
	return w, nil
}

// asReceived returns a request in the form that the server of net/http gives it to a handler.
func asReceived(request wire.HTTPRequest) (*http.Request, error) {
	const clientPort = 49152
	target, err := url.ParseRequestURI(request.URL.RequestURI())
	if err != nil {
		return nil, err
	}
	received := &http.Request{
		Method: request.Method, URL: target, RequestURI: request.URL.RequestURI(), Host: request.URL.Host,
		Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1, Header: request.Header.Clone(),
		Body: io.NopCloser(bytes.NewReader(request.Body)), ContentLength: int64(len(request.Body)),
		RemoteAddr: netip.AddrPortFrom(request.Local, clientPort).String(),
	}
	if request.URL.Scheme == "https" {
		received.TLS = &tls.ConnectionState{
			Version: tls.VersionTLS12, HandshakeComplete: true, CipherSuite: CipherSuite, ServerName: request.URL.Hostname(),
		}
	}
	return received, nil
}

// A recorder is the http.ResponseWriter that fills in a response.
type recorder struct{ response *wire.HTTPResponse }

func (r recorder) Header() http.Header { return r.response.Header }

func (r recorder) WriteHeader(status int) { r.response.Status = cmp.Or(r.response.Status, status) }

func (r recorder) Write(data []byte) (int, error) {
	r.WriteHeader(http.StatusOK)
	r.response.Body = append(r.response.Body, data...)
	return len(data), nil
}
