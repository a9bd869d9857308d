package gba

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
)

// ContentType is that of an Info.
const ContentType = "application/vnd.3gpp.bsf+xml"

const (
	maxInfoSize = 8 << 10
	maxBTIDSize = 512
)

// Info is what the BSF says of a bootstrapping that has succeeded (TS 24.109 annex C).
type Info struct {
	// BTID names the key, and is the user name towards a NAF.
	BTID    string
	Expires time.Time
}

type infoDocument struct {
	XMLName  xml.Name `xml:"uri:3gpp-gba BootstrappingInfo"`
	BTID     string   `xml:"btid"`
	Lifetime string   `xml:"lifetime"`
}

// Marshal returns the body of the BSF's 200.
func (i Info) Marshal() []byte {
	body, _ := xml.Marshal(infoDocument{BTID: i.BTID, Lifetime: i.Expires.UTC().Format(time.RFC3339)}) // strings always marshal
	return append([]byte(xml.Header), body...)
}

// ParseInfo reads the body of the BSF's 200. A lifetime without a time zone is taken as UTC.
func ParseInfo(body []byte) (Info, error) {
	if len(body) > maxInfoSize {
		return Info{}, errors.New("the BootstrappingInfo has more than 8 KiB")
	}
	var document infoDocument
	if err := xml.Unmarshal(body, &document); err != nil {
		return Info{}, fmt.Errorf("the body is no BootstrappingInfo: %w", err)
	}
	btid, lifetime := strings.TrimSpace(document.BTID), strings.TrimSpace(document.Lifetime)
	if btid == "" || len(btid) > maxBTIDSize || strings.ContainsFunc(btid, unicode.IsControl) {
		return Info{}, errors.New("the BootstrappingInfo has no valid btid")
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if expires, err := time.Parse(layout, lifetime); err == nil {
			return Info{BTID: btid, Expires: expires}, nil
		}
	}
	return Info{}, fmt.Errorf("the lifetime %.40q of the BootstrappingInfo is no date and time", lifetime)
}
