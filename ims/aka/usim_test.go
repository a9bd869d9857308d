package aka

import (
	"encoding/hex"
	"errors"
	"fmt"
	"testing"
)

func key(text string) Key {
	decoded, _ := hex.DecodeString(text)
	return Key(decoded)
}

// Test set 1 of TS 35.207.
var (
	set1      = Secrets{K: key("465b5ce8b199b49faa5f0a2ee238a6bc"), Operator: key("cd63cb71954a9f4e48a5994e37a02baf")}
	set1ByOP  = Secrets{K: set1.K, Operator: key("cdc202d5123e20f62b6d676ac72cb318"), IsOP: true}
	set1Nonce = "I1U8vpY3qJ0hiuZNrke/NVXzKLQ1d7m5Sp/6w1Tfr7M="
)

func TestMilenageAndReplay(t *testing.T) {
	for _, secrets := range []Secrets{set1, set1ByOP} {
		usim := NewUSIM(secrets, nil)
		challenge, _ := ParseNonce(set1Nonce)
		result, err := usim.Authenticate(challenge)
		if err != nil || hex.EncodeToString(result.RES) != "a54211d5e3ba50bf" ||
			result.CK != key("b40ba9a3c58b2a05bbf0d987b21bf8cb") || result.IK != key("f769bcd751044604127672711c6d3441") {
			t.Fatalf("got RES %x, %v", result.RES, err)
		}
		_, err = usim.Authenticate(challenge)
		if replay, ok := errors.AsType[*SyncError](err); !ok || hex.EncodeToString(replay.AUTS) != "ba853f3c123ccf44e93596e355c6" {
			t.Errorf("the replay got %v", err)
		}
	}
}

func TestWrongMAC(t *testing.T) {
	challenge, _ := ParseNonce(set1Nonce)
	challenge.AUTN[15] ^= 1
	_, err := NewUSIM(set1, nil).Authenticate(challenge)
	if wrong, ok := errors.AsType[*macError](err); !ok || wrong.mixedUp {
		t.Errorf("got %v", err)
	}
}

func TestNonceForms(t *testing.T) {
	want, _ := ParseNonce(set1Nonce)
	for _, nonce := range []string{set1Nonce[:43], set1Nonce[:43] + "AAQID"} {
		if got, err := ParseNonce(nonce); err != nil || got != want {
			t.Errorf("%s: %v", nonce, err)
		}
	}
	if _, err := ParseNonce("c2hvcnQ="); err == nil {
		t.Error("a short nonce was taken")
	}
}

func TestSequence(t *testing.T) {
	var s Sequence
	for _, test := range []struct {
		sqn   uint64
		fresh bool
	}{{0, true}, {0, false}, {1, true}, {100, true}, {200, true}, {100, false}, {68, false}, {69, true}, {200 + 33<<28, false}, {232, true}} {
		if got := s.accept(test.sqn); got != test.fresh {
			t.Errorf("SQN %d: fresh is %t", test.sqn, got)
		}
	}
	if s.highest() != 232 {
		t.Errorf("SQN_MS is %d", s.highest())
	}
}

func TestKeysDoNotPrint(t *testing.T) {
	if got := fmt.Sprintf("%v %x", set1.K, set1.K); got != "[key] [key]" {
		t.Error(got)
	}
}

// The values are osmo-auc-gen's, for SQN 32 and AMF 9001.
func TestXOR(t *testing.T) {
	secrets := Secrets{K: key("00112233445566778899aabbccddeeff"), XOR: true}
	challenge, _ := secrets.Vector(key("23553cbe9637a89d218ae64dae47bf35"), 32, [2]byte{0x90, 0x01})
	usim := NewUSIM(secrets, nil)
	result, err := usim.Authenticate(challenge)
	if err != nil || challenge.AUTN != key("8dd262ceea89900123441e8dd2425eeb") || Key(result.RES) != key("23441e8dd262ceeaa9134cf6629a51ca") ||
		result.CK != key("441e8dd262ceeaa9134cf6629a51ca23") || result.IK != key("1e8dd262ceeaa9134cf6629a51ca2344") {
		t.Fatalf("AUTN %x, RES %x, %v", challenge.AUTN, result.RES, err)
	}
	_, err = usim.Authenticate(challenge)
	replay, _ := errors.AsType[*SyncError](err)
	if sqn, err := secrets.OpenAUTS(challenge.RAND, replay.AUTS); sqn != 32 || err != nil {
		t.Errorf("the AUTS says %d, %v", sqn, err)
	}
}

type fullDisk struct{}

func (fullDisk) Recall() Sequence    { return Sequence{} }
func (fullDisk) Keep(Sequence) error { return errors.ErrUnsupported }

func TestNoAnswerThatCannotBeRemembered(t *testing.T) {
	challenge, _ := ParseNonce(set1Nonce)
	if result, err := NewUSIM(set1, fullDisk{}).Authenticate(challenge); result.RES != nil || !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got RES %x, %v", result.RES, err)
	}
}
