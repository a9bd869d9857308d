package config

import (
	"regexp"
	"unicode/utf8"

	"github.com/imsue/imsue/internal/format/header"
)

// Device is how the UE presents itself.
type Device struct {
	// UserAgent is the value of User-Agent and Server; imsue and its version if it is empty.
	UserAgent string `koanf:"user_agent"`
	// DisplayName stands in the From of the UE's requests, unless they are anonymous.
	DisplayName string `koanf:"display_name"`
}

const maxDeviceText = 256

func (d *Device) check(found *problems) {
	checkHeaderText(found, "device.user_agent", d.UserAgent)
	checkHeaderText(found, "device.display_name", d.DisplayName)
}

func checkHeaderText(found *problems, key, text string) {
	if !header.IsOneLine(text) || !utf8.ValidString(text) || len(text) > maxDeviceText {
		found.addf(key, "must be one line of text in UTF-8, of at most %d bytes", maxDeviceText)
	}
}

// cellForms has what identifies a cell in P-Access-Network-Info (TS 24.229 7.2A.4.3).
var cellForms = map[Access]struct {
	pattern *regexp.Regexp
	words   string
}{
	EUTRA: {
		regexp.MustCompile(`^\d{5,6}([[:xdigit:]]{4}|[[:xdigit:]]{6})[[:xdigit:]]{7}$`),
		"the MCC, the MNC, the tracking area code in 4 or 6 hex digits and the cell identity in 7, as in 0010100010000001",
	},
	NR: {
		regexp.MustCompile(`^\d{5,6}[[:xdigit:]]{15}([[:xdigit:]]{11})?$`),
		"the MCC, the MNC, the tracking area code in 6 hex digits, the cell identity in 9 and an optional NID in 11, as in 00101000001000000001",
	},
	WLAN: {regexp.MustCompile(`^[[:xdigit:]]{12}$`), "the access point's MAC address in 12 hex digits, as in 020000000001"},
}

func (n *Network) checkCell(found *problems) {
	if form, hasCells := cellForms[n.Access]; !hasCells {
		checkHeaderText(found, "network.cell_id", n.CellID)
	} else if n.CellID != "" && !form.pattern.MatchString(n.CellID) {
		found.addf("network.cell_id", "%.40q does not fit network.access %s, which takes %s", n.CellID, n.Access, form.words)
	}
}
