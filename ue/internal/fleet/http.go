package fleet

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/base/limited"
	"github.com/imsue/imsue/internal/platform/socket"
)

// maxCASize is far above the bundle of all public authorities.
const maxCASize = 4 * limited.MiB

// prepareHTTP makes the client for Ut, which holds nothing until a UE uses it.
func (f *Fleet) prepareHTTP() error {
	roots, err := readAuthorities("ut.tls_ca", f.config.Ut.TLSCA)
	if err == nil {
		f.http = socket.NewHTTP(socket.Resolver{Server: f.config.Network.DNSServer(), Device: f.tunnel.device()}, roots)
	}
	return err
}

// readAuthorities reads the PEM file that a key names. Without a file it returns nil, which stands for the system's.
func readAuthorities(key, path string) (*x509.CertPool, error) {
	if path == "" {
		return nil, nil
	}
	roots := x509.NewCertPool()
	if pem, err := limited.ReadFile(path, maxCASize); err != nil || !roots.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%w: %s: %s: %w", config.ErrInvalid, key, path, cmp.Or(err, errors.New("it holds no PEM certificate")))
	}
	return roots, nil
}
