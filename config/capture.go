package config

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"path/filepath"
	"strconv"
	"strings"
)

// Capture says where copies of the traffic go.
type Capture struct {
	// File is a pcapng file, which MaxSize caps.
	File    string `koanf:"file" path:"true"`
	MaxSize Size   `koanf:"max_size"`
	// ESPSA is a file for the security associations, as Wireshark's esp_sa table.
	ESPSA string `koanf:"esp_sa" path:"true"`
	// HEP is a Homer collector on UDP: an address or a name, with or without a port.
	HEP         string `koanf:"hep"`
	HEPID       int    `koanf:"hep_id" range:"0,4294967295"`
	HEPPassword Secret `koanf:"hep_password"`
}

// Collector is HEP with its port, which is 9060 unless given.
func (c *Capture) Collector() Host {
	host, _ := ParseHost(c.HEP)
	return Host{Name: host.Name, Port: cmp.Or(host.Port, 9060), HasPort: true}
}

func (c *Capture) check(found *problems) {
	if c.MaxSize <= 0 {
		found.addf("capture.max_size", "must be above 0")
	}
	if c.File != "" && filepath.Clean(c.File) == filepath.Clean(c.ESPSA) {
		found.addf("capture.esp_sa", "is the same file as capture.file")
	}
	if err := checkDestination(c.HEP); c.HEP != "" && err != nil {
		found.addf("capture.hep", "%v", err)
	}
}

func checkDestination(text string) error {
	host, err := ParseHost(text)
	if address, _ := netip.ParseAddr(host.Name); host.HasPort && host.Port == 0 || address.IsUnspecified() {
		return fmt.Errorf("nothing can be sent to %.80q", text)
	}
	return err
}

// A Size is a number of bytes. In a file it may have a unit: 100MB, 1GiB.
type Size int64

var sizeUnits = map[string]float64{
	"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
}

func parseSize(text string) (Size, error) {
	plain := strings.TrimSuffix(strings.ToLower(strings.ReplaceAll(text, " ", "")), "b")
	digits := strings.TrimRight(plain, "kmgti")
	number, err := strconv.ParseFloat(digits, 64)
	unit, known := sizeUnits[plain[len(digits):]]
	if size := math.Round(number * unit); err == nil && known && size >= 0 && size < math.MaxInt64 {
		return Size(size), nil
	}
	return 0, fmt.Errorf("%.40q is not a size, such as 5000000, 100MB or 1GiB", text)
}

// String is the size in the largest decimal unit that keeps it whole.
func (s Size) String() string {
	unit := 0
	for ; s != 0 && s%1000 == 0 && unit < 4; unit++ {
		s /= 1000
	}
	return strconv.FormatInt(int64(s), 10) + [...]string{"B", "kB", "MB", "GB", "TB"}[unit]
}
