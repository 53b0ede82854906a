package model

// Spec says what to fit, as plain data. Only a table's Target or a Formula is needed: the default is median regression on all
// other columns. Each JSON key is the flag of the rsg command that docs/ describes, and messages name a setting by
// that key, in backticks.
type Spec struct {
	// Formula, such as "log(y) ~ a*b + bs(t, df = 6) | firm", takes the place of Target and Features.
	Formula string `json:"formula,omitempty"`

	// Target is the column to predict, and Weights one of row weights.
	Target  string `json:"target,omitempty"`
	Weights string `json:"weights,omitempty"`

	// Features lists the only columns to use. Nil means all but Drop, row names and ids.
	Features []string `json:"features,omitzero"`
	Drop     []string `json:"drop,omitempty"`

	// Categorical lists columns whose numbers, dates or ids are levels.
	Categorical []string `json:"categorical,omitempty"`

	// KeepMissing makes a missing value in a text column the level "(missing)", so that its row is kept.
	KeepMissing bool `json:"keep-missing,omitempty"`

	// Loss is a name such as "huber" or "hinge". The default is the loss whose parameter is given, or "absolute".
	Loss string `json:"loss,omitempty"`

	// Parameters holds the loss's parameter, such as "delta", unless that is to have its default.
	Parameters map[string]float64 `json:"parameters,omitempty"`

	// Auto is "delta" or "epsilon", to set that parameter from a robust scale of the residuals.
	Auto string `json:"auto,omitempty"`

	// Tau asks for a fit of each of these quantiles, in rising order.
	Tau []float64 `json:"tau,omitempty"`

	// NonCrossing fits those quantiles as one problem, with the fits in order at every row.
	NonCrossing bool `json:"non-crossing,omitempty"`

	// Positive is the label to fit against the rest. The default is the greater of two, or each of many.
	Positive string `json:"positive,omitempty"`

	// ClassWeights is the one word "balanced", or items such as "spam=5".
	ClassWeights []string `json:"class-weights,omitempty"`

	// Penalties holds the strengths "l1", "l2", "linf", "group", "fused" and "trend", and the radii "l1-ball" and
	// "linf-ball". Under any of those but "trend", and under bounds, every level of a text column has an indicator; otherwise one is the reference.
	Penalties map[string]float64 `json:"penalties,omitempty"`

	// L1Weights has a feature and its weight in "l1" on each line. Those not listed have the weight 1.
	L1Weights List `json:"l1-weights,omitzero"`

	// Groups has the features of one group of "group" on each line. The default is a group for each term of a formula.
	Groups List `json:"groups,omitzero"`

	// Graph has one edge of "fused" on each line: two features, and an optional weight.
	Graph List `json:"graph,omitzero"`

	// GraphRule takes the place of Graph. It is "chain" to join each feature to the next, or "auto" to
	// estimate the edges by the graphical lasso at the strength GraphAlpha, for which 0 means 0.15.
	GraphRule  string  `json:"graph-rule,omitempty"`
	GraphAlpha float64 `json:"graph-alpha,omitempty"`

	// NonNegative constrains the coefficients to be at least 0.
	NonNegative bool `json:"nonnegative,omitempty"`

	// Lower and Upper hold one bound for all coefficients, or one for each. JSON has no infinity, so
	// a spec that is to be stored should use Bounds to leave some free.
	Lower []float64 `json:"lower,omitempty"`
	Upper []float64 `json:"upper,omitempty"`

	// Bounds has a feature, its lower bound and its upper bound on each line, as in "price -inf 0".
	Bounds List `json:"bounds,omitzero"`

	// Constraints has a linear constraint on each line, such as "a + 2*b <= 1".
	Constraints List `json:"constraints,omitzero"`

	// Increasing and Decreasing list columns in which the fit must be monotone.
	Increasing []string `json:"increasing,omitempty"`
	Decreasing []string `json:"decreasing,omitempty"`

	// Standardize applies the penalties and constraints to features of standard deviation 1.
	Standardize bool `json:"standardize,omitempty"`

	// NoIntercept holds the intercept at 0.
	NoIntercept bool `json:"no-intercept,omitempty"`

	// SE asks for standard errors by "nid", "ker" (also "sandwich"), "iid" or "boot".
	// The last makes Replicates fits, for which 0 means 200.
	SE         string `json:"se,omitempty"`
	Replicates int    `json:"replicates,omitempty"`

	// Cluster is a column within whose values the rows may depend on each other. It is no feature unless Features or
	// Categorical lists it. It asks for standard errors, by default "ker", or "boot" for a loss without a sandwich.
	Cluster string `json:"cluster,omitempty"`

	// Tests lists sets of features, for a Wald test that all of each set are 0. A text column stands for its levels.
	Tests [][]string `json:"test,omitempty"`

	// Path, if set, asks for a fit at each of many strengths of one penalty.
	Path *Path `json:"path,omitempty"`

	// CV, if set, asks for one fit, at the strength of the path that does best on held rows.
	CV *CV `json:"cv,omitempty"`

	// Assigned, if set, takes the place of CV's own folds. It has the fold of each complete row, as in [linear.Folds].
	Assigned []int `json:"assigned,omitempty"`
}

// List is lines that name features, given in place or else in a file. Spaces or commas part the fields of a
// line, and a name that holds one goes in double quotes. A text column's name stands for all its levels.
type List struct {
	Lines []string `json:"lines,omitempty"`
	File  string   `json:"file,omitempty"`
}

func (l List) given() bool { return len(l.Lines) > 0 || l.File != "" }

// Path varies the strength of a penalty. The zero value is ready to use.
type Path struct {
	// Penalty is the one to vary. The default is the one whose groups, graph or trend lack a strength, or else "l1".
	Penalty string `json:"penalty,omitempty"`

	// Strengths are fitted from the greatest down. Nil means Count of them (by default 50), from the
	// least that holds the penalty at 0 down to Ratio times that, by default 1e-3 or less for a trend.
	Strengths []float64 `json:"strengths,omitempty"`
	Count     int       `json:"count,omitempty"`
	Ratio     float64   `json:"ratio,omitempty"`
}

// CV says how to cross-validate. The zero value is ready to use.
type CV struct {
	// Folds is their number, for which 0 means 5. They are drawn by the options' seed.
	Folds int `json:"folds,omitempty"`

	// Ordered takes the rows to be in order of time, and predicts each fold from the rows before it.
	Ordered bool `json:"ordered,omitempty"`

	// Rule is "min", the default, or "1se" for the greatest strength within one standard error of that.
	Rule string `json:"rule,omitempty"`
}
