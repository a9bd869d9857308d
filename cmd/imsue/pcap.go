package main

import "github.com/spf13/pflag"

const pcapUsage = "write all SIP, RTP and RTCP to this pcapng `file`, for Wireshark"

// addPcapFlag adds --pcap, which is short for --set capture.file=, to a command that has addConfigFlags.
func addPcapFlag(flags *pflag.FlagSet) {
	flags.Func("pcap", pcapUsage, func(path string) error { return flags.Set("set", "capture.file="+path) })
}
