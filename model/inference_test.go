package model_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/rsg/rsg/model"
	"github.com/rsg/rsg/table"
)

// sharedTable returns a public data set that may not be kept here.
func sharedTable(t testing.TB, name string) table.Source {
	t.Helper()
	path := filepath.Join("../../shared/data/tables", name)
	if _, err := os.Stat(path); err != nil {
		t.Skip("there is no folder of real data:", err)
	}
	return table.Files(table.Options{}, path)
}

func fitSpec(t testing.TB, data table.Source, spec model.Spec) *model.Result {
	t.Helper()
	result, err := model.Fit(t.Context(), data, spec, model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestTheWaldTestOfQuantreg(t *testing.T) {
	result := fitSpec(t, sharedTable(t, "barro.csv"), model.Spec{
		Target: "y.net", Features: []string{"lgdp2", "fse2", "gedy2", "Iy2", "gcony2"},
		SE: "nid", Tests: [][]string{{"Iy2", "gcony2"}},
	})
	got := result.Fits[0].Tests[0].Result
	if math.Abs(got.F/18.8787188-1) > 1e-4 || got.Restrictions != 2 || got.DegreesOfFreedom != 155 {
		t.Errorf("got %+v", got)
	}
}

func TestErrorsOnPetersensPanel(t *testing.T) {
	data := sharedTable(t, "PetersenCL.csv.gz")
	for _, c := range []struct {
		source           string
		spec             model.Spec
		slope, intercept float64
		tol              float64
	}{
		{"quantreg 5.94", model.Spec{SE: "ker"}, 0.03646, 0.03674, 2e-4},
		{"pyfixest 0.60", model.Spec{Cluster: "firm"}, 0.05170813, 0.06927465, 5e-3},
		{"pyfixest 0.60", model.Spec{Cluster: "firm", Tau: []float64{0.9}}, 0.07017678, 0.09009874, 5e-3},
		{"quantreg's wild bootstrap", model.Spec{Cluster: "firm", SE: "boot"}, 0.047, 0.063, 0.15},
		{"R's sandwich", model.Spec{Cluster: "firm", Loss: "squared"}, 0.05059573, 0.06701270, 1e-6},
	} {
		c.spec.Target, c.spec.Features = "y", []string{"x"}
		result := fitSpec(t, data, c.spec)
		got := result.Fits[0].Inference.StdErrs
		if !(max(math.Abs(got[0]/c.slope-1), math.Abs(got[1]/c.intercept-1)) <= c.tol) {
			t.Errorf("%+v gives %v, and %s gives %v and %v", c.spec, got, c.source, c.slope, c.intercept)
		}
		if warned := len(result.Warnings) > 0; warned != (c.spec.Cluster == "") {
			t.Errorf("%+v warns of %q", c.spec, result.Warnings)
		}
	}
}

// BenchmarkClusteredErrors sets a fit with thousands of fixed effects beside the same with its errors.
func BenchmarkClusteredErrors(b *testing.B) {
	path := "../../shared/data/tables/nlswork.csv.gz"
	data, err := table.Read(b.Context(), table.Options{}, path)
	if err != nil {
		b.Skip(err)
	}
	for name, cluster := range map[string]string{"fit": "", "fit and errors": "idcode"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				fitSpec(b, data, model.Spec{
					Target: "ln_wage", Features: []string{"ttl_exp", "tenure", "south", "not_smsa"},
					Categorical: []string{"idcode", "year"}, Cluster: cluster,
				})
			}
		})
	}
}
