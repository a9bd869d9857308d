//go:build linux

// Permit-raw does what `setcap cap_net_raw+p FILE` does, for an image that has no setcap.
// It then removes itself, as the image has no rm either.
package main

import (
	"encoding/binary"
	"log"
	"os"

	"golang.org/x/sys/unix"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: permit-raw FILE")
	}
	// This is struct vfs_cap_data of linux/capability.h. The effective flag stays clear:
	// with it, the kernel refuses to start the program where the capability is dropped.
	const revision2 = 0x02000000
	var capabilities [20]byte
	binary.LittleEndian.PutUint32(capabilities[0:], revision2)
	binary.LittleEndian.PutUint32(capabilities[4:], 1<<unix.CAP_NET_RAW)
	if err := unix.Setxattr(os.Args[1], "security.capability", capabilities[:], 0); err != nil {
		log.Fatalf("cannot permit NET_RAW to %s: %v", os.Args[1], err)
	}
	if err := os.Remove(os.Args[0]); err != nil {
		log.Fatal(err)
	}
}
