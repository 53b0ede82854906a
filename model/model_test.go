package model_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/model"
	"github.com/rsg/rsg/table"
)

type sizes = map[string]float64

var pets = table.Files(table.Options{}, "testdata/pets.csv")

func lines(each ...string) model.List { return model.List{Lines: each} }

func fit(t *testing.T, spec model.Spec, o model.Options) *model.Result {
	t.Helper()
	result, err := model.Fit(t.Context(), pets, spec, o)
	if err != nil {
		t.Fatalf("%+v: %v", spec, err)
	}
	return result
}

func TestASpecSurvivesJSONAndFitsATableAsItsFile(t *testing.T) {
	const stored = `{"target":"size","drop":["kind","w"],"parameters":{"delta":2},"penalties":{"l2":0.1},` +
		`"groups":{"lines":["legs tail","coat"]},"path":{"count":3},"cv":{"folds":3,"rule":"1se"}}`
	var spec model.Spec
	if err := json.Unmarshal([]byte(stored), &spec); err != nil {
		t.Fatal(err)
	}
	want := fit(t, spec, model.Options{})
	if again, err := json.Marshal(spec); err != nil || string(again) != stored {
		t.Errorf("after a fit the spec is %s (%v)", again, err)
	}
	chosen := sizes{"delta": 2, "l2": 0.1, "group": want.Validation.Strengths[want.Validation.OneStdErr]}
	if len(want.Fits) != 1 || !reflect.DeepEqual(want.Fits[0].Settings, chosen) {
		t.Errorf("the settings are %v, want %v", want.Fits[0].Settings, chosen)
	}
	inMemory, err := table.Read(t.Context(), table.Options{}, "testdata/pets.csv")
	if err != nil {
		t.Fatal(err)
	}
	got, err := model.Fit(t.Context(), inMemory, spec, model.Options{})
	if err != nil || !reflect.DeepEqual(got.Coefficients(), want.Coefficients()) {
		t.Errorf("the table gives %v (%v), and the file %v", got, err, want.Coefficients())
	}
}

func TestASavedClassifierPredictsAndScores(t *testing.T) {
	spec := model.Spec{Target: "kind", Features: []string{"legs", "size"}, Loss: "hinge"}
	path := filepath.Join(t.TempDir(), "model.json")
	if err := fit(t, spec, model.Options{}).Save(path); err != nil {
		t.Fatal(err)
	}
	m, err := model.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, _ := table.New(table.Numbers("size", []float64{21, math.NaN(), 2.2}), table.Numbers("legs", []float64{4, 4, 2}))
	p, err := m.Predict(t.Context(), rows, model.PredictOptions{})
	if err != nil || !slices.Equal(p.Labels[0], []string{"dog", "", "hen"}) || len(p.Warnings) != 1 {
		t.Errorf("got %+v (%v)", p, err)
	}
	p, err = m.Predict(t.Context(), rows, model.PredictOptions{Scores: true})
	if err != nil || p.Names[1] != "score=dog" || !(p.Values[1][0] > 0) || !math.IsNaN(p.Values[1][1]) {
		t.Errorf("got %+v (%v)", p, err)
	}
	s, err := m.Score(t.Context(), pets, "")
	if err != nil || !reflect.DeepEqual(s.Fits, []sizes{{"rows": 9, "accuracy": 1, "auc": 1}}) {
		t.Errorf("got %+v (%v)", s, err)
	}
}

func TestAModelFromTheCommandLoads(t *testing.T) {
	m, err := model.Load("../cmd/rsg/testdata/quantiles-v1.json")
	if err != nil || len(m.Coefficients()) < 2 || len(m.Coefficients()[0].Coef) != len(m.Features()) {
		t.Errorf("got %v (%v)", m.Coefficients(), err)
	}
}

func TestACheckpointKeepsTheCallersStop(t *testing.T) {
	stop := func([]float64, rsg.Stage) bool { return true }
	o := model.Options{Checkpoint: filepath.Join(t.TempDir(), "c"), Solver: rsg.Options{Stop: stop, Tol: rsg.NoTol}}
	if got := fit(t, model.Spec{Target: "size"}, o).Fits[0].Status; got != rsg.Stopped {
		t.Errorf("the status is %s", got)
	}
}

func TestCancelledValidationWrapsTheContextsError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := model.Fit(ctx, pets, model.Spec{Target: "size", CV: &model.CV{}}, model.Options{Ready: cancel})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestMistakesThatFlagsCannotMakeGiveErrors(t *testing.T) {
	second := func(_ any, err error) error { return err }
	with := func(spec model.Spec, o model.Options) error {
		spec.Target = "size"
		return second(model.Fit(t.Context(), pets, spec, o))
	}
	of := func(spec model.Spec) error { return with(spec, model.Options{}) }
	inMemory, _ := table.New(table.Numbers("y", []float64{1}))
	group, saving := sizes{"group": 1}, model.Options{Checkpoint: filepath.Join(t.TempDir(), "c")}
	var none *model.Model
	for want, err := range map[string]error{
		`no penalty "l3"`:        of(model.Spec{Penalties: sizes{"l3": 1}}),
		`the parameter "gamma"`:  of(model.Spec{Parameters: sizes{"gamma": 1}}),
		"`tau` is also":          of(model.Spec{Parameters: sizes{"tau": 0.1}, Tau: []float64{0.2}}),
		"one `tau`":              of(model.Spec{Tau: []float64{0.1, 0.2}, Path: &model.Path{}}),
		"are not for a path":     of(model.Spec{SE: "nid", CV: &model.CV{}}),
		"`graph-rule` must":      of(model.Spec{Penalties: sizes{"fused": 1}, GraphRule: "ring"}),
		"`groups`, line 2":       of(model.Spec{Penalties: group, Groups: lines("legs", "wings")}),
		"not both":               of(model.Spec{Penalties: group, Groups: model.List{Lines: []string{"legs"}, File: "f"}}),
		"a path takes no":        with(model.Spec{Path: &model.Path{}}, saving),
		"for data in files":      second(model.Fit(t.Context(), inMemory, model.Spec{Target: "y"}, saving)),
		"needs `target`":         second(model.Fit(t.Context(), pets, model.Spec{}, model.Options{})),
		"is nil":                 second(model.Fit(t.Context(), nil, model.Spec{}, model.Options{})),
		"a completed matrix":     second(model.Load("../cmd/rsg/testdata/completion-v1.json")),
		"model is empty":         second(none.Predict(t.Context(), pets, model.PredictOptions{})),
		"come from Fit or Load":  with(model.Spec{}, model.Options{WarmStart: &model.Model{}}),
		"not as Fit returned it": new(model.Result).WriteJSON(io.Discard),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
