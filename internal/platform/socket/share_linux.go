package socket

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"os"
	"slices"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// twin binds one more socket to u's address. As u was bound without SO_REUSEPORT, it has
// not joined another process's sockets, and another imsue cannot join these.
func (u *udpSocket) twin() (*udpSocket, error) {
	twin, err := openUDP(u.address, u.device)
	if err != nil {
		return nil, err
	}
	u.set(unix.SOL_SOCKET, unix.SO_REUSEPORT, 1)
	twin.set(unix.SOL_SOCKET, unix.SO_REUSEPORT, 1)
	return twin.boundTo(netip.AddrPortFrom(u.address, u.port))
}

const (
	// The selector looks for a branch in as much of a response as net.core.optmem_max leaves room for.
	maxReach, reachStep = 1280, 128
	// numberReach is enough for a method, the scheme and a user.
	numberReach = 40
)

// steer gives the sockets of u's port a selector: see SO_ATTACH_REUSEPORT_CBPF in socket(7).
// It is classic BPF, which needs no privilege.
func (u *udpSocket) steer(by Steering, sockets int) (err error) {
	for reach := maxReach; reach > 0; reach -= reachStep {
		if err = u.attach(unix.SO_ATTACH_REUSEPORT_CBPF, selector(by, sockets, reach)); !errors.Is(err, unix.ENOMEM) {
			break
		}
	}
	return err
}

func (u *udpSocket) attach(option int, instructions []bpf.Instruction) error {
	raw, err := bpf.Assemble(instructions)
	if err != nil {
		return err
	}
	filter := make([]unix.SockFilter, len(raw))
	for i, r := range raw {
		filter[i] = unix.SockFilter{Code: r.Op, Jt: r.Jt, Jf: r.Jf, K: r.K}
	}
	program := &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	return os.NewSyscallError("setsockopt", unix.SetsockoptSockFprog(u.descriptor, unix.SOL_SOCKET, option, program))
}

// The selector's variables, in BPF's scratch memory.
const (
	varStart  = iota // where it begins to read the number
	varNumber        // the UE's number, modulo 2^32
	varFirst         // that of the first UE
)

// selector returns the index of the socket for a datagram. It finds the UE's number in "z9hG4bK17." if that is
// a response, and in "INVITE sip:001010000000017@" if not. Reading past the end returns 0, the first socket.
func selector(by Steering, sockets, reach int) []bpf.Instruction {
	response := slices.Concat(assign(varFirst, uint32(by.FirstLabel)), findBranch(reach))
	return slices.Concat(
		assign(varStart, 0), assign(varNumber, 0), assign(varFirst, endingNumber(by.FirstUser)),
		[]bpf.Instruction{
			bpf.LoadAbsolute{Size: 4},
			bpf.JumpIf{Val: word("SIP/"), SkipTrue: 1},
			bpf.Jump{Skip: uint32(len(response))},
		},
		response,
		readNumber(),
		[]bpf.Instruction{
			bpf.LoadScratch{Dst: bpf.RegA, N: varNumber},
			bpf.LoadScratch{Dst: bpf.RegX, N: varFirst},
			bpf.ALUOpX{Op: bpf.ALUOpSub},
			bpf.ALUOpConstant{Op: bpf.ALUOpDiv, Val: uint32(by.Neighbours)},
			bpf.ALUOpConstant{Op: bpf.ALUOpMod, Val: uint32(sockets)},
			bpf.RetA{},
		},
	)
}

// findBranch sets varStart to a place in the first "z9hG4bK". One of every four bytes
// is enough to look at, as that text has four parts of four bytes.
func findBranch(reach int) []bpf.Instruction {
	search := unroll(reach/4, func(i uint32, leave bpf.Jump) []bpf.Instruction {
		leave.Skip++ // also the return below
		return []bpf.Instruction{
			bpf.LoadConstant{Dst: bpf.RegX, Val: 4 * i},
			bpf.LoadIndirect{Size: 4},
			bpf.JumpIf{Val: word("z9hG"), SkipTrue: 3},
			bpf.JumpIf{Val: word("9hG4"), SkipTrue: 2},
			bpf.JumpIf{Val: word("hG4b"), SkipTrue: 1},
			bpf.JumpIf{Val: word("G4bK"), SkipFalse: 1},
			leave,
		}
	})
	return append(search, bpf.RetConstant{}, bpf.StoreScratch{Src: bpf.RegX, N: varStart})
}

// readNumber sets varNumber to the endingNumber of the text from varStart to the next "@" or ".".
func readNumber() []bpf.Instruction {
	return unroll(numberReach, func(i uint32, leave bpf.Jump) []bpf.Instruction {
		leave.Skip += 9 // also the rest of this step
		return []bpf.Instruction{
			bpf.LoadScratch{Dst: bpf.RegX, N: varStart},
			bpf.LoadIndirect{Off: i, Size: 1},
			bpf.JumpIf{Val: '@', SkipTrue: 1},
			bpf.JumpIf{Val: '.', SkipFalse: 1},
			leave,
			bpf.ALUOpConstant{Op: bpf.ALUOpSub, Val: '0'},
			bpf.JumpIf{Cond: bpf.JumpLessThan, Val: 10, SkipTrue: 2},
			bpf.LoadConstant{Dst: bpf.RegA}, // no digit, so the number starts anew
			bpf.Jump{Skip: 4},
			bpf.TAX{},
			bpf.LoadScratch{Dst: bpf.RegA, N: varNumber},
			bpf.ALUOpConstant{Op: bpf.ALUOpMul, Val: 10},
			bpf.ALUOpX{Op: bpf.ALUOpAdd},
			bpf.StoreScratch{Src: bpf.RegA, N: varNumber},
		}
	})
}

// endingNumber is the value of the digits at the end of a text, modulo 2^32.
func endingNumber(text string) (number uint32) {
	for _, c := range []byte(text) {
		if number = 10*number + uint32(c-'0'); c < '0' || c > '9' {
			number = 0
		}
	}
	return number
}

// unroll writes a loop out, as classic BPF cannot jump backwards. Leave skips the steps that follow.
func unroll(count int, step func(i uint32, leave bpf.Jump) []bpf.Instruction) (all []bpf.Instruction) {
	size := len(step(0, bpf.Jump{}))
	for i := range count {
		all = append(all, step(uint32(i), bpf.Jump{Skip: uint32((count - 1 - i) * size)})...)
	}
	return all
}

func assign(variable int, value uint32) []bpf.Instruction {
	return []bpf.Instruction{bpf.LoadConstant{Dst: bpf.RegA, Val: value}, bpf.StoreScratch{Src: bpf.RegA, N: variable}}
}

func word(text string) uint32 { return binary.BigEndian.Uint32([]byte(text)) }
