package harness

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"time"

	"golang.org/x/net/netutil"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/xcap"
	"github.com/imsue/imsue/internal/base/example"
)

// The limits of each HTTP port.
const (
	maxUtConnections = 1024
	maxUtHeaderBytes = 16 << 10
	utPatience       = 10 * time.Second
)

// utPorts are the HTTP ports of the XCAP server and the BSF, which may share one.
type utPorts struct {
	// root and bsf are the URLs with the ports that are open; empty for what is not served.
	root, bsf string
	// err says why ut.root is not served.
	err       error
	listeners map[utPort]net.Listener
	server    http.Server
}

// Ut returns what UEs take as ut.root and ut.bsf. These are the configuration's, with the port that the core
// has chosen in place of a port 0. The error says why the core does not serve Ut.
func (c *Core) Ut() (root, bsf string, err error) { return c.ut.root, c.ut.bsf, c.ut.err }

// openUt opens the ports. A core runs without them if it cannot, as the UEs' configuration
// may name another server than this core, or a port that a second core on the host has taken.
func (c *Core) openUt(cfg *config.Config) {
	u := new(utPorts)
	c.ut = u
	if cfg.Ut.Root == "" && !cfg.Subscriber.IsSet() && c.Address().String() == example.PCSCF {
		cfg.Ut.Root, cfg.Ut.BSF = example.UtRoot, cmp.Or(cfg.Ut.BSF, example.BSF)
	}
	if cfg.Ut.Root == "" {
		u.err = errors.New("the configuration has no ut.root")
		return
	}
	u.listeners = map[utPort]net.Listener{}
	u.root, u.err = u.listen(cfg.Ut.Root, c.Address().Addr(), &cfg.Core)
	if u.err == nil && cfg.Ut.BSF != "" {
		u.bsf, u.err = u.listen(cfg.Ut.BSF, c.Address().Addr(), &cfg.Core)
	}
	if u.err != nil {
		u.close()
		u.root, u.listeners, u.err = "", nil, fmt.Errorf("the core does not serve Ut (check ut.root and ut.bsf): %w", u.err)
		c.logger.Warn(u.err.Error())
	}
}

// listen opens the port of a URL, unless it is open, and returns the URL with that port.
// It resolves no name: a host that is no address stands for the one on which the core has SIP.
func (u *utPorts) listen(text string, own netip.Addr, cfg *config.Core) (string, error) {
	target, _ := url.Parse(text) // it has been validated
	if address, err := netip.ParseAddr(target.Hostname()); err == nil {
		own = address
	}
	port := utPort{isTLS: target.Scheme == "https", address: net.JoinHostPort(own.String(), cmp.Or(target.Port(), defaultPorts[target.Scheme]))}
	if u.listeners[port] == nil {
		listener, err := port.open(cfg)
		if err != nil {
			return "", err
		}
		u.listeners[port] = listener
	}
	if target.Port() == "0" {
		_, chosen, _ := net.SplitHostPort(u.listeners[port].Addr().String())
		target.Host = net.JoinHostPort(target.Hostname(), chosen)
	}
	return target.String(), nil
}

var defaultPorts = map[string]string{"http": "80", "https": "443"}

type utPort struct {
	address string
	isTLS   bool
}

func (p utPort) open(cfg *config.Core) (net.Listener, error) {
	if p.isTLS && cfg.TLSCert == "" {
		return nil, errors.New("HTTPS needs core.tls_cert and core.tls_key")
	}
	listener, err := net.Listen("tcp", p.address)
	if err != nil {
		return nil, err
	}
	if listener = netutil.LimitListener(listener, maxUtConnections); !p.isTLS {
		return listener, nil
	}
	certificate, err := loadKeyPair(cfg.TLSCert, cfg.TLSKey)
	if err != nil {
		_ = listener.Close() // nothing has used it
		return nil, fmt.Errorf("core.tls_cert and core.tls_key: %w", err)
	}
	return tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}), nil
}

// serveUt reads and writes on the connections' goroutines, so that no client can hold up the core's loop.
func (c *Core) serveUt(answer func(*http.Request, []byte) xcap.Response) {
	c.ut.server = http.Server{
		ReadTimeout: utPatience, WriteTimeout: utPatience, MaxHeaderBytes: maxUtHeaderBytes, ErrorLog: log.New(io.Discard, "", 0),
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			response := xcap.Refusal(http.StatusServiceUnavailable, "the core is stopping")
			body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, xcap.MaxSize))
			if _, isTooLarge := errors.AsType[*http.MaxBytesError](err); isTooLarge {
				response = xcap.Refusal(http.StatusRequestEntityTooLarge, fmt.Sprintf("a body may have %d bytes at most", xcap.MaxSize))
			} else if err != nil {
				response = xcap.Refusal(http.StatusBadRequest, "the body is incomplete")
			} else {
				_ = c.loop.Do(func() { response = answer(r, body) }) // it fails only once the core is closed
			}
			response.Write(w)
		}),
	}
	for _, listener := range c.ut.listeners {
		go func() { _ = c.ut.server.Serve(listener) }() // it ends with close
	}
}

func (u *utPorts) close() {
	_ = u.server.Close()                   // there is nothing to flush
	for _, listener := range u.listeners { // the server may not have taken them yet
		_ = listener.Close()
	}
}
