package main

import (
	"os"
	"runtime/pprof"

	"github.com/imsue/imsue/ue/load"
)

// A profiler writes the heap as it was with the most UEs and calls. A nil one does nothing.
type profiler struct {
	prefix string
	cpu    *os.File
	most   int
}

func startProfiler(prefix string) (*profiler, error) {
	if prefix == "" {
		return nil, nil
	}
	cpu, err := os.Create(prefix + ".cpu") //nolint:gosec // the user's own path
	if err != nil {
		return nil, usagef("--profile: %w", err)
	}
	return &profiler{prefix: prefix, cpu: cpu}, pprof.StartCPUProfile(cpu)
}

func (p *profiler) observe(r *load.Report) {
	if p != nil && r.Registered+r.Concurrent >= p.most {
		p.most = r.Registered + r.Concurrent
		if heap, err := os.Create(p.prefix + ".heap"); err == nil {
			_ = pprof.WriteHeapProfile(heap)
			_ = heap.Close()
		}
	}
}

func (p *profiler) stop() {
	if p != nil {
		pprof.StopCPUProfile()
		_ = p.cpu.Close()
	}
}
