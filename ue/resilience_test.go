package ue_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/dns/dnsmessage"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness"
	"github.com/imsue/imsue/ue"
)

// restartCore puts a new core, which knows nothing, in the place of the lab's.
func (l *lab) restartCore() {
	l.Helper()
	l.cfg.Core.Listen = l.core.Address().String()
	l.core.Close()
	var err error
	l.core, err = harness.StartCore(l.ctx, l.cfg)
	l.must(err)
}

func TestStateDirOutlivesTheFleet(t *testing.T) {
	l := newLab(t, func(cfg *config.Config) { cfg.StateDir = filepath.Join(t.TempDir(), "new") })
	l.must(l.fleet.Close(l.ctx))
	l.restartCore() // so that it repeats its sequence numbers
	l.start()
	messages := l.fleet.Events(l.ctx, ue.EventSIP)
	l.must(l.a.Register(l.ctx))
	resynchronised := false
	for len(messages) > 0 {
		resynchronised = strings.Contains((<-messages).SIP.Message, "auts=") || resynchronised
	}
	if !resynchronised {
		t.Error("the USIM took a sequence number for the second time")
	}

	l.must(os.WriteFile(filepath.Join(l.cfg.StateDir, "usim-"+l.b.ID()+".json"), []byte("{"), 0o600))
	_, err := ue.Start(l.ctx, l.cfg)
	l.wantError(err, "is damaged")
}

func TestComesBackAfterALostConnection(t *testing.T) {
	l := newLab(t, func(cfg *config.Config) {
		cfg.Network.Transport, cfg.Registration.IPsec, cfg.TimeScale = config.TCP, config.IPsecOff, 100
	})
	events := l.fleet.Events(l.ctx, ue.EventRegistration)
	l.restartCore()
	if e := <-events; !strings.Contains(e.Text, "was lost") {
		t.Fatalf("got %q", e.Text)
	}
	for back := 0; back < 2 && l.ctx.Err() == nil; {
		if e := <-events; e.Registration != nil && e.Registration.State == ue.Registered {
			back++
		}
	}
	l.wantAudio(l.connect())
}

// certificate writes a self-signed one for pcscf.test, and its key.
func certificate(t *testing.T) (certFile, keyFile string) {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{DNSNames: []string{"pcscf.test"}, NotAfter: time.Now().Add(time.Hour)}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	write := func(kind string, data []byte) string {
		path := filepath.Join(t.TempDir(), "file.pem")
		if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data}), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	return write("CERTIFICATE", cert), write("PRIVATE KEY", key)
}

func TestTLS(t *testing.T) {
	cert, key := certificate(t)
	other, _ := certificate(t)
	for name, test := range map[string]struct{ authority, name, failure string }{
		"trusted":           {cert, "pcscf.test", ""},
		"another authority": {other, "pcscf.test", "unknown authority"},
		"another name":      {cert, "other.test", "not other.test"},
	} {
		t.Run(name, func(t *testing.T) {
			l := newCore(t, func(cfg *config.Config) {
				cfg.Core.TLSListen, cfg.Core.TLSCert, cfg.Core.TLSKey = "127.0.0.1:0", cert, key
			})
			network := &l.cfg.Network
			network.PCSCF, network.Transport = []string{l.core.TLSAddress().String()}, config.TLS
			network.TLSCA, network.TLSServerName = test.authority, test.name
			l.start()
			err := l.fleet.Register(l.ctx)
			if test.failure != "" {
				l.wantError(err, test.failure)
				return
			}
			l.must(err)
			l.wantAudio(l.connect())
		})
	}
}

// serveDNS has two SRV records for ims.test, of which the preferred leads to a
// port that refuses, and one address for every name. Other SRV queries get no answer.
func (l *lab) serveDNS(address netip.AddrPort) string {
	conn := l.socket()
	refusing := uint16(conn.LocalAddr().(*net.UDPAddr).Port)
	go func() {
		buffer := make([]byte, 1500)
		for {
			n, from, err := conn.ReadFromUDP(buffer)
			var m dnsmessage.Message
			if err != nil || m.Unpack(buffer[:n]) != nil {
				return
			}
			question, target := m.Questions[0], dnsmessage.MustNewName("pcscf.test.")
			answer := func(body dnsmessage.ResourceBody) {
				m.Answers = append(m.Answers, dnsmessage.Resource{Header: dnsmessage.ResourceHeader{Name: question.Name, Class: question.Class}, Body: body})
			}
			switch ip := address.Addr(); {
			case question.Type == dnsmessage.TypeSRV && question.Name.String() == "_sip._tcp.ims.test.":
				answer(&dnsmessage.SRVResource{Priority: 2, Port: address.Port(), Target: target})
				answer(&dnsmessage.SRVResource{Priority: 1, Port: refusing, Target: target})
			case question.Type == dnsmessage.TypeSRV:
				continue
			case question.Type == dnsmessage.TypeA && ip.Is4():
				answer(&dnsmessage.AResource{A: ip.As4()})
			case question.Type == dnsmessage.TypeAAAA && ip.Is6():
				answer(&dnsmessage.AAAAResource{AAAA: ip.As16()})
			}
			m.Response, m.Authoritative, m.Additionals = true, true, nil
			packed, _ := m.Pack()
			_, _ = conn.WriteToUDP(packed, from)
		}
	}()
	return conn.LocalAddr().String()
}

func TestPCSCFByName(t *testing.T) {
	for _, listen := range []string{"127.0.0.1:0", "[::1]:0"} {
		t.Run(listen, func(t *testing.T) {
			l := newCore(t, func(cfg *config.Config) { cfg.Core.Listen, cfg.Network.Transport = listen, config.TCP })
			l.cfg.Network.PCSCF, l.cfg.Network.DNS = []string{"ims.test."}, l.serveDNS(l.core.Address())
			l.start()
			notices := l.fleet.Events(l.ctx, ue.EventNotice)
			l.must(l.a.Register(l.ctx))
			if len(notices) == 0 || !strings.Contains((<-notices).Text, "trying the next P-CSCF") {
				t.Error("the preferred record was not tried first")
			}
		})
	}
}

func TestNameWhoseSRVQueryHangs(t *testing.T) {
	t.Parallel()
	l := newCore(t, nil)
	l.cfg.Network.PCSCF, l.cfg.Network.DNS = []string{"pcscf.test."}, l.serveDNS(l.core.Address())
	l.start() // which fails unless the address is still looked up
}

func TestSlowReaderLosesEventsAndStallsNobody(t *testing.T) {
	l := newLab(t, func(cfg *config.Config) { cfg.Registration.IPsec = config.IPsecOff })
	events := l.fleet.Events(l.ctx)
	for len(events) < cap(events) {
		l.must(l.a.Register(l.ctx))
	}
	l.must(l.a.Register(l.ctx))
	for len(events) > 0 {
		<-events
	}
	l.must(l.a.Register(l.ctx))
	if e := <-events; e.Lost == 0 {
		t.Errorf("nothing is reported as lost before %+v", e)
	}
}
