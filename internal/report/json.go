package report

import (
	"bytes"
	"io"
	"strconv"

	"github.com/rsg/rsg/internal/modelfile"
)

type fitJSON struct {
	Summary
	modelfile.Setup
	modelfile.Statement // Constraints and Joint take the places of two of its keys

	Target       string           `json:"target,omitempty"`
	Formula      string           `json:"formula,omitempty"`
	Constraints  []constraintJSON `json:"constraints,omitempty"`
	Joint        *jointJSON       `json:"non_crossing,omitempty"`
	Rows         int              `json:"rows"`
	Intercept    float64          `json:"intercept"`
	Coefficients named[float64]   `json:"coefficients"`
	Dependent    []string         `json:"dependent"`
	R1           *float64         `json:"r1,omitempty"`
	StdErrors    *named[float64]  `json:"std_errors,omitempty"`
	Inference    *inferenceJSON   `json:"inference,omitempty"`
	NoInference  string           `json:"no_std_errors,omitempty"`
	Validation   *validationJSON  `json:"cv,omitempty"`
	Traffic      map[string]int   `json:"traffic,omitempty"`
}

type constraintJSON struct {
	Text       string   `json:"constraint"`
	Multiplier *float64 `json:"multiplier"`
}

type jointJSON struct {
	Objective  *float64 `json:"objective"`
	LowerBound *float64 `json:"lower_bound"`
}

type validationJSON struct {
	Strengths []float64 `json:"strengths"`
	Mean      []float64 `json:"mean"`
	StdErr    []float64 `json:"std_error"`
	Best      float64   `json:"min"`
	OneStdErr float64   `json:"1se"`
}

// WriteJSON writes a line for each fit.
func (s *Study) WriteJSON(w io.Writer) error {
	for _, fit := range s.Fits {
		out := fitJSON{
			Summary: s.summary(fit), Setup: fit.Setup, Rows: s.Rows, Traffic: s.Traffic,
			Intercept: fit.Intercept, Coefficients: named[float64]{s.Names, fit.Coef}, NoInference: fit.NoInference,
			Dependent: s.named(fit.Dependent), R1: Finite(fit.R1), Statement: s.Statement, Target: s.Target,
		}
		if f := s.Encoding.Formula; f != nil {
			out.Formula = f.Formula
		}
		for k, c := range s.Constraints {
			out.Constraints = append(out.Constraints, constraintJSON{Text: c})
			if fit.Multipliers != nil {
				out.Constraints[k].Multiplier = Finite(fit.Multipliers[k])
			}
		}
		if s.Joint != nil {
			out.Joint = &jointJSON{Finite(s.Joint.Objective), Finite(s.Joint.Bound)}
		}
		if in := fit.Inference; in != nil {
			out.StdErrors = &named[float64]{s.Names, in.StdErrs[:len(s.Names)]}
			out.Inference = s.inference(fit)
		}
		if v := s.Validation; v != nil {
			out.Validation = &validationJSON{v.Strengths, v.Mean, v.StdErr, v.Strengths[v.Best], v.Strengths[v.OneStdErr]}
		}
		if err := PrintJSON(w, out); err != nil {
			return err
		}
	}
	return nil
}

// named is a JSON object that keeps its order. A number that JSON cannot hold is null, and a long one leaves out its zeros.
type named[T any] struct {
	names  []string
	values []T
}

func (n named[T]) MarshalJSON() ([]byte, error) {
	const long = 1000
	out := bytes.NewBufferString("{")
	for j, value := range n.values {
		number, isNumber := any(value).(float64)
		if isNumber && number == 0 && len(n.values) > long {
			continue
		}
		if out.Len() > 1 {
			out.WriteByte(',')
		}
		err := PrintJSON(out, n.names[j])
		out.WriteByte(':')
		switch {
		case err != nil:
		case !isNumber:
			err = PrintJSON(out, value)
		case Finite(number) == nil:
			out.WriteString("null")
		default:
			out.WriteString(strconv.FormatFloat(number, 'g', -1, 64))
		}
		if err != nil {
			return nil, err
		}
	}
	return append(out.Bytes(), '}'), nil
}
