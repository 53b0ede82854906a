package modelfile

import (
	"os"
	"slices"
	"testing"

	"github.com/rsg/rsg/internal/format/text"
)

// Whatever loads must be safe to predict with.
func FuzzLoad(f *testing.F) {
	f.Add([]byte(`{"format":"rsg-model","version":1,"labels":["a","b"],"encoding":{"columns":[{"name":"k","kind":"text","levels":["x"]},{"name":"t","kind":"date"}]},` +
		`"fits":[{"positive":"a","intercept":1,"coefficients":[2,3]}]}`))
	f.Add([]byte(`{"format":"rsg-completion","version":1,"loss":{"name":"hinge"},"levels":[1,2],"thresholds":[0],"center":3,"rank":1,` +
		`"rows":["r"],"columns":["a","b"],"left":[2],"right":[0.6,0.8],"seen":[[0]]}`))
	withFormula, err := os.ReadFile("../../cmd/rsg/testdata/formula-v2.json")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(withFormula)
	f.Fuzz(func(t *testing.T, content []byte) {
		switch saved, _ := Load(text.FromBytes("m", content)); m := saved.(type) {
		case *Linear:
			for _, fit := range m.Fits {
				if len(fit.Linear().Coef) != len(m.Encoding.Names()) {
					t.Fatal("the coefficients do not match the names")
				}
			}
		case *Matrix:
			for i := range m.Rows {
				for _, j := range m.Top(i, 2) {
					if m.Value(m.Score(i, j)); slices.Contains(m.Seen[i], int32(j)) {
						t.Fatal("a seen column is recommended")
					}
				}
			}
		}
	})
}
