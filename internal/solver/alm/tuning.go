package alm

import "time"

// The constants of the method. None bears on the validity of a bound.

// The restart schedule.
const (
	alpha      = 4   // Newton stages follow a faster fall than the paper's 2, and each stage may cost a full pass
	firstIters = 20  // enough for a subgradient stage in whitened coordinates, and for most Newton stages
	maxIters   = 300 // a Newton stage that needs more is crawling, and needs a larger step
	growth     = 1.5 // the larger of the paper's two factors for longer stages
)

// Accuracy.
const (
	gapShare                = 1e-2     // of the tolerance, for the working set: the last stages are cheap, and reach the vertex
	dearGapShare, dearOrder = 0.5, 500 // with so many columns, each further digit costs dozens of factorisations
	smallSet                = 20_000   // entries in a working set on which further stages cost nothing to speak of
	finestTol               = 1e-13    // about the least gap that float64 can prove
	negligible              = 1e-11    // of a typical residual: a coefficient or a difference with less effect is exactly 0

	swamping, outlying = 1e3, 1e3 // an objective and a residual that are huge beside the targets' spread

	passesPerProof = 50          // of other work, beside which a proof that may fail is cheap
	setsPerProof   = 8           // complete working sets, whose dual variables may do before one is solved
	settleTime     = time.Second // after a budget has run out, since a proof may need a new basis
)

// Starts.
const (
	targetSample     = 512  // places the start to a few percent of the targets' spread
	minWarmUpEntries = 200  // in a row: a Gram matrix then costs eight passes
	maxWarmUps       = 4    // stages; ties and exact fits keep the residuals below any step
	tailPerColumn    = 8    // rows in a sample's thinner tail; with fewer, its optimum is no better than the warm-up's point
	leastWarmStep    = 1e-3 // of the targets' spread, in case a given start fits most rows exactly
	jumpPerObjective = 100  // a classifier's mean slope is at most about its objective, and few rows may bear it
)

// The update of μ and σ.
const (
	firstInexactness    = 1e-2     // most stages then take a few Newton steps
	firmer, firmest     = 10, 1e6  // σ's rise while the penalty lags, and the most that a factorisation bears
	maxEscapes          = 3        // in a row from the trust region: the step fell while the point was far off
	columnsPerMissing   = 10       // the columns have settled when fewer than one in this many is missing
	jumpPerDualNorm     = 3        // a typical multiplier then still moves its residual by a good part of the step
	mostJumpLowering    = 1e6      // in all, lest separable classes lower it without end
	dualInfeasibleShare = 1.0 / 10 // of the gap: if the Fenchel-Young gap is less, a smaller μ would only add rounding
)

// Screening the rows.
const (
	// With fewer rows than these, the solution often lies beyond the working set.
	leastRowsPerColumn, leastRowsSpare = 4, 100

	// A stage on a sample with these leaves well under a quarter of the error that it found.
	sampleRowsPerColumn, sampleRowsSpare = 60, 1000

	// sampleCost is about the passes over a sample that it costs to gather and
	// solve it, besides whitening. A sample may cost as much as a pass over the data.
	sampleCost = 30

	// The half-width of the band about a kink is at least so many steps, and so many
	// times the last move, since the next move is seldom longer than either.
	bandSteps, bandMoves = 1.5, 2

	trustShare   = 0.5 // of the band, that a typical residual may move: few screened rows then cross a kink
	focus        = 8   // how much likelier a row on a kink is to be drawn than one at the band's edge
	widening     = 1.5 // of a band that holds too few rows: fine enough not to overshoot by much
	maxWidenings = 64  // after which the band is wider than any residual that matters
	worthwhile   = 0.7 // the most rows that may stay if narrowing a set is to repay its copying
)

// When to make a full pass.
const (
	fullPassCost, gatherCost = 2, 20 // of renewing a working set, in passes over the data and over the set
	renewalsPerCheck         = 30    // the work after which an unsolved set is checked, so that checks add 3%
	curvedPerColumn          = 40    // rows with curvature; with fewer, a sample is too rough to use again
)

// The exact penalty of linear constraints.
const (
	firstWeight    = 8    // times the multiplier that a constraint could have by itself; more would swamp the objective
	heavier        = 64   // the rise of weights that prove too light, as when constraints work against each other
	leastSpread    = 1e-6 // of a column's mean; a column with less must not take all of a projection's move
	maxRelaxations = 10   // the weights have then risen by sixteen orders
)

// Pricing the columns.
const (
	minPriced     = 64  // the fewest columns for which it pays to leave some out
	leastAdmitted = 32  // at once, or half as many as are in use: the set then grows in few passes
	nearness      = 0.1 // of its multipliers, that a column must have to spare to stay out, so that few come back
)

// The choice among barrier, primal-dual and Newton stages, by their multiplications.
const (
	minStackColumns   = 200 // with fewer, a dense factorisation costs next to nothing, and Newton stages reach a vertex
	barrierSteps      = 20  // in a typical run
	barrierPasses     = 30  // over the entries, in each of those
	newtonPasses      = 200 // over the entries, in a typical run
	newtonWorkPerCube = 2.5 // of the order: 150 dense factorisations, at a tenth of the cost of sparse ones

	// Primal-dual stages take about firstOrderSetUp + firstOrderPasses/tol^firstOrderExponent passes on
	// panels and pictures. These are twice the measured figures, since that varies more than the others do.
	firstOrderSetUp, firstOrderPasses, firstOrderExponent = 1500, 60, 0.4
)

// The primal-dual stages.
const (
	stepsPerProof           = 100      // the fewest between two that are not expected to succeed
	mostGapPerLength        = 100      // times the spread of the targets, lest one failed proof put off the next
	feasibleShare           = 1e-1     // of a gap, over the number of rows: see [primalDual.propose]
	patience, leastPatience = 4, 2_000 // times the steps so far, and steps, in which the gap must halve
)

// The barrier stages.
const (
	maxIdleBarrierSteps = 8    // short steps are common at extreme quantiles, but seldom so many in a row
	kinkShare           = 1e-3 // of the targets' spread: few true differences are smaller, and the others end far below
	barrierDistance     = 1e-3 // as [Request.Distance], for Newton stages after them
)

// The simplex and active-set stages.
const (
	activeSetShare  = 0.01 // of the tolerance, for each dual residual: their sum enters the gap
	maxSimplexRows  = 1500 // their work grows with the cube of the rows
	maxStepsPerRow  = 100  // ten times as many as a fit from nothing takes
	rowsPerAdmitted = 8    // for each column that joins at once: more would widen the tableau, and fewer take more passes

	// Without a penalty a step costs about n·(d + tableauOverhead), and there are some 3·(d + tableauOverhead) of them.
	tableauOverhead, maxTableauWork = 4, 250_000
	maxStepsPerColumn               = 100  // likewise far more than a fit takes
	tieBreak                        = 1e-7 // of a weight: far above the rounding of a slope, and too little to matter otherwise
)

// The stages of dual coordinate ascent.
const (
	minCoordinateColumns      = 1000   // with fewer, Newton stages factor their systems in a few milliseconds
	rowsPerCoordinateColumn   = 2      // with more rows, they are far from orthogonal, and the sweeps zigzag
	coordinateGapShare        = 0.8    // of the tolerance: the rest is for rounding, and each further digit is dear
	passesPerCheck, stageCost = 4, 0.5 // a check of all rows then adds an eighth, and comes within eight stages
	maxPassesPerHalving       = 100    // of the gap: a proof would take 2,000 passes, and Newton stages seldom do
)

// Stalls.
const (
	progressRatio  = 0.9    // a gap or an objective that falls by less is standing still
	maxIdleSolved  = 4      // solved stages without progress: only rounding keeps the gap open
	maxIdleStages  = 60     // the step has then fallen through the whole range of float64 digits
	maxIdleSteps   = 10_000 // as many as a run should take in all
	maxRounds      = 4      // new starts after a stall; later ones seldom gain
	roundsDistance = 0.25   // as [Request.Distance]: a stall may be far from the optimum
)
