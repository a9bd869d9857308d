package negotiation

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/imsue/imsue/media/codec"
)

// The forms of br and bw (TS 26.445 A.3.1). Other values are not echoed.
var (
	evsRates      = regexp.MustCompile(`^\d{1,3}(\.\d)?(-\d{1,3}(\.\d)?)?$`)
	evsBandwidths = regexp.MustCompile(`^(nb|wb|swb|fb|nb-wb|nb-swb|nb-fb)$`)
)

func (f format) evsOptions() codec.EVSOptions {
	options := codec.EVSOptions{
		HeaderFull: f.parameter("hf-only") == "1", IO: f.parameter("evs-mode-switch") == "1",
		Rates: evsRates.FindString(f.parameter("br")), Bandwidths: evsBandwidths.FindString(f.parameter("bw")),
	}
	// What the writer wants to receive binds us, but is not for us to echo as ours.
	low, top, _ := strings.Cut(cmp.Or(evsRates.FindString(f.parameter("br-recv")), options.Rates), "-")
	options.LowRate, options.TopRate = bitsPerSecond(low), bitsPerSecond(cmp.Or(top, low))
	return options
}

func bitsPerSecond(kbps string) int {
	rate, _ := strconv.ParseFloat(kbps, 64)
	return int(math.Round(rate * 1000))
}

func evsParameters(options codec.EVSOptions) (text string) {
	if options.Rates != "" {
		text += "br=" + options.Rates + "; "
	}
	if options.Bandwidths != "" {
		text += "bw=" + options.Bandwidths + "; "
	}
	if options.HeaderFull {
		text += "hf-only=1; "
	}
	if options.IO {
		text += "evs-mode-switch=1; "
	}
	return text + "max-red=220"
}

// offeredEVS is configuration A2 of NG.114 or, for a UE that has no frames of
// EVS proper to send, the AMR-WB IO mode.
func offeredEVS(settings *Settings) codec.Format {
	if settings.EVSPrimary {
		return codec.Format{Codec: codec.EVS, EVS: codec.EVSOptions{Rates: "5.9-24.4", Bandwidths: "nb-swb"}}
	}
	return codec.Format{Codec: codec.EVS, EVS: codec.EVSOptions{IO: true}}
}
