package main

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/catalog"
)

// methodFlags choose a method, and set the parameters of the published ones.
type methodFlags struct{ name, routine string }

func (f *methodFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.name, "method", "auto",
		"the `method`: auto; Yang and Lin's sg, rsg or r2sg; or freund-lu, a reconstruction of Freund and Lu's")
	flags.Float64("step", 0, "sg, rsg, r2sg: the first step `η₁` (default: from G and ε₀)")
	flags.Float64("alpha", 2, "rsg, r2sg: each restart divides the step by `α`")
	flags.Int("stages", 30, "rsg, r2sg: `K` stages")
	flags.Int("stage-iters", 0, "rsg, r2sg: `t` iterations a stage (default: 1000 for rsg, 10 for r2sg)")
	flags.StringVar(&f.routine, "routine", "subgradient",
		"rsg, r2sg: the stage `routine`: subgradient, dual-averaging, mirror or stochastic")
	flags.Float64("mirror-p", catalog.DefaultMirrorP, "the norm `p` of --routine mirror")
	flags.Float64("theta", 0, "r2sg: the exponent `θ` of the error bound, in [0, 1]")
	flags.Float64("growth", 0,
		"r2sg: the `factor` by which each round lengthens the stages (default: from θ)")
	flags.Int("rounds", 0, "r2sg: stop after `S` rounds")
	flags.Bool("recalibrate", false, "r2sg: lower ε₀ as the objective falls")
	flags.Float64("strict-lower", 0, "freund-lu: a `value` strictly below the optimum")
	flags.Float64("accuracy", catalog.DefaultAccuracy, "freund-lu: the relative accuracy `ε′`")
}

func (f *methodFlags) resolve(flags *pflag.FlagSet) (rsg.Method, error) {
	m := catalog.Method{Name: f.name, Settings: map[string]float64{}}
	if flags.Changed("routine") {
		m.Routine = cmp.Or(f.routine, " ")
	}
	for _, key := range slices.Concat(catalog.MethodKeys["r2sg"], catalog.MethodKeys["freund-lu"]) {
		if word := flags.Lookup(key).Value.String(); flags.Changed(key) && key != "routine" {
			m.Settings[key], _ = strconv.ParseFloat(strings.Replace(word, "true", "1", 1), 64) // and false is 0
		}
	}
	return m.Build()
}
