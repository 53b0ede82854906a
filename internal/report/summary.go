package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/format/text"
)

// Summary holds the JSON keys that all solving commands share.
type Summary struct {
	Status     rsg.Status `json:"status"`
	Objective  *float64   `json:"objective"`
	LowerBound *float64   `json:"lower_bound"`
	Gap        *float64   `json:"gap"`
	Reason     string     `json:"reason,omitempty"`
	Excluded   []string   `json:"proof_excludes,omitempty"`
	Error      string     `json:"error,omitempty"`
	Method     string     `json:"method"`
	Routines   []string   `json:"routines"`
	Stages     int        `json:"stages"`
	Iterations int        `json:"iterations"`
	Passes     float64    `json:"passes"`
	Seconds    Seconds    `json:"seconds"`

	excludedInUse bool // a penalty or a constraint has kept some of them from 0
}

// Seconds is the time that a command took.
type Seconds struct {
	Read  float64 `json:"read"`
	Solve float64 `json:"solve"`
}

func (s Seconds) String() string {
	return fmt.Sprintf("%.3f s to read, %.3f s to solve", s.Read, s.Solve)
}

// Summarise describes a run of the named method.
func Summarise(r rsg.Result, method string, s Seconds) Summary {
	routines := []string{}
	for _, stage := range r.Stages {
		if !slices.Contains(routines, stage.Routine) {
			routines = append(routines, stage.Routine)
		}
	}
	var failure string
	if r.Err != nil {
		failure = r.Err.Error()
	}
	return Summary{
		Error: failure, Reason: r.Reason,
		Status: r.Status, Objective: Finite(r.Objective), LowerBound: Finite(r.Bound), Gap: Finite(r.Gap),
		Method: method, Routines: routines, Stages: len(r.Stages),
		Iterations: r.Iterations, Passes: r.Passes, Seconds: s,
	}
}

// Finite returns nil, which prints as null, for a number that JSON cannot hold.
func Finite(v float64) *float64 {
	if math.IsInf(v, 0) || math.IsNaN(v) {
		return nil
	}
	return &v
}

// PrintJSON writes a value on one line.
func PrintJSON(w io.Writer, v any) error {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return err
	}
	_, err := w.Write(text.EscapeJSON(line.Bytes()))
	return err
}

var statusMeanings = map[rsg.Status]string{
	rsg.Optimal:   "the gap is proven",
	rsg.Converged: "no more progress, and no proof of the tolerance",
	rsg.Limit:     "the budget ran out; this is the best point so far",
	rsg.Cancelled: "interrupted; this is the best point so far",
}

// Describe adds the summary, for people, to a table of two columns.
func (s Summary) Describe(t *Table) {
	meaning := cmp.Or(statusMeanings[s.Status], "a failure; this is the best point so far")
	if s.Status == rsg.Optimal && len(s.Excluded) > 0 {
		caveat := " for the model without "
		if s.excludedInUse {
			caveat = ", but for far larger coefficients of "
		}
		meaning += caveat + text.List(s.Excluded)
	}
	if s.Method == "rsg" {
		meaning = strings.Replace(meaning, "the best point so far", "the last stage's average", 1)
	}
	t.Add("status", fmt.Sprintf("%s (%s)", s.Status, meaning))
	if s.Reason != "" {
		t.Add("reason", s.Reason)
	}
	if s.Objective != nil {
		t.Add("objective", fmt.Sprintf("%.10g", *s.Objective))
	}
	if s.LowerBound == nil || s.Gap == nil {
		t.Add("lower bound", "none")
	} else {
		t.Add("lower bound", fmt.Sprintf("%.10g", *s.LowerBound))
		t.Add("proven gap", fmt.Sprintf("%.2g", *s.Gap))
	}
	routines := strings.ReplaceAll(strings.Join(s.Routines, ", "), "survey", "full pass")
	routines = strings.Replace(routines, "freund-lu", "a reconstruction", 1)
	stages := text.Count(s.Stages, "stage")
	t.Add("work", fmt.Sprintf("%s of %s (%s), %.0f passes", stages, s.Method, routines, s.Passes))
	t.Add("time", s.Seconds.String())
}
