package main

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/imsue/imsue/ue/load"
)

// These allocate so much that the profile's sampling cannot miss them.
//
//go:noinline
func stateOfCalls() []byte { return make([]byte, 16<<20) }

//go:noinline
func stateOfLingeringTransactions() []byte { return make([]byte, 64<<20) }

func TestHeapProfileIsFromTheHeightOfTheRun(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // a short run sees no collection
	p := &profiler{prefix: filepath.Join(t.TempDir(), "run")}
	profile := func() []byte {
		file, err := os.Open(p.prefix + ".heap")
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		unzipped, err := gzip.NewReader(file)
		if err != nil {
			t.Fatal(err)
		}
		data, _ := io.ReadAll(unzipped)
		return data
	}

	p.observe(&load.Report{Registered: 100})
	calls := stateOfCalls()
	p.observe(&load.Report{Registered: 100, Concurrent: 50})
	if !bytes.Contains(profile(), []byte("stateOfCalls")) {
		t.Error("the profile lacks the calls")
	}

	lingering := stateOfLingeringTransactions()
	runtime.GC()
	p.observe(&load.Report{Registered: 100, Concurrent: 50})
	height := profile()
	if !bytes.Contains(height, []byte("stateOfLingeringTransactions")) {
		t.Error("the profile lacks what has piled up under an even load")
	}
	runtime.KeepAlive([][]byte{calls, lingering})

	runtime.GC()
	if p.observe(&load.Report{Registered: 100}); !bytes.Equal(profile(), height) {
		t.Error("the end of the run has replaced its height")
	}
}
