// Package memory tells how much more the process can allocate, since Go cannot recover from running out.
package memory

import "runtime"

// unchecked is the most that is granted without a look.
const unchecked = 1 << 28

// Lacks reports whether so many more bytes are beyond a hard limit, and if so how many can be had.
func Lacks(bytes float64) (room float64, lacks bool) {
	if bytes <= unchecked {
		return 0, false
	}
	room = headroom()
	if bytes <= room {
		return room, false
	}
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	room = headroom() + float64(stats.HeapIdle-stats.HeapReleased)
	return room, bytes > room
}
