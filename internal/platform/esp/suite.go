// Package esp is ESP in transport mode (RFC 4303) with the four security
// associations of TS 33.203 7.1. It turns segments into packets and back; a raw
// socket, or the network in memory, carries them.
package esp

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/des" //nolint:gosec // the protocol's choice
	"crypto/hmac"
	"crypto/md5"  //nolint:gosec // as above
	"crypto/sha1" //nolint:gosec // as above
	"crypto/sha256"
	"hash"
	"slices"

	"github.com/imsue/imsue/internal/base/secret"
)

// Integrity is the alg parameter of TS 33.203 annex H.
type Integrity string

// The integrity algorithms. NoIntegrity goes only with AESGCM, which has its own.
const (
	HMACMD5     Integrity = "hmac-md5-96"
	HMACSHA1    Integrity = "hmac-sha-1-96"
	AESGMAC     Integrity = "aes-gmac"
	NoIntegrity Integrity = "null"
)

// Encryption is the ealg parameter.
type Encryption string

// The encryption algorithms.
const (
	NoEncryption Encryption = "null"
	AESCBC       Encryption = "aes-cbc"
	TripleDES    Encryption = "des-ede3-cbc"
	AESGCM       Encryption = "aes-gcm"
)

// A Suite is a pair of algorithms.
type Suite struct {
	Integrity  Integrity
	Encryption Encryption
}

// Suites lists all that work, the best first.
var Suites = []Suite{
	{NoIntegrity, AESGCM}, {HMACSHA1, AESCBC}, {HMACMD5, AESCBC}, {HMACSHA1, TripleDES}, {HMACMD5, TripleDES},
	{AESGMAC, NoEncryption}, {HMACSHA1, NoEncryption}, {HMACMD5, NoEncryption},
}

func (s Suite) String() string { return string(s.Integrity) + "/" + string(s.Encryption) }

// newTransform takes one of Suites. The ciphers fail only for a key of the wrong size, which a secret.Key cannot be.
func newTransform(a *Association) transform {
	encryption, integrity := a.Keys()
	switch a.Suite.Integrity {
	case NoIntegrity:
		return newGCMTransform(encryption, true)
	case AESGMAC:
		return newGCMTransform(integrity, false)
	default:
	}

	digest := md5.New
	if a.Suite.Integrity == HMACSHA1 {
		digest = sha1.New
	}
	t := &hmacTransform{mac: hmac.New(digest, integrity)}
	switch a.Suite.Encryption {
	case AESCBC:
		t.block, _ = aes.NewCipher(encryption)
	case TripleDES:
		t.block, _ = des.NewTripleDESCipher(encryption) //nolint:gosec // as above
	default:
		return t
	}
	iv := t.sum[:t.block.BlockSize()]
	t.encrypter, t.decrypter = cipher.NewCBCEncrypter(t.block, iv).(cbc), cipher.NewCBCDecrypter(t.block, iv).(cbc)
	return t
}

// salt is the end of the key derivation function of TS 33.220 B.2.
func salt(ck, ik secret.Key, code byte, label string) []byte {
	kdf := hmac.New(sha256.New, append(ck[:], ik[:]...))
	kdf.Write(slices.Concat([]byte{code}, []byte(label), []byte{0, byte(len(label))}))
	return kdf.Sum(nil)[sha256.Size-saltSize:]
}

// A transform protects what follows the header, which is SPI and sequence number. It keeps
// the state of its algorithms from one packet to the next, and works in place.
type transform interface {
	// sizes are that of the IV, and what the payload has to be a multiple of.
	sizes() (iv, alignment int)
	// seal takes a header, an IV of zeros and a payload, and appends the ICV.
	seal(packet []byte) []byte
	// open checks a whole packet.
	open(packet []byte) (payload []byte, ok bool)
}

// cbc is what the modes of crypto/cipher offer, and crypto/tls relies on too.
type cbc interface {
	cipher.BlockMode
	SetIV([]byte)
}

// hmacTransform is an HMAC of 96 bits over CBC, or over the plain payload if block is nil.
type hmacTransform struct {
	mac                  hash.Hash
	block                cipher.Block
	encrypter, decrypter cbc
	sum                  [sha1.Size]byte
}

const hmacSize = 12

func (t *hmacTransform) sizes() (iv, alignment int) {
	if t.block == nil {
		return 0, 4
	}
	return t.block.BlockSize(), t.block.BlockSize()
}

func (t *hmacTransform) icv(data []byte) []byte {
	t.mac.Reset()
	t.mac.Write(data)
	return t.mac.Sum(t.sum[:0])[:hmacSize]
}

func (t *hmacTransform) seal(packet []byte) []byte {
	if t.block != nil {
		// The header is unique, so its encryption is an IV that nobody can predict
		// (NIST SP 800-38A appendix C), and a simulation still repeats.
		iv, payload := packet[headerSize:][:t.block.BlockSize()], packet[headerSize+t.block.BlockSize():]
		copy(iv, packet[:headerSize])
		t.block.Encrypt(iv, iv)
		t.encrypter.SetIV(iv)
		t.encrypter.CryptBlocks(payload, payload)
	}
	return append(packet, t.icv(packet)...)
}

func (t *hmacTransform) open(packet []byte) ([]byte, bool) {
	end := len(packet) - hmacSize
	if end < headerSize || !hmac.Equal(t.icv(packet[:end]), packet[end:]) {
		return nil, false
	}
	payload := packet[headerSize:end]
	if t.block == nil {
		return payload, true
	}
	size := t.block.BlockSize()
	if len(payload) < size || len(payload)%size != 0 {
		return nil, false
	}
	iv, payload := payload[:size], payload[size:]
	t.decrypter.SetIV(iv)
	t.decrypter.CryptBlocks(payload, payload)
	return payload, true
}

// gcmTransform is AES-GCM (RFC 4106) or, without encryption, AES-GMAC (RFC 4543).
type gcmTransform struct {
	aead cipher.AEAD
	// nonce is the salt, and the IV of the packet at hand.
	nonce    [saltSize + gcmIVSize]byte
	encrypts bool
}

const (
	saltSize, gcmIVSize = 4, 8
	gcmPayloadStart     = headerSize + gcmIVSize
)

func newGCMTransform(keyAndSalt []byte, encrypts bool) transform {
	t, keySize := &gcmTransform{encrypts: encrypts}, len(keyAndSalt)-saltSize
	block, _ := aes.NewCipher(keyAndSalt[:keySize])
	t.aead, _ = cipher.NewGCM(block)
	copy(t.nonce[:], keyAndSalt[keySize:])
	return t
}

func (*gcmTransform) sizes() (iv, alignment int) { return gcmIVSize, 4 }

// seal takes the header as IV. All four SAs have one key, so the sequence number
// alone would repeat; with the SPI it does not.
func (t *gcmTransform) seal(packet []byte) []byte {
	header := packet[:headerSize]
	copy(packet[headerSize:], header)
	copy(t.nonce[saltSize:], header)
	if t.encrypts {
		return t.aead.Seal(packet[:gcmPayloadStart], t.nonce[:], packet[gcmPayloadStart:], header)
	}
	return t.aead.Seal(packet, t.nonce[:], nil, packet)
}

func (t *gcmTransform) open(packet []byte) ([]byte, bool) {
	end := len(packet) - t.aead.Overhead()
	if end < gcmPayloadStart {
		return nil, false
	}
	copy(t.nonce[saltSize:], packet[headerSize:])
	if sealed := packet[gcmPayloadStart:]; t.encrypts {
		payload, err := t.aead.Open(sealed[:0], t.nonce[:], sealed, packet[:headerSize])
		return payload, err == nil
	}
	_, err := t.aead.Open(nil, t.nonce[:], packet[end:], packet[:end])
	return packet[gcmPayloadStart:end], err == nil
}
