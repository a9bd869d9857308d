package config

import (
	"strings"

	"github.com/imsue/imsue/internal/base/enum"
)

// IPsec says whether SIP goes inside ESP.
type IPsec string

// The choices of IPsec.
const (
	// IPsecAuto offers it with AKA, and goes on without if the network does not take it up.
	IPsecAuto IPsec = "auto"
	// IPsecInsist is IPsecAuto, but starts the registration over once before it goes on without.
	IPsecInsist   IPsec = "insist"
	IPsecRequired IPsec = "required"
	IPsecOff      IPsec = "off"
)

func (IPsec) choices() enum.Set[string] {
	return enum.Names(IPsecAuto, IPsecInsist, IPsecRequired, IPsecOff)
}

// An IPsecPair is an integrity and an encryption algorithm, with a slash between.
type IPsecPair string

func (IPsecPair) choices() enum.Set[string] {
	return []string{
		"hmac-md5-96/null", "hmac-sha-1-96/null", "hmac-md5-96/aes-cbc", "hmac-sha-1-96/aes-cbc",
		"hmac-md5-96/des-ede3-cbc", "hmac-sha-1-96/des-ede3-cbc", "aes-gmac/null", "null/aes-gcm",
	}
}

// DigestAlgorithm is the one that the first REGISTER names.
type DigestAlgorithm string

func (DigestAlgorithm) choices() enum.Set[string] {
	return []string{"AKAv1-MD5", "AKAv2-MD5", "AKAv2-SHA-256", "MD5", "SHA-256"}
}

// USIMAlgorithm is what a USIM computes AKA with.
type USIMAlgorithm string

// The algorithms. XOR is the test algorithm of TS 34.108, and needs no OP or OPc.
const (
	Milenage USIMAlgorithm = "milenage"
	XOR      USIMAlgorithm = "xor"
)

func (USIMAlgorithm) choices() enum.Set[string] { return enum.Names(Milenage, XOR) }

// OffersIPsec reports whether a UE of this configuration offers IPsec, if it can.
func (c *Config) OffersIPsec() bool {
	return c.Registers() && c.Registration.IPsec != IPsecOff && c.Auth() == AKA && c.Network.Transport != TLS
}

func (c *Config) checkSecurity(found *problems) {
	r := &c.Registration
	if r.IPsec == IPsecRequired && c.Emergency.Only == "" && !c.OffersIPsec() {
		found.addf("registration.ipsec", "required needs a registration with AKA, over udp or tcp")
	}
	if len(r.IPsecAlgorithms) == 0 {
		found.addf("registration.ipsec_algorithms", "needs at least one pair")
	}
	if r.Algorithm != "" && strings.HasPrefix(string(r.Algorithm), "AKA") != (c.Auth() == AKA) {
		found.addf("registration.algorithm", "%.40q does not go with %s", r.Algorithm, c.Auth())
	}
	if r.KeepAlive != 0 && r.KeepAlive < c.Network.T1 {
		found.addf("registration.keep_alive", "is neither 0 nor at least network.t1")
	}
	certifiesUt := c.Core.TLSCert != "" && (isHTTPS(c.Ut.Root) || isHTTPS(c.Ut.BSF))
	if given := c.Core.TLSListen != "" || certifiesUt; given != (c.Core.TLSCert != "") || given != (c.Core.TLSKey != "") {
		found.addf("core.tls_listen", "goes together with core.tls_cert and core.tls_key")
	}
}

func isHTTPS(url string) bool { return strings.HasPrefix(strings.ToLower(url), "https:") }
