// Package aka is a software USIM: the UE's side of authentication and key
// agreement (TS 33.102 6.3.3).
package aka

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/free5gc/util/milenage"
)

// A Key is K, OP or OPc. It does not print.
type Key [16]byte

// Format keeps the key out of any log.
func (Key) Format(f fmt.State, _ rune) { _, _ = f.Write([]byte("[key]")) }

// Secrets are what a USIM shares with its home network.
type Secrets struct {
	K Key
	// Operator is OPc, or OP if IsOP is set.
	Operator Key
	IsOP     bool
}

// OPc is the operator's key for this K (TS 35.206 4.1).
func (s Secrets) OPc() Key {
	if !s.IsOP {
		return s.Operator
	}
	opc, _ := milenage.GenerateOPc(s.K[:], s.Operator[:]) // fails only for wrong lengths
	return Key(opc)
}

// A Challenge is what the network sends.
type Challenge struct{ RAND, AUTN [16]byte }

// A Result is what an accepted challenge yields.
type Result struct {
	RES    []byte
	CK, IK Key
}

// A MACError says that a challenge was not made with this USIM's secrets.
type MACError struct {
	// MixedUp is set if it would fit with OP taken for OPc, or the reverse.
	MixedUp bool
	IsOP    bool
}

func (e *MACError) Error() string {
	const cause = "the network's challenge does not fit this subscriber's keys (wrong MAC)"
	switch {
	case !e.MixedUp:
		return cause + ": check that subscriber.k and subscriber.opc (or op) are those in the HSS"
	case e.IsOP:
		return cause + ": the value of subscriber.op is an OPc; give it as subscriber.opc"
	default:
		return cause + ": the value of subscriber.opc is an OP; give it as subscriber.op"
	}
}

// A SyncError says that a challenge was not fresh. AUTS tells the network where
// the USIM's sequence stands (TS 33.102 6.3.5).
type SyncError struct{ AUTS []byte }

func (*SyncError) Error() string {
	return "the sequence number of the network's challenge is not fresh: check that the HSS takes resynchronisation (AUTS)"
}

// A USIM answers challenges, each at most once.
type USIM struct {
	secrets  Secrets
	sequence Sequence
}

// NewUSIM returns a USIM that has seen no challenge.
func NewUSIM(secrets Secrets) *USIM { return &USIM{secrets: secrets} }

// Authenticate checks a challenge. Its errors are a MACError or a SyncError.
func (u *USIM) Authenticate(c Challenge) (Result, error) {
	result, sqn, err := solve(u.secrets, c)
	if err != nil {
		other := u.secrets
		other.IsOP = !other.IsOP
		_, _, otherErr := solve(other, c)
		return Result{}, &MACError{MixedUp: otherErr == nil, IsOP: u.secrets.IsOP}
	}
	if !u.sequence.accept(sqn) {
		opc := u.secrets.OPc()
		auts, err := milenage.GenerateAUTS(opc[:], u.secrets.K[:], c.RAND[:], EncodeSQN(u.sequence.highest()))
		return Result{}, errors.Join(err, &SyncError{AUTS: auts})
	}
	return result, nil
}

func solve(s Secrets, c Challenge) (Result, uint64, error) {
	opc := s.OPc()
	sqn, _, ik, ck, res, err := milenage.GenerateKeysWithAUTN(opc[:], s.K[:], c.RAND[:], c.AUTN[:])
	if err != nil {
		return Result{}, 0, err
	}
	return Result{RES: res, CK: Key(ck), IK: Key(ik)}, DecodeSQN(sqn), nil
}

// EncodeSQN returns the six bytes of a sequence number.
func EncodeSQN(sqn uint64) []byte { return binary.BigEndian.AppendUint64(nil, sqn)[2:] }

// DecodeSQN undoes EncodeSQN.
func DecodeSQN(sqn []byte) uint64 { return binary.BigEndian.Uint64(append(make([]byte, 2, 8), sqn...)) }
