// Package gba has the keys and the document of the generic bootstrapping architecture (TS 33.220, TS 24.109).
package gba

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/imsue/imsue/internal/base/secret"
)

const (
	// RealmPrefix stands before the host of a NAF in its realm, and asks for GBA_ME (TS 24.109 5.2.2).
	RealmPrefix = "3GPP-bootstrapping@"
	// ProductToken in User-Agent says that the UE can do GBA_ME (TS 24.109 5.2.1).
	ProductToken = "3gpp-gba" //nolint:gosec // a product token is no secret
	// TMPIToken in User-Agent and Server says that the UE and the BSF can use a TMPI (TS 24.109 4.2).
	TMPIToken = "3gpp-gba-tmpi" //nolint:gosec // a product token is no secret
)

// IsRealm reports whether a realm asks for GBA of any kind.
func IsRealm(realm string) bool {
	return strings.HasPrefix(strings.ToLower(realm), "3gpp-bootstrapping")
}

// NAFOf returns the host in a realm that asks for GBA_ME, alone or among other kinds; empty for any other realm.
func NAFOf(realm string) string {
	for part := range strings.SplitSeq(realm, ";") {
		if kind, host, _ := strings.Cut(strings.TrimSpace(part), "@"); strings.EqualFold(kind+"@", RealmPrefix) {
			return host
		}
	}
	return ""
}

// A Protocol is a Ua security protocol identifier (TS 33.220 annex H).
type Protocol [5]byte

// UaProtocol is that of HTTP digest, inside TLS with a cipher suite or, for 0, without TLS (TS 33.220 H.3).
func UaProtocol(cipherSuite uint16) Protocol {
	if cipherSuite == 0 {
		return Protocol{1, 0, 0, 0, 2}
	}
	return Protocol(binary.BigEndian.AppendUint16([]byte{1, 0, 1}, cipherSuite))
}

// A Key is Ks, which the UE and the BSF share after a bootstrapping, with what else goes into the keys of NAFs.
type Key struct {
	CK, IK secret.Key
	RAND   [16]byte
	IMPI   string
}

// Password is the digest password for the NAF at a host: Ks_NAF in base64 (TS 33.220 4.5.2 and B.3, TS 24.109 5.2.2).
func (k *Key) Password(host string, protocol Protocol) string {
	return base64.StdEncoding.EncodeToString(k.derive(host, protocol))
}

// TMPI is the temporary identity that the UE may give the BSF of this name next time (TS 33.220 B.4).
func (k *Key) TMPI(bsf string) string {
	return base64.StdEncoding.EncodeToString(k.derive(bsf, Protocol{1, 0, 0, 1, 0})[:24]) + "@tmpi.bsf.3gppnetwork.org"
}

func (k *Key) derive(host string, protocol Protocol) []byte {
	const functionCode = 0x01
	input := []byte{functionCode}
	for _, parameter := range [][]byte{[]byte("gba-me"), k.RAND[:], []byte(k.IMPI), append([]byte(host), protocol[:]...)} {
		input = binary.BigEndian.AppendUint16(append(input, parameter...), uint16(len(parameter)))
	}
	mac := hmac.New(sha256.New, slices.Concat(k.CK[:], k.IK[:]))
	mac.Write(input)
	return mac.Sum(nil)
}
