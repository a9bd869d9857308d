package self

import (
	"os"
	"runtime/debug"
	"strings"

	"golang.org/x/sys/unix"
)

// mostHugeHeap has room for some 200,000 UEs.
const mostHugeHeap = 1 << 30

// PreferHugePages has the heap grow into huge pages, which most hosts give only to
// those who ask. Each message is for another UE, and with small pages finding a UE's
// state takes longer than acting on it. It does nothing under GODEBUG=disablethp=1.
//
// The runtime has no way to ask. So a large slice makes it map the addresses that
// it is going to use, and is dropped untouched: the advice stays with them.
func PreferHugePages() {
	var host unix.Sysinfo_t
	if strings.Contains(os.Getenv("GODEBUG"), "disablethp=1") || unix.Sysinfo(&host) != nil || !hasRoomToSpare() {
		return
	}
	memory := uint64(host.Totalram) * uint64(host.Unit)                             //nolint:unconvert // it has 32 bits on some machines
	_ = unix.Madvise(make([]byte, min(mostHugeHeap, memory/4)), unix.MADV_HUGEPAGE) // a kernel may lack them
	debug.FreeOSMemory()
}

// hasRoomToSpare is false where addresses count against a limit even if they are never used.
func hasRoomToSpare() bool {
	const neverOvercommit = "2\n"
	for _, resource := range [...]int{unix.RLIMIT_AS, unix.RLIMIT_DATA} {
		if limit := new(unix.Rlimit); unix.Getrlimit(resource, limit) != nil || limit.Cur != unix.RLIM_INFINITY {
			return false
		}
	}
	policy, err := os.ReadFile("/proc/sys/vm/overcommit_memory")
	return err == nil && string(policy) != neverOvercommit
}
