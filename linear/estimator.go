package linear

import (
	"context"
	"errors"

	"github.com/rsg/rsg/internal/solver/check"
)

// Estimator is a way to find standard errors: [NID], [Kernel], [IID] or [Bootstrap], perhaps within
// [Clustered] or [Subset].
//
// A smooth loss, such as the squared, Huber or logistic one, needs no density: there NID and Kernel are both the
// sandwich of Huber and White, times n/(n - p), and IID is the classical estimate.
type Estimator interface{ request() request }

// request is an estimator with its wrappers taken off.
type request struct {
	method  method
	groups  []int // of each row, or nil
	columns []int // nil for all
	err     error // of the estimator inside a wrapper
}

// method finds how a fit varies, and adds its own caveats to the fit's inference.
type method interface {
	estimate(ctx context.Context, f *fitted) (variation, error)
}

// NID is Hendricks and Koenker's sandwich (JASA 87, 1992) for the quantile and absolute losses.
// It finds each row's density from two more fits, a bandwidth to either side.
type NID struct{}

// Kernel is Powell's sandwich (1991) for those losses. It finds the densities by a Gaussian kernel. Within [Clustered]
// it is the estimator of Parente and Santos Silva (J. Econom. Methods 5, 2016), whose kernel is uniform.
type Kernel struct{}

// IID takes one density for all rows (Koenker and Bassett, Econometrica 46, 1978).
type IID struct{}

// Bootstrap fits again on rows drawn with replacement, by the options' seed. Within [Clustered]
// it draws whole clusters. It suits every loss.
type Bootstrap struct {
	Replicates int // zero means 200
}

func (e NID) request() request       { return request{method: e} }
func (e Kernel) request() request    { return request{method: e} }
func (e IID) request() request       { return request{method: e} }
func (e Bootstrap) request() request { return request{method: e} }

// Clustered lets rows depend on each other within clusters.
type Clustered struct {
	Estimator Estimator

	// Groups has a number for each row. Rows with the same number are one cluster.
	Groups []int
}

func (e Clustered) request() request {
	q, err := requestOf(e.Estimator)
	q.err = err
	q.groups = append([]int{}, e.Groups...)
	return q
}

// Subset finds the errors of some columns and of the intercept, which saves the work for thousands of fixed effects.
// Without it a problem may have at most 4,096 columns.
type Subset struct {
	Estimator Estimator
	Columns   []int
}

func (e Subset) request() request {
	q, err := requestOf(e.Estimator)
	q.err = err
	q.columns = append([]int{}, e.Columns...)
	return q
}

func requestOf(e Estimator) (request, error) {
	if err := check.NoTypedNil("the estimator", e); err != nil {
		return request{}, err
	}
	if e == nil {
		return request{}, errors.New("there is no estimator")
	}
	q := e.request()
	return q, q.err
}
