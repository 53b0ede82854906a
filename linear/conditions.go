package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/order"
)

// The conditions that all methods share. TestCoverage measures what the thresholds achieve.
const (
	leastFreedom = 5 // rows beyond the parameters

	// A gap g in the objective leaves the coefficients about √(n·g) standard errors from the optimum.
	harmlessGap = 0.01 // of n·g
	defaultTol  = 1e-6 // whose fits end at the optimum itself, far within their proof

	leastTail     = 5  // rows on the rarer side of the fit, for each parameter
	leastClusters = 20 // with fewer, Student's t is too short
	leastUnits    = 10 // effective rows or clusters behind one coefficient
	loneUnits     = 3  // fewer clusters than this cannot show a variance

	mostTies    = 0.25 // of the rows within a bandwidth of the fit
	mostSerial  = 0.15 // the sum of the scores' first autocorrelations, which adds 14% to an error
	significant = 3    // standard deviations, which chance exceeds once in 700 times
)

// checkFit refuses a fit for which no method has errors.
func (f *fitted) checkFit() error {
	const rounding = 1e-9
	n, r := len(f.residuals), f.result
	mismatch := math.Abs(f.Objective(f.Estimates) - r.Objective)
	switch {
	case n-f.countParameters(r.Dependent) < leastFreedom:
		return fmt.Errorf("there are too few rows: %d, for %d parameters, and it takes %d to spare",
			n, f.countParameters(r.Dependent), leastFreedom)
	case f.clusters != nil && f.clusterCount < loneUnits:
		return fmt.Errorf("it takes at least %d clusters, not %d", loneUnits, f.clusterCount)
	case f.loss.Classifies() && r.Status == rsg.Optimal && r.Bound == 0:
		return errors.New("the labels can be separated without error")
	case f.zeros == n:
		return errors.New("the fit is exact, as when the target is constant, or is computed from the features")
	case r.Status == rsg.Optimal && r.Bound == 0:
		return errors.New("the fit has no loss, so it is not unique")
	case mismatch > rounding*r.Objective:
		return fmt.Errorf("the fit is of another problem: it does not have its objective under the loss %v", f.loss)
	case r.Status != rsg.Optimal && r.Status != rsg.Converged && !f.isSolved(r):
		return errors.New("the fit is unfinished, and the optimum may be far from it: give it a larger budget")
	}
	return nil
}

// isSolved reports whether the gap is too small to matter beside the standard errors.
func (s *sample) isSolved(r *Result) bool {
	return r.Gap <= max(defaultTol, harmlessGap/float64(len(s.weights)))
}

// open starts the inference, with the errors that no method can give withheld.
func (f *fitted) open(ctx context.Context) error {
	in, n := f.Inference, len(f.residuals)
	in.entries, in.dependent, in.Clusters = f.sample.entries, f.sample.dependent, f.clusterCount
	in.DegreesOfFreedom, in.draws = n-f.parameters, n
	if f.clusters != nil {
		in.DegreesOfFreedom, in.draws = f.clusterCount-1, f.clusterCount-1
	}
	in.StdErrs = slices.Repeat([]float64{math.NaN()}, len(in.Estimates))
	for _, j := range slices.Concat(in.entries, in.dependent, []int{len(in.Estimates) - 1}) {
		in.StdErrs[j] = 0
	}
	in.qualify(in.dependent, true, "each is constant, or depends on other columns")
	if f.loss.Classifies() {
		separating, err := separating(ctx, f.prepared, f.design, f.Estimates, in.dependent)
		if err != nil {
			return err
		}
		in.qualify(separating, true, "each separates the classes, and so has no finite or well-determined estimate")
	}
	if f.clusters != nil {
		in.qualify(f.lone, true, "each rests on one or two clusters, which cannot show how it varies")
	} else {
		in.qualify(f.lone, true, "each rests on a single row, such as the only one of a level, which cannot show how it varies")
	}
	return nil
}

// checkErrors withholds the errors that are only rounding, and warns of the conditions that the sample breaks.
func (f *fitted) checkErrors() error {
	in, n := f.Inference, float64(len(f.residuals))
	in.qualify(f.where(func(k int) bool { return !usable(in.StdErrs[in.entries[k]]) }), true,
		"each is beyond the range of float64: rescale the columns")
	in.qualify(f.where(func(k int) bool { return in.StdErrs[in.entries[k]] <= f.noise*f.supports[k].StdErr*math.Sqrt(n) }),
		true, "each is the same in every sample, as when many targets tie: try the squared loss")
	if !slices.ContainsFunc(in.entries, func(j int) bool { return !math.IsNaN(in.StdErrs[j]) }) {
		return errors.New(strings.Replace(in.Caveats[len(in.Caveats)-1].Reason, "each", "each coefficient", 1))
	}

	if !f.isSolved(f.result) {
		in.doubt(fmt.Sprintf("the fit is proven only to a gap of %.1g, which may matter beside them", f.result.Gap))
	}
	f.checkTail()
	f.checkTies()
	units := "rows"
	if f.clusters == nil {
		f.checkSerial()
	} else {
		units = "clusters"
	}
	if f.clusters != nil && f.clusterCount < leastClusters {
		in.doubt(fmt.Sprintf("there are only %d clusters, and it takes about %d", f.clusterCount, leastClusters))
	} else {
		in.qualify(f.where(func(k int) bool { return f.supports[k].Units < f.unitsNeeded() }), false,
			"each rests on few "+units+", as with a rare level or an outlying value")
	}
	return nil
}

// unitsNeeded grows towards an extreme quantile, where one or two of the rows must be beyond the fit.
func (f *fitted) unitsNeeded() float64 {
	const beyond = 2
	if f.tau == 0 || f.clusters != nil {
		return leastUnits
	}
	return max(leastUnits, beyond/min(f.tau, 1-f.tau))
}

// checkTail counts the rows beyond a quantile, or in the smaller class. With few for each parameter the
// estimates are far from normal, and fixed effects bias the other coefficients.
func (f *fitted) checkTail() {
	n := float64(len(f.residuals))
	count, side := n*min(f.tau, 1-f.tau), "beyond the quantile"
	if f.loss.Classifies() {
		count, side = (n-math.Abs(floats.Sum(f.Data.Y)))/2, "in the smaller class"
	} else if f.tau == 0 {
		return
	}
	if count < leastTail*float64(f.parameters) {
		f.doubt(fmt.Sprintf("for each parameter there are only %.2g rows %s, and it takes about %d",
			count/float64(f.parameters), side, leastTail))
	}
}

// checkTies looks for an atom at the quantile, among the rows within a bandwidth of the fit: for many with the same
// target, or for more residuals of 0 than the one for each parameter.
func (f *fitted) checkTies() {
	const least = 4
	if f.tau == 0 {
		return
	}
	sizes := make([]float64, len(f.residuals))
	for i, r := range f.residuals {
		sizes[i] = math.Abs(r)
	}
	share := 2 * bandwidth(f.tau, len(sizes))
	width, counts, ties := order.Quantile(sizes, share), map[float64]int{}, f.zeros-f.parameters
	for i, r := range f.residuals {
		if math.Abs(r) <= width {
			counts[f.Data.Y[i]]++
			ties = max(ties, counts[f.Data.Y[i]])
		}
	}
	if float64(ties) >= max(least, mostTies*share*float64(len(sizes))) {
		f.doubt(fmt.Sprintf("%d targets tie at the fit, and every method needs targets with a density there: "+
			"for counts or ratings, try the squared loss", ties))
	}
}

// checkSerial looks for dependence between neighbouring rows, as in a file that is in order of firm or of time.
func (f *fitted) checkSerial() {
	const lags = 5
	var products, spread, squares float64
	scores := f.slopes()
	floats.Mul(scores, f.weights)
	floats.AddConst(-floats.Sum(scores)/float64(len(scores)), scores)
	floats.Scale(1/floats.Norm(scores, math.Inf(1)), scores)
	for i, score := range scores {
		product := score * floats.Sum(scores[max(i-lags, 0):i])
		products += product
		spread += product * product
		squares += score * score
	}
	if !f.inOrderOfTarget() && products > max(mostSerial*squares, significant*math.Sqrt(spread)) {
		f.doubt("neighbouring rows have like residuals: unless the rows are only sorted by the target, " +
			"they are not independent, and need a `cluster`")
	}
}

// inOrderOfTarget reports whether the targets rise, or the labels come in a few blocks.
func (f *fitted) inOrderOfTarget() bool {
	const fewBlocks = 5
	return slices.IsSorted(f.Data.Y) || len(slices.Compact(slices.Clone(f.Data.Y))) <= fewBlocks
}

// slopes returns the derivative of each row's loss in its target, and 0 on a kink.
func (f *fitted) slopes() []float64 {
	slopes := make([]float64, len(f.residuals))
	for i, r := range f.residuals {
		if r != 0 || f.loss.Classifies() {
			slopes[i] = f.Data.Sign(i) * f.loss.Slope(r)
		}
	}
	return slopes
}
