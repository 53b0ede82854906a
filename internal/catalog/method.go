package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rsg/rsg"
)

// Method is a method as plain data. It holds only the settings that a user gave.
type Method struct {
	Name     string             `json:"name"`
	Routine  string             `json:"routine"`
	Settings map[string]float64 `json:"settings"` // by key; 1 stands for true
}

// The defaults that the methods do not have themselves.
const (
	DefaultMirrorP  = 1.5
	DefaultAccuracy = 1e-4
)

var (
	rsgKeys = []string{"step", "alpha", "stages", "stage-iters", "routine", "mirror-p"}

	// MethodKeys lists the settings that each method takes.
	MethodKeys = map[string][]string{
		"auto": nil, "sg": {"step"}, "rsg": rsgKeys, "freund-lu": {"strict-lower", "accuracy"},
		"r2sg": append([]string{"theta", "growth", "rounds", "recalibrate"}, rsgKeys...),
	}
)

// check refuses a setting that the method would ignore, and a 0 that it would take for its default.
func (m Method) check() error {
	own, known := MethodKeys[m.Name]
	methods := slices.Sorted(maps.Keys(MethodKeys))
	if !known {
		return fmt.Errorf("`method` must be one of %s, not %.60q", strings.Join(methods, ", "), m.Name)
	}
	given := slices.Sorted(maps.Keys(m.Settings))
	if m.Routine != "" {
		given = append(given, "routine")
	}
	for _, key := range given {
		if !slices.Contains(own, key) {
			takers := slices.DeleteFunc(methods, func(method string) bool { return !slices.Contains(MethodKeys[method], key) })
			return fmt.Errorf("`%s` is for `method` %s, not %s", key, strings.Join(takers, " or "), m.Name)
		}
		if m.Settings[key] == 0 && !slices.Contains([]string{"routine", "theta", "strict-lower", "recalibrate"}, key) {
			return fmt.Errorf("`%s` must not be 0", key)
		}
	}
	if slices.Contains(given, "mirror-p") && m.Routine != "mirror" {
		return errors.New("`mirror-p` is for `routine` mirror")
	}
	return nil
}

// Build returns the method itself, which is nil for auto.
func (m Method) Build() (rsg.Method, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	s := m.Settings
	routines := map[string]rsg.Inner{
		"subgradient": nil, "dual-averaging": rsg.DualAveraging{}, "stochastic": rsg.Stochastic{},
		"mirror": rsg.Mirror{P: cmp.Or(s["mirror-p"], DefaultMirrorP)},
	}
	inner, known := routines[cmp.Or(m.Routine, "subgradient")]
	if !known {
		return nil, fmt.Errorf("`routine` must be one of %s, not %.60q",
			strings.Join(slices.Sorted(maps.Keys(routines)), ", "), m.Routine)
	}
	restarts := rsg.RSG{
		Step: s["step"], Alpha: s["alpha"], Stages: int(s["stages"]), Iters: int(s["stage-iters"]), Inner: inner,
	}
	return map[string]rsg.Method{
		"sg": rsg.SG{Step: s["step"]}, "rsg": restarts,
		"r2sg": rsg.R2SG{
			RSG: restarts, Theta: s["theta"], Growth: s["growth"], Rounds: int(s["rounds"]), Recalibrate: s["recalibrate"] != 0,
		},
		"freund-lu": rsg.FreundLu{Lower: s["strict-lower"], Accuracy: cmp.Or(s["accuracy"], DefaultAccuracy)},
	}[m.Name], nil
}
