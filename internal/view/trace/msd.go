package trace

import (
	"fmt"

	"github.com/imsue/imsue/internal/platform/event"
)

func describeMSD(d event.MSD) string {
	text := fmt.Sprintf("call %s: MSD %d %s", d.Call, d.ID, d.State)
	switch {
	case d.State == event.MSDSent:
		return fmt.Sprintf("%s: %X", text, d.Encoded)
	case d.InBand:
		return text + ": a vehicle would now send it by the in-band modem"
	default:
		return text
	}
}
