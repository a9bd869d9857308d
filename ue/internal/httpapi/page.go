package httpapi

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	"github.com/imsue/imsue/internal/format/pcap"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/internal/capture"
	"github.com/imsue/imsue/ue/internal/fleet"
	"github.com/imsue/imsue/ue/internal/history"
	"github.com/imsue/imsue/ue/internal/page"
)

func getPageFile(w http.ResponseWriter, r *http.Request) error {
	file, ok := page.At(r.URL.Path)
	if !ok {
		return errNoRoute
	}
	file.Serve(w)
	return nil
}

// A recorder serves the recent history of a fleet.
type recorder struct {
	fleet   *fleet.Fleet
	history fleet.History
}

func record(f *fleet.Fleet) recorder { return recorder{f, f.KeepHistory()} }

func (p recorder) getLadder(w http.ResponseWriter, r *http.Request) error {
	u, err := p.fleet.UE(r.PathValue("ue"))
	if err != nil {
		return err
	}
	after, errAfter := strconv.ParseUint(cmp.Or(r.URL.Query().Get("after"), "0"), 10, 64)
	minutes, errZone := strconv.ParseInt(cmp.Or(r.URL.Query().Get("zone"), "0"), 10, 16)
	if errAfter != nil || errZone != nil {
		return httpError(http.StatusBadRequest, "after must be a number from 0, and zone the minutes east of UTC")
	}
	rows, err := page.Ladder(p.history.Of(u), after, time.FixedZone("", int(minutes)*60))
	if err != nil {
		return httpError(http.StatusInternalServerError, "%v", err)
	}
	return writeJSON(w, http.StatusOK, rows)
}

func (p recorder) getCapture(w http.ResponseWriter, r *http.Request) error {
	var entries []history.Entry
	if name := r.URL.Query().Get("ue"); name == "" {
		entries = p.history.All()
	} else if u, err := p.fleet.UE(name); err == nil {
		entries = p.history.Of(u).Entries
	} else {
		return err
	}
	w.Header().Set("Content-Type", "application/x-pcapng")
	w.Header().Set("Content-Disposition", `attachment; filename="imsue.pcapng"`)
	control := http.NewResponseController(w)
	file, err := pcap.NewWriter(w)
	for i := 0; i < len(entries) && err == nil; i++ {
		if _, isSIP := entries[i].Detail.(event.SIP); isSIP {
			_ = control.SetWriteDeadline(time.Now().Add(stallLimit))
			m, _ := capture.Message(entries[i].Event)
			err = file.Write(m)
		}
	}
	return nil // a client that has gone cannot be told
}
