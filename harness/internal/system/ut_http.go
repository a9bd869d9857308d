package system

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"time"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/xcap"
	"github.com/imsue/imsue/internal/platform/simnet"
)

// Bounds on what a UE can make the test system read.
const (
	maxHTTPHeader = 16 << 10
	maxHTTPBody   = 64 << 10
	httpTimeout   = 30 * time.Second
)

// serveUtInMemory gives a run against the built-in UE its HTTP.
func (ss *System) serveUtInMemory(network *simnet.Network) {
	ss.ut.operate = ss.changeBuiltIn
	ss.ut.listen = func(server *url.URL, address netip.AddrPort) error {
		network.HandleHTTP(server.Host, ss.httpHandler(address, func(_ context.Context, serve func()) { serve() }))
		return nil
	}
}

// serveUt gives a run against an external UE its HTTP. The returned function closes what the case has opened.
func (x *External) serveUt(ctx context.Context, ss *System) (closeAll func()) {
	ctx, cancel := context.WithCancel(ctx)
	servers := map[netip.AddrPort]*http.Server{}
	ss.ut.listen = func(server *url.URL, address netip.AddrPort) error {
		if servers[address] != nil { // the BSF may share the XCAP server's port
			return nil
		}
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address.String())
		if err != nil {
			return fmt.Errorf("cannot serve %s: %w", server, err)
		}
		opened := &http.Server{
			Handler: ss.httpHandler(address, x.inCase), BaseContext: func(net.Listener) context.Context { return ctx },
			MaxHeaderBytes: maxHTTPHeader, ReadTimeout: httpTimeout, WriteTimeout: httpTimeout,
		}
		servers[address] = opened
		go func() { _ = opened.Serve(listener) }() // it ends when it is closed
		return nil
	}
	ss.ut.operate = func(action Action, target string) error {
		outcome, hasReturned := errCommandHangs, false
		go func() {
			err := x.bench.Command(action, target)
			x.inCase(ctx, func() { outcome, hasReturned = err, true })
		}()
		ss.Wait(maxXCAPTime, func() bool { return hasReturned })
		return outcome
	}
	return func() {
		cancel()
		for _, server := range servers {
			_ = server.Close() // nothing is left to do about an error
		}
	}
}

var errCommandHangs = fmt.Errorf("the command has not returned in %s", maxXCAPTime)

// inCase has the running case call a function while it waits, and returns after that. It gives up if ctx ends first.
func (x *External) inCase(ctx context.Context, call func()) {
	done := make(chan struct{})
	select {
	case x.calls <- func() {
		defer close(done)
		if ctx.Err() == nil { // or else it is left over from the case before
			call()
		}
	}:
		<-done
	case <-ctx.Done():
	}
}

// httpHandler reads a request, and has inCase run the part that touches the test system.
func (ss *System) httpHandler(local netip.AddrPort, inCase func(context.Context, func())) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		response := xcap.Refusal(http.StatusServiceUnavailable, "no step of the case expects a request")
		if content, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxHTTPBody)); err != nil {
			response = xcap.Refusal(http.StatusRequestEntityTooLarge, "the body cannot be read, or has more than 64 KiB")
		} else {
			inCase(r.Context(), func() {
				if ss.ut.step != "" && len(ss.trace) < MaxTrace {
					response = ss.exchange(rules.HTTPRequest{Request: r, Content: content}, local)
				}
			})
		}
		response.Write(w)
	})
}

// exchange judges a request and answers it, and adds both messages to the trace.
func (ss *System) exchange(r rules.HTTPRequest, local netip.AddrPort) xcap.Response {
	ut := &ss.ut
	remote, _ := netip.ParseAddrPort(r.RemoteAddr) // net/http has written it
	r = ss.tampered(r)
	next := ss.nextExchange(r)
	entry := Entry{At: ss.elapsed(), Step: cmp.Or(next.RequestID, ut.step), FromUE: true, Transport: "TCP", Source: remote, Destination: local, HTTP: requestText(r)}
	for _, rule := range next.rules {
		expected, found, ok := rule.Judge(&ut.UtView, r)
		entry.Checks = append(entry.Checks, Check{Step: entry.Step, Subject: rule.Subject, Expected: expected, Found: found, Clause: rule.Clause, Passed: ok, Line: rule.Line})
	}
	ss.trace = append(ss.trace, entry)

	response := next.respond(ss, r)
	response.Header.Set("Date", ss.Env.Clock.Now().UTC().Format(http.TimeFormat))
	text := httpText(fmt.Sprint("HTTP/1.1 ", response.Status, " ", http.StatusText(response.Status)), response.Header, []byte(response.Body))
	ss.trace = append(ss.trace, Entry{At: entry.At, Step: cmp.Or(next.ResponseID, ut.step), Transport: "TCP", Source: local, Destination: remote, HTTP: text})
	return response
}

// tampered returns the request as Options.Tamper leaves it. If that cannot be parsed, the request stays as it was.
func (ss *System) tampered(r rules.HTTPRequest) rules.HTTPRequest {
	if ss.tamper == nil {
		return r
	}
	text := bufio.NewReader(bytes.NewReader(ss.tamper(requestText(r))))
	changed, err := http.ReadRequest(text)
	if err != nil {
		return r
	}
	content, _ := io.ReadAll(text) // it is in memory
	return rules.HTTPRequest{Request: changed, Content: content}
}

func requestText(r rules.HTTPRequest) []byte {
	return httpText(fmt.Sprint(r.Method, " ", r.RequestURI, " ", r.Proto, "\r\nHost: ", r.Host), r.Header, r.Content)
}

// httpText writes a message for the trace. Its headers are sorted, as net/http does not keep their order.
func httpText(beginning string, header http.Header, body []byte) []byte {
	text := bytes.NewBufferString(beginning + "\r\n")
	_ = header.WriteSubset(text, map[string]bool{"Content-Length": true}) // a buffer takes all
	if len(body) > 0 || bytes.HasPrefix(text.Bytes(), []byte("HTTP/")) {
		fmt.Fprintf(text, "Content-Length: %d\r\n", len(body))
	}
	text.WriteString("\r\n")
	text.Write(body)
	return text.Bytes()
}
