package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/model"
)

// penaltyFlags choose the penalties and constraints. Those that need no translation go straight into a spec.
type penaltyFlags struct {
	sizes               map[string]*float64 // strengths and radii, by flag
	graph, lower, upper string
	graphAlpha          float64
}

func (f *penaltyFlags) register(flags *pflag.FlagSet, spec *model.Spec) {
	f.sizes = map[string]*float64{}
	for _, kind := range catalog.Penalties {
		help := "`strength` of " + strings.ReplaceAll(kind.Formula, "−", "-")
		if kind.Effect != "" {
			help += ", which " + kind.Effect
		}
		f.sizes[kind.Name] = flags.Float64(kind.Name, 0, help)
		f.registerStructure(flags, spec, kind.Name)
	}
	for _, ball := range catalog.Balls {
		f.sizes[ball.Name] = flags.Float64(ball.Name, 0, "constrain "+ball.Norm+" to this `radius`")
	}
	flags.BoolVar(&spec.NonNegative, "nonnegative", false, "constrain w to be at least 0")
	flags.StringVar(&f.lower, "lower", "", "lower `bounds` on w: one number, or one for each feature")
	flags.StringVar(&f.upper, "upper", "", "upper `bounds` on w, likewise")
	flags.StringVar(&spec.Bounds.File, "bounds", "", "a `file` of features with their lower and upper bounds")
	flags.StringVar(&spec.Constraints.File, "constraints", "", "a `file` with a linear constraint on each line, such as a + 2*b <= 1")
	flags.StringSliceVar(&spec.Increasing, "increasing", nil, "`columns` with which the fit must not fall")
	flags.StringSliceVar(&spec.Decreasing, "decreasing", nil, "`columns` with which the fit must not rise")
	flags.BoolVar(&spec.Standardize, "standardize", false,
		"apply penalties and constraints to features of standard deviation 1")
}

// registerStructure adds the flags that follow a penalty's strength in the help.
func (f *penaltyFlags) registerStructure(flags *pflag.FlagSet, spec *model.Spec, penalty string) {
	switch penalty {
	case "l1":
		flags.StringVar(&spec.L1Weights.File, "l1-weights", "",
			"a `file` of features and their weights in --l1; 0 leaves one free")
	case "group":
		flags.StringVar(&spec.Groups.File, "groups", "", "a `file` with the features of one group on each line (default: the terms of the formula)")
	case "fused":
		flags.StringVar(&f.graph, "graph", "", "a `file` with one edge on each line; or chain; or auto, to estimate it")
		flags.Float64Var(&f.graphAlpha, "graph-alpha", catalog.DefaultGraphAlpha,
			"`strength` of the graphical lasso of --graph auto; larger gives fewer edges")
	}
}

// fill puts the remaining flags into the spec.
func (f *penaltyFlags) fill(cmd *cobra.Command, spec *model.Spec) (err error) {
	spec.Penalties = map[string]float64{}
	for name, size := range f.sizes {
		if cmd.Flags().Changed(name) {
			spec.Penalties[name] = *size
		}
	}
	if f.graph == "chain" || f.graph == "auto" {
		spec.GraphRule = f.graph
	} else {
		spec.Graph.File = f.graph
	}
	if f.graphAlpha == 0 { // which a spec would take for the default
		return errors.New("the alpha of a graph must lie strictly between 0 and 1, not 0")
	}
	spec.GraphAlpha = given(cmd.Flags(), "graph-alpha", f.graphAlpha)
	spec.Lower, err = readNumbers(cmd, "--lower", f.lower)
	if err != nil {
		return err
	}
	spec.Upper, err = readNumbers(cmd, "--upper", f.upper)
	return err
}

func (f *penaltyFlags) files(spec *model.Spec) []string {
	return []string{spec.L1Weights.File, spec.Groups.File, spec.Bounds.File, spec.Constraints.File, f.graph, f.lower, f.upper}
}
