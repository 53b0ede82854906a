//go:build !linux

package memory

// headroom is unknown here, so it rules out only what no machine has.
func headroom() float64 { return 1 << 42 }
