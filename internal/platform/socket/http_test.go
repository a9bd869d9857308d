package socket

import (
	"crypto/x509"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"runtime"
	"strings"
	"testing"

	"github.com/imsue/imsue/internal/platform/loop"
	"github.com/imsue/imsue/internal/platform/wire"
)

// An httpUser is a machine that makes requests from its loop.
type httpUser struct {
	*HTTP
	loop  *loop.Loop
	local netip.Addr
}

func newHTTPUser(t *testing.T, roots *x509.CertPool) *httpUser {
	t.Helper()
	l, err := loop.Start()
	if err != nil {
		t.Fatal(err)
	}
	u := &httpUser{NewHTTP(Resolver{}, roots), l, netip.MustParseAddr("127.0.0.1")}
	t.Cleanup(func() {
		l.Close()
		u.Close()
	})
	return u
}

func (u *httpUser) start(to string, done func(wire.HTTPResponse, error)) (cancel func()) {
	target, _ := url.Parse(to)
	request := wire.HTTPRequest{Method: http.MethodPut, URL: target, Header: http.Header{}, Body: []byte("body"), Local: u.local}
	_ = u.loop.Do(func() { cancel = u.On(u.loop).Do(request, done) })
	return cancel
}

func (u *httpUser) put(to string) (response wire.HTTPResponse, err error) {
	ended := make(chan struct{})
	u.start(to, func(r wire.HTTPResponse, e error) {
		response, err = r, e
		close(ended)
	})
	<-ended
	return response, err
}

func TestHTTPLeavesFromTheUEAndFollowsNoRedirect(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		from, _, _ := net.SplitHostPort(r.RemoteAddr)
		w.Header().Set("Seen", from+" "+r.RequestURI+" "+string(body))
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	}))
	defer server.Close()
	u := newHTTPUser(t, nil)
	if runtime.GOOS == "linux" {
		u.local = netip.MustParseAddr("127.0.0.7")
	}
	const target = "/a%2Fb/~~/c%5B@id=%22d%22%5D?xmlns(e=urn:f)"
	response, err := u.put(server.URL + target)
	if want := u.local.String() + " " + target + " body"; err != nil || response.Status != http.StatusTemporaryRedirect || response.Header.Get("Seen") != want {
		t.Errorf("got %+v, %v; want a 307 that has seen %s", response, err, want)
	}
}

func TestHTTPResponsesAreBounded(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/header" {
			w.Header().Set("Large", strings.Repeat("a", 2*maxHTTPHeader))
			return
		}
		for err := error(nil); err == nil; {
			_, err = w.Write(make([]byte, 4096))
		}
	}))
	defer server.Close()
	u := newHTTPUser(t, nil)
	if _, err := u.put(server.URL); !errors.Is(err, wire.ErrLargeBody) {
		t.Errorf("an endless body gives %v", err)
	}
	if _, err := u.put(server.URL + "/header"); err == nil {
		t.Error("a large header is accepted")
	}
}

func TestHTTPSChecksTheCertificateAndNamesTheCipherSuite(t *testing.T) {
	suite := make(chan uint16, 1)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { suite <- r.TLS.CipherSuite }))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	if _, err := newHTTPUser(t, x509.NewCertPool()).put(server.URL); err == nil || !strings.Contains(err.Error(), "ut.tls_ca") {
		t.Errorf("an unknown authority gives %v", err)
	}
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	if response, err := newHTTPUser(t, roots).put(server.URL); err != nil || response.CipherSuite != <-suite {
		t.Errorf("got %+v, %v", response, err)
	}
}

func TestCancelingAnHTTPRequestClosesItsConnection(t *testing.T) {
	for _, scheme := range []string{"http", "https"} {
		silent, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		u := newHTTPUser(t, nil)
		cancel := u.start(scheme+"://"+silent.Addr().String(), func(wire.HTTPResponse, error) { t.Error("the request has an outcome") })
		conn, err := silent.Accept()
		if err != nil {
			t.Fatal(err)
		}
		_ = u.loop.Do(cancel)
		_, _ = io.Copy(io.Discard, conn) // until the client closes it
		u.requests.Wait()
		_, _ = conn.Close(), silent.Close()
	}
}

func TestHTTPExplainsAnotherIPVersionAndNamesTheDNSServerThatItAsked(t *testing.T) {
	u := newHTTPUser(t, nil)
	if _, err := u.put("http://[::1]:1/"); !errors.As(err, new(wire.DialError)) || !strings.Contains(err.Error(), "same IP version") {
		t.Errorf("got %v", err)
	}
	u.resolver.Server = netip.MustParseAddrPort("127.0.0.1:5353")
	if err := u.explained(&net.DNSError{Name: "xcap.test", Server: "127.0.0.53:53"}, u.local); !strings.Contains(err.Error(), "on 127.0.0.1:5353") {
		t.Errorf("got %v", err)
	}
}
