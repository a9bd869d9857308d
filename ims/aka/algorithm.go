package aka

import (
	"crypto/subtle"
	"errors"
	"slices"

	"github.com/free5gc/util/milenage"
)

var errMAC = errors.New("wrong MAC")

// opc is the operator's key for this K (TS 35.206 4.1).
func (s Secrets) opc() []byte {
	if !s.IsOP {
		return s.Operator[:]
	}
	opc, _ := milenage.GenerateOPc(s.K[:], s.Operator[:]) // like all its functions, it fails only for wrong lengths
	return opc
}

// Vector is the network's side: a challenge, and the result that it expects
// (TS 33.102 6.3.2).
func (s Secrets) Vector(random [16]byte, sqn uint64, amf [2]byte) (Challenge, Result) {
	if s.XOR {
		x := s.xorOutput(random)
		return Challenge{random, [16]byte(slices.Concat(x.conceal(encodeSQN(sqn)), amf[:], x.mac(encodeSQN(sqn), amf[:])))}, x.result()
	}
	ik, ck, res, autn, _ := milenage.GenerateAKAParameters(s.opc(), s.K[:], random[:], encodeSQN(sqn), amf[:])
	return Challenge{random, [16]byte(autn)}, Result{RES: res, CK: Key(ck), IK: Key(ik)}
}

func (s Secrets) solve(c Challenge) (Result, uint64, error) {
	if s.XOR {
		x := s.xorOutput(c.RAND)
		sqn, err := x.verify(c.AUTN[:6], c.AUTN[6:8], c.AUTN[8:])
		return x.result(), sqn, err
	}
	sqn, _, ik, ck, res, err := milenage.GenerateKeysWithAUTN(s.opc(), s.K[:], c.RAND[:], c.AUTN[:])
	if err != nil {
		return Result{}, 0, errMAC
	}
	return Result{RES: res, CK: Key(ck), IK: Key(ik)}, decodeSQN(sqn), nil
}

func (s Secrets) auts(random [16]byte, sqn uint64) []byte {
	if s.XOR {
		x := s.xorOutput(random)
		return slices.Concat(x.conceal(encodeSQN(sqn)), x.mac(encodeSQN(sqn), []byte{0, 0}))
	}
	auts, _ := milenage.GenerateAUTS(s.opc(), s.K[:], random[:], encodeSQN(sqn))
	return auts
}

// OpenAUTS is the network's side of resynchronisation: it returns the USIM's
// sequence number (TS 33.102 6.3.5).
func (s Secrets) OpenAUTS(random [16]byte, auts []byte) (uint64, error) {
	if len(auts) != milenage.AUTS_LEN {
		return 0, errMAC
	}
	if s.XOR {
		return s.xorOutput(random).verify(auts[:6], []byte{0, 0}, auts[6:])
	}
	sqn, err := milenage.ValidateAUTS(s.opc(), s.K[:], random[:], auts)
	if err != nil {
		return 0, errMAC
	}
	return decodeSQN(sqn), nil
}

// xorOutput is XDOUT of the test algorithm, TS 34.108 8.1.2.
type xorOutput []byte

func (s Secrets) xorOutput(random [16]byte) xorOutput { return xor(s.K[:], random[:]) }

func (x xorOutput) result() Result {
	return Result{RES: x, CK: Key(slices.Concat(x[1:], x[:1])), IK: Key(slices.Concat(x[2:], x[:2]))}
}

func (x xorOutput) conceal(sqn []byte) []byte  { return xor(sqn, x[3:9]) }
func (x xorOutput) mac(sqn, amf []byte) []byte { return xor(slices.Concat(sqn, amf), x[:8]) }

func (x xorOutput) verify(concealed, amf, mac []byte) (uint64, error) {
	sqn := x.conceal(concealed)
	if subtle.ConstantTimeCompare(x.mac(sqn, amf), mac) != 1 {
		return 0, errMAC
	}
	return decodeSQN(sqn), nil
}

func xor(a, b []byte) []byte {
	out := make([]byte, len(a))
	subtle.XORBytes(out, a, b)
	return out
}
