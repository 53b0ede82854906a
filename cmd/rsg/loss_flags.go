package main

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/model"
)

// lossFlags choose the loss.
type lossFlags struct {
	name     string
	taus     tauList
	manyTaus bool // the command can fit several
}

var errManyTaus = errors.New("--tau takes several quantiles only in rsg fit")

func (f *lossFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.name, "loss", "",
		"the `loss`: "+catalog.LossNames()+" (default: the one whose parameter is given, or absolute)")
	for _, kind := range catalog.Losses {
		switch p := kind.Parameter; p.Key {
		case "":
		case "tau":
			f.taus = tauList{p.Default}
			help := fmt.Sprintf(p.Help, "--loss "+kind.Name)
			flags.Var(&f.taus, p.Key, help+"; rsg fit takes 0.1,0.5,0.9 or 0.05:0.95:0.05 too")
		case "delta", "epsilon":
			help := fmt.Sprintf(p.Help, "--loss "+kind.Name)
			flags.Var(&threshold{value: p.Default}, p.Key, help+", or auto to set it from the residuals")
		default:
			flags.Float64(p.Key, p.Default, fmt.Sprintf(p.Help, "--loss "+kind.Name))
		}
	}
}

// threshold is a flag that takes a number, or auto.
type threshold struct {
	value float64
	auto  bool
}

func (t *threshold) Type() string { return "float64" }

func (t *threshold) String() string { return strconv.FormatFloat(t.value, 'g', -1, 64) }

func (t *threshold) Set(word string) (err error) {
	t.auto = word == "auto"
	if !t.auto {
		t.value, err = strconv.ParseFloat(word, 64)
	}
	return err
}

// parameters returns those that were given, but for the quantiles, and the key of the first that is auto.
func (f *lossFlags) parameters(flags *pflag.FlagSet) (given map[string]float64, auto string) {
	given = map[string]float64{}
	for _, kind := range catalog.Losses {
		key := kind.Parameter.Key
		if key == "tau" || !flags.Changed(key) {
			continue
		}
		if t, ok := flags.Lookup(key).Value.(*threshold); ok && t.auto && auto == "" {
			auto = key
		} else {
			given[key], _ = flags.GetFloat64(key) // it was registered as one
		}
	}
	return given, auto
}

// fill puts the flags into a spec.
func (f *lossFlags) fill(flags *pflag.FlagSet, spec *model.Spec) error {
	spec.Loss = f.name
	spec.Parameters, spec.Auto = f.parameters(flags)
	if flags.Changed("tau") {
		spec.Tau = f.taus
	}
	if len(f.taus) > 1 && !f.manyTaus {
		return errManyTaus
	}
	return nil
}

// resolve returns one loss whose parameter is a number.
func (f *lossFlags) resolve(flags *pflag.FlagSet) (catalog.Loss, error) {
	parameters, auto := f.parameters(flags)
	given := catalog.Loss{Name: f.name, Parameters: parameters}
	if flags.Changed("tau") {
		given.Parameters["tau"] = f.taus[0]
	}
	switch {
	case auto != "":
		return given, fmt.Errorf("--%s auto is for linear models: give a number", auto)
	case len(f.taus) > 1:
		return given, errManyTaus
	}
	return given, nil
}
