package aka

import (
	"encoding/base64"
	"errors"
	"strings"
)

// ParseNonce reads RAND and AUTN from a digest nonce (RFC 3310 3.2). Padding
// may be missing, and the server's own data may follow them.
func ParseNonce(nonce string) (Challenge, error) {
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(nonce, "="))
	if err != nil || len(data) < 32 {
		return Challenge{}, errors.New("the nonce of the AKA challenge is not the base64 of RAND and AUTN")
	}
	return Challenge{RAND: [16]byte(data[:16]), AUTN: [16]byte(data[16:32])}, nil
}

// Nonce is the challenge as a digest nonce.
func (c Challenge) Nonce() string {
	return base64.StdEncoding.EncodeToString(append(c.RAND[:], c.AUTN[:]...))
}
