// Package garbage tunes the collector for a process that is all ours.
package garbage

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Limit keeps the garbage to about 128 MB, or to a twentieth of a large heap, unless GOGC is set.
// Go's default lets it grow as large as the heap. Ours is a few long arrays, which are cheap to collect.
func Limit() {
	const allowance, leastPercent, usualPercent = 128 << 20, 5, 100
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(min(max(100*allowance/(live[0].Value.Uint64()+1), leastPercent), usualPercent)))

	// The next collection finds this object unreachable, and so calls here again.
	runtime.AddCleanup(new(*byte), func(struct{}) { Limit() }, struct{}{})
}
