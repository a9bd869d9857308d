package socket

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"sync"

	"github.com/imsue/imsue/internal/platform/loop"
	"github.com/imsue/imsue/internal/platform/wire"
)

const (
	// maxHTTPRequests is how many are in flight at once. Further ones wait for their turn.
	maxHTTPRequests = 128
	maxHTTPHeader   = 32 << 10
)

// HTTP sends the HTTP requests of a fleet. Each has a goroutine, and a connection of its
// own, so that no UE's request ever travels on a connection that another has authenticated.
type HTTP struct {
	resolver Resolver
	roots    *x509.CertPool

	turns    chan struct{}
	closing  context.Context
	close    context.CancelFunc
	requests sync.WaitGroup
}

// NewHTTP returns a client that sends through the resolver's device. Nil roots are the system's.
func NewHTTP(resolver Resolver, roots *x509.CertPool) *HTTP {
	h := &HTTP{resolver: resolver, roots: roots, turns: make(chan struct{}, maxHTTPRequests)}
	h.closing, h.close = context.WithCancel(context.Background())
	return h
}

// Close ends the requests in flight. It is called once the loops have stopped.
func (h *HTTP) Close() {
	h.close()
	h.requests.Wait()
}

// On returns the client for the machines of one loop.
func (h *HTTP) On(l *loop.Loop) wire.HTTPClient { return httpOnLoop{h, l} }

type httpOnLoop struct {
	*HTTP
	loop *loop.Loop
}

// Do implements wire.HTTPClient.
func (h httpOnLoop) Do(request wire.HTTPRequest, done func(wire.HTTPResponse, error)) (cancel func()) {
	ctx, cancel := context.WithCancel(h.closing)
	h.requests.Go(func() {
		response, err := h.roundTrip(ctx, request)
		h.loop.Post(func() {
			if ctx.Err() == nil {
				cancel()
				done(response, err)
			}
		})
	})
	return cancel
}

// roundTrip uses a bare transport, which knows neither proxies nor redirects.
func (h *HTTP) roundTrip(ctx context.Context, request wire.HTTPRequest) (wire.HTTPResponse, error) {
	select {
	case h.turns <- struct{}{}:
		defer func() { <-h.turns }()
	case <-ctx.Done():
		return wire.HTTPResponse{}, ctx.Err()
	}
	outgoing, err := http.NewRequestWithContext(ctx, request.Method, request.URL.String(), bytes.NewReader(request.Body))
	if err != nil {
		return wire.HTTPResponse{}, err
	}
	outgoing.Header = request.Header
	transport := http.Transport{
		// The transport's own context outlives a request that is canceled.
		DialContext: func(_ context.Context, _, address string) (net.Conn, error) {
			return h.dial(ctx, request.Local, address)
		},

		TLSClientConfig:   &tls.Config{RootCAs: h.roots, MinVersion: tls.VersionTLS12},
		DisableKeepAlives: true, DisableCompression: true, MaxResponseHeaderBytes: maxHTTPHeader,
	}
	incoming, err := transport.RoundTrip(outgoing)
	if _, rejected := errors.AsType[*tls.CertificateVerificationError](err); rejected {
		err = fmt.Errorf("%w; check ut.tls_ca", err)
	}
	if err != nil {
		return wire.HTTPResponse{}, err
	}
	defer func() { _ = incoming.Body.Close() }()
	return readResponse(incoming)
}

// dial returns a connection that is closed when ctx ends, also in the middle of a TLS handshake.
func (h *HTTP) dial(ctx context.Context, local netip.Addr, address string) (net.Conn, error) {
	dialer := net.Dialer{
		LocalAddr: net.TCPAddrFromAddrPort(netip.AddrPortFrom(local, 0)), Control: h.resolver.Device.bind, Resolver: h.resolver.resolver(),
	}
	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, wire.DialError{Err: h.explained(err, local)}
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	return conn, nil
}

// explained mends two of the dialer's errors, which would send the user the wrong way.
func (h *HTTP) explained(err error, local netip.Addr) error {
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return h.resolver.withServer(lookup)
	}
	if address, ok := errors.AsType[*net.AddrError](err); ok && address.Err == "no suitable address found" {
		return fmt.Errorf("the server has no address of the same IP version as the UE's, %s", local)
	}
	return err
}

func readResponse(incoming *http.Response) (wire.HTTPResponse, error) {
	body, err := io.ReadAll(io.LimitReader(incoming.Body, wire.MaxHTTPBody+1))
	switch {
	case err != nil:
		return wire.HTTPResponse{}, err
	case len(body) > wire.MaxHTTPBody:
		return wire.HTTPResponse{}, wire.ErrLargeBody
	}
	response := wire.HTTPResponse{Status: incoming.StatusCode, Header: incoming.Header, Body: body}
	if incoming.TLS != nil {
		response.CipherSuite = incoming.TLS.CipherSuite
	}
	return response, nil
}
