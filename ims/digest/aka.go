package digest

import (
	"crypto/hmac"
	"crypto/md5" //nolint:gosec // the protocol's choice
	"crypto/sha256"
	"encoding/base64"
	"slices"

	"github.com/imsue/imsue/ims/aka"
)

// Password is the digest password that an AKA result stands for. For AKAv1 it is
// RES as it is, zero bytes and all (RFC 3310 3.3); AKAv2 mixes the keys in (RFC 4169 3).
func (a Algorithm) Password(result aka.Result) string {
	if a == AKAv1MD5 {
		return string(result.RES)
	}
	hash := md5.New
	if a == AKAv2SHA256 {
		hash = sha256.New
	}
	mac := hmac.New(hash, slices.Concat(result.RES, result.IK[:], result.CK[:]))
	mac.Write([]byte("http-digest-akav2-password"))
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}
