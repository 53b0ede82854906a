package newton

// The constants of the method. None bears on the validity of a bound.

// Damping, after Levenberg and Marquardt: damping·‖gradient‖/Step joins the Hessian's diagonal.
const (
	firstDamping = 0.1   // bounds the step where too few rows have curvature, and fades as the gradient does
	leastDamping = 1e-13 // beside the diagonal, keeps a singular matrix positive definite in floating point

	shortStep, fullStep, longStep = 0.3, 0.9, 1.2 // lengths that show too little damping, enough, and too much
	tailStep                      = 20            // an exponential tail, as of separated classes, asks for about 5 however little damping there is
	dampingFactor                 = 4             // a few steps then cross the whole useful range
	leastCaution, mostCaution     = 1e-3, 10      // from barely felt, to more than stops each form at its next kink
)

// A Newton step is idle if it fails to halve a gradient that is near its rounding noise, or gains next to nothing.
const (
	nearNoise = 1e4  // the estimate of the noise leaves out the Hessian's condition
	idleGain  = 1e-6 // of the gap wanted: no budget allows a million such steps
	maxIdle   = 3    // a change of the active rows may take a step or two to pay
)

// The line search.
const (
	flatSlope   = 1e-2    // a derivative this far below the first leaves nothing worth a trial
	expansion   = 4       // how fast the step grows while nothing resists
	longestStep = 1 << 16 // so that rounding error cannot lead far along a flat direction
	maxTrials   = 60      // enough to halve a bracket down to rounding
)

// The augmented Lagrangian's parameters σ for the rows of A.
const (
	firmness   = 10  // beside the data's curvature, so that a coefficient stays on its kink while the rows settle
	give       = 50  // a typical multiplier moves its form by at least Step over this, or each kink would cost a step
	approach   = 100 // widths from its kink at which a form that links columns begins to stiffen
	widest     = 1e8 // the greatest ratio of curvatures that a factorisation can be trusted with
	penaltyLag = 100 // the penalty's gap over the rows' at which only a larger σ helps
)

// The choice of a linear solver, and the direct one.
const (
	maxDirect     = 6000 // the largest order that is factored densely, in two matrices of 300 MB
	typicalSteps  = 300  // of conjugate gradients for one exact Newton step
	minIterative  = 200  // below this order a factorisation costs next to nothing
	columnsPerRow = 6    // with this many, to invert the rows is cheaper than to factor
	maxAxes       = 20   // each rank-one term, and each link off the trees, costs an iteration

	sameWeight  = 1e-12 // a change in a row's weight this small is rounding
	maxAmending = 8     // times the rows in the Gram matrix; beyond that the rounding of its updates shows
	attempts    = 8     // to factor, each with a hundred times the damping, which ends above the diagonal
)

// Conjugate gradients.
const (
	reduction = 1e-2 // of the residual: the Newton steps do the rest
	maxSteps  = 500  // beyond this, a new Newton step is worth more than a better one

	// rowShare of the rows' diagonal joins a penalty's. All of it would scatter the
	// many equal eigenvalues of the directions that no row sees.
	rowShare = 1e-2

	// lowRankShare of the rows' diagonal joins the trees when the rows themselves are inverted
	// exactly. With less, rounding in the directions that no row sees drowns a small gradient.
	lowRankShare = 1e-6

	// So many rows are inverted exactly, if that takes no more memory than the data and 16 MB.
	maxLowRank, spareEntries = 500, 1 << 21
)

// So many envelopes are worth a thread, and so many parts balance any team.
const envelopesPerPart, maxEnvelopeParts = 2048, 64

// maxRefinements of the dual variables: each gains many digits, or none.
const maxRefinements = 4
