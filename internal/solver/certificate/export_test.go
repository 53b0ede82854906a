package certificate

import "testing"

// ForceSparse makes the certificate try a sparse basis first, however few the columns, for the rest of a test.
func ForceSparse(t *testing.T) {
	usual := minSparseOrder
	minSparseOrder = 0
	t.Cleanup(func() { minSparseOrder = usual })
}
