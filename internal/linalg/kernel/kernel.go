// Package kernel holds the inner loops of the solvers.
//
// Each kernel has AVX2/FMA assembly, chosen at run time, and a twin in Go that
// serves other processors and the build tag noasm. Three have AVX-512 assembly too.
// An exported function checks its lengths, gives the assembly as much as fills whole
// vectors, and leaves the rest to the twin. The two agree to rounding, not bit for bit.
package kernel

//go:generate go run -C gen . -out ../assembly_amd64.s -stubs ../assembly_amd64.go -pkg kernel

// vectorised returns how many of n items the assembly takes, width at a time.
func vectorised(n, width int) int {
	if !hasAVX2 {
		return 0
	}
	return n &^ (width - 1)
}
