package examine

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims/message"
)

// encrypted is a run as tcpdump sees it, with ESP to an SPI for which there are no keys.
func encrypted(t *testing.T, result *system.Result, spi uint32) *bytes.Buffer {
	t.Helper()
	var file bytes.Buffer
	w, noise := pcapgo.NewWriter(&file), rand.NewChaCha8([32]byte{})
	err := w.WriteFileHeader(1<<16, layers.LinkTypeRaw)
	for _, e := range result.Trace {
		if len(e.Data) == 0 || err != nil {
			continue
		}
		ip := &layers.IPv4{Version: 4, Protocol: layers.IPProtocolUDP, SrcIP: e.Source.Addr().AsSlice(), DstIP: e.Destination.Addr().AsSlice()}
		stack := []gopacket.SerializableLayer{ip, &layers.UDP{SrcPort: layers.UDPPort(e.Source.Port()), DstPort: layers.UDPPort(e.Destination.Port())},
			gopacket.Payload(e.Data)}
		if e.Protected {
			sealed := make([]byte, 200)
			_, _ = noise.Read(sealed)
			binary.BigEndian.PutUint32(sealed, spi)
			ip.Protocol, stack = layers.IPProtocolESP, append(stack[:1], gopacket.Payload(sealed))
		}
		packet := gopacket.NewSerializeBuffer()
		if err = gopacket.SerializeLayers(packet, gopacket.SerializeOptions{FixLengths: true}, stack...); err == nil {
			size := len(packet.Bytes())
			err = w.WritePacket(gopacket.CaptureInfo{Timestamp: result.Start.Add(e.At), CaptureLength: size, Length: size}, packet.Bytes())
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return &file
}

func TestAUEWhoseESPCannotBeDecryptedIsNotJudged(t *testing.T) {
	result := systemtest.MustRun(t, systemtest.CaseNamed(t, "12.12"), system.Options{Settings: []string{"network.udp_limit=0"}})
	challenge, err := message.Parse(systemtest.MessagesOf(result)[1].Data)
	if err != nil {
		t.Fatal(err)
	}
	spi, _ := strconv.ParseUint(rules.Param("Security-Server", "spi-s").Read(challenge), 10, 32)
	for note, inquiry := range map[string]Inquiry{
		"give its K":           {},
		"are wrong":            withKeys(t, "subscriber.k=000102030405060708090a0b0c0d0e0f"),
		"has no keys for":      withKeys(t, "subscriber.imsi=001010000000777"),
		"but its packets fail": withKeys(t),
	} {
		x, err := Capture(encrypted(t, result, uint32(spi)), inquiry)
		if err != nil || x.UnreadUEs != 1 || x.Errors > 0 || !strings.Contains(fmt.Sprint(x.Notes), note) {
			t.Errorf("want %q, got %v, %+v", note, err, x)
		}
	}
	x, err := Capture(encrypted(t, result, uint32(spi)), Inquiry{Cases: []system.Case{systemtest.CaseNamed(t, "12.12")}})
	if err != nil || x.Failed() || !strings.Contains(x.Comparison.NoVerdict, "cannot be read") {
		t.Errorf("with a case: %v, %+v", err, x)
	}
	if x, err := Capture(encrypted(t, result, uint32(spi)+100), Inquiry{}); err != nil || x.UnreadUEs != 0 {
		t.Errorf("with the ESP of others: %v, %+v", err, x)
	}
}
