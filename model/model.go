package model

import (
	"errors"
	"io"
	"os"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/linear"
)

// Model is the coefficients of one or more fits, and the encoding that turns columns into their features.
// It comes from [Fit] or [Load], and goroutines may share it.
type Model struct {
	file *modelfile.Linear
	name string // for messages
}

var errNoModel = errors.New("the model is empty: it must come from Fit or Load")

func (m *Model) empty() bool { return m == nil || m.file == nil }

// Load reads a model that [Model.Save] or the command wrote, in this release or an earlier one.
// The path "-" is standard input.
func Load(path string) (*Model, error) {
	saved, err := design.Load(path, os.Stdin, modelfile.Load)
	return adopt(path, saved, err)
}

// Read is [Load] for the content of a file.
func Read(r io.Reader) (*Model, error) {
	const name = "the model"
	content, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	saved, err := modelfile.Load(text.FromBytes(name, content))
	return adopt(name, saved, err)
}

func adopt(path string, saved modelfile.Saved, err error) (*Model, error) {
	if err != nil {
		return nil, err
	}
	if matrix, ok := saved.(*modelfile.Matrix); ok {
		return nil, &modelfile.NotLinearError{Path: path, Matrix: matrix}
	}
	return &Model{file: saved.(*modelfile.Linear), name: path}, nil
}

// Save writes the model atomically. docs/model-file.md gives the format.
func (m *Model) Save(path string) error {
	if m.empty() {
		return errNoModel
	}
	return modelfile.Save(path, m.file)
}

// Write writes what [Model.Save] does.
func (m *Model) Write(w io.Writer) error {
	if m.empty() {
		return errNoModel
	}
	return m.file.Write(w)
}

// Features returns the name of each feature. The indicator of a level is named column=level.
func (m *Model) Features() []string {
	if m.empty() {
		return nil
	}
	return m.file.Encoding.Names()
}

// Coefficients returns those of each fit, in the order of the fits and of [Model.Features].
func (m *Model) Coefficients() (fits []linear.Model) {
	if m.empty() {
		return nil
	}
	for _, fit := range m.file.Fits {
		fits = append(fits, fit.Linear())
	}
	return fits
}
