// Package par spreads numbered pieces of work over goroutines.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Team runs loops on a fixed number of threads, without allocating. It holds no
// goroutine between loops, so it needs no closing. One loop runs at a time. A nil team is the caller alone.
type Team struct {
	helpers []func()
	body    func(worker, item int)
	items   int64
	next    atomic.Int64
	done    sync.WaitGroup
	failure atomic.Pointer[Panic] // the first of this loop
}

// NewTeam returns a team of the given size, or of GOMAXPROCS if that is 0.
func NewTeam(threads int) *Team {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	t := &Team{helpers: make([]func(), min(threads, maxThreads)-1)}
	for k := range t.helpers {
		t.helpers[k] = func() {
			defer t.done.Done()
			t.work(k + 1)
		}
	}
	return t
}

// maxThreads caps the scratch space that callers keep for each worker.
const maxThreads = 256

// Size returns the number of workers.
func (t *Team) Size() int { return len(t.helpers) + 1 }

// For calls body once for each item in [0, items), and returns when all are
// done. Which worker gets an item varies, so a result that must be repeatable
// is kept by item; the worker's number only selects scratch space.
//
// If body panics on any worker, the rest of the items are dropped. For waits for
// the other workers, and then panics on the caller's goroutine with a [*Panic].
func (t *Team) For(items int, body func(worker, item int)) {
	if t == nil {
		for item := range items {
			body(0, item)
		}
		return
	}
	t.body, t.items = body, int64(items)
	t.next.Store(0)
	for _, helper := range t.helpers[:max(0, min(items-1, len(t.helpers)))] {
		t.done.Add(1)
		go helper()
	}
	t.work(0)
	t.done.Wait()
	if t.failure.Load() != nil {
		panic(t.failure.Swap(nil))
	}
}

func (t *Team) work(worker int) {
	defer func() {
		if cause := recover(); cause != nil {
			t.failure.CompareAndSwap(nil, asPanic(cause))
			t.next.Store(t.items)
		}
	}()
	for item := t.next.Add(1) - 1; item < t.items; item = t.next.Add(1) - 1 {
		t.body(worker, int(item))
	}
}

// Split cuts [0, N) into Parts runs of nearly equal length.
type Split struct{ N, Parts int }

// Range returns the ends of one run. All but the last end on a multiple of
// eight, which suits the kernels and keeps workers off each other's cache lines.
func (s Split) Range(part int) (lo, hi int) {
	return s.edge(part), s.edge(part + 1)
}

func (s Split) edge(k int) int {
	if k == s.Parts {
		return s.N
	}
	return int(int64(s.N)*int64(k)/int64(s.Parts)) &^ 7
}
