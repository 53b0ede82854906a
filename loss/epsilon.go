package loss

import (
	"fmt"
	"math"
)

// Epsilon returns the ε-insensitive loss max(|r| - epsilon, 0) of support vector regression.
func Epsilon(epsilon float64) Loss {
	if epsilon == 0 {
		return Absolute()
	}
	return insensitive{newPiecewise([]Line{{-1, -epsilon}, {0, 0}, {1, -epsilon}}), epsilon}
}

type insensitive struct {
	*piecewise
	epsilon float64
}

// Insensitivity returns ε, by which the solver knows the loss for the mean of two absolute ones, less ε.
func (l insensitive) Insensitivity() float64 { return l.epsilon }

func (l insensitive) String() string { return fmt.Sprintf("epsilon (epsilon %v)", l.epsilon) }

func (l insensitive) Validate() error {
	if !(l.epsilon > 0) || math.IsInf(l.epsilon, 0) {
		return fmt.Errorf("epsilon must be finite and not negative, not %v", l.epsilon)
	}
	return nil
}
