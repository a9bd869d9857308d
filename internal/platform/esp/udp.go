package esp

import (
	"encoding/binary"
	"net/netip"

	"gvisor.dev/gvisor/pkg/tcpip/checksum"
)

const udpHeaderSize = 8

// udpHeader returns the header of a datagram (RFC 768).
func udpHeader(source, destination netip.AddrPort, data []byte) (header [udpHeaderSize]byte) {
	length := uint16(udpHeaderSize + len(data))
	total := checksum.Checksum(data, uint16(UDP))
	total = checksum.Checksum(destination.Addr().AsSlice(), checksum.Checksum(source.Addr().AsSlice(), total))
	for _, word := range [...]uint16{length, source.Port(), destination.Port(), length} {
		total = checksum.Combine(total, word)
	}
	if total != 0xffff { // whose complement, zero, would mean no checksum
		total = ^total
	}
	for i, word := range [...]uint16{source.Port(), destination.Port(), length, total} {
		binary.BigEndian.PutUint16(header[2*i:], word)
	}
	return header
}
