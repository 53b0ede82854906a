package modelfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/sys/atomicfile"
)

const (
	linearFormat = "rsg-model"
	matrixFormat = "rsg-completion"
)

// versions holds the latest of each format. One rises when an older reader would misread a newer file.
var versions = map[string]int{linearFormat: 2, matrixFormat: 2}

// Saved is the content of a model file: a [*Linear] or a [*Matrix].
type Saved interface {
	Write(w io.Writer) error
	validate() error
}

// header comes first in the file, and is read first: the rest depends on it.
type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type linearFile struct {
	header
	*Linear
}

type matrixFile struct {
	header
	*Matrix
}

// Write writes the content of the file.
func (m *Linear) Write(w io.Writer) error {
	return write(w, linearFile{header{linearFormat, m.version()}, m}, " ")
}

// Write writes the content of the file.
func (m *Matrix) Write(w io.Writer) error {
	return write(w, matrixFile{header{matrixFormat, m.version()}, m}, "")
}

// Save writes a model atomically.
func Save(path string, m Saved) error { return atomicfile.Write(path, m.Write) }

func write(w io.Writer, file Saved, indent string) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", indent)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(file)
}

// Load reads a model, and refuses one that is damaged.
func Load(source *text.Source) (Saved, error) {
	content, err := readAll(source)
	if err != nil {
		return nil, err
	}
	var h header
	if err := json.Unmarshal(content, &h); err != nil {
		return nil, damaged(source.Name, content, err)
	}
	latest, known := versions[h.Format]
	switch {
	case !known:
		return nil, text.Errorf(source.Name, 0, "", notAModel)
	case h.Version > latest:
		return nil, text.Errorf(source.Name, 0, "",
			"the model has format version %d, and this rsg reads up to %d: upgrade rsg", h.Version, latest)
	case h.Version < 1:
		return nil, damaged(source.Name, content, errors.New("it has no version"))
	}

	var m, file Saved
	if h.Format == linearFormat {
		f := &linearFile{Linear: &Linear{}}
		m, file = f.Linear, f
	} else {
		f := &matrixFile{Matrix: &Matrix{}}
		m, file = f.Matrix, f
	}
	decoder := json.NewDecoder(bytes.NewReader(content))
	decoder.DisallowUnknownFields() // a damaged key would otherwise leave its value at 0
	if err := cmp.Or(decoder.Decode(file), m.validate()); err != nil {
		return nil, damaged(source.Name, content, err)
	}
	return m, nil
}

const notAModel = "this is not a model file, such as rsg fit -o writes"

// readAll returns the file as UTF-8, which it may not be after a Windows shell or editor.
func readAll(source *text.Source) ([]byte, error) {
	stream, err := source.Stream()
	if err != nil {
		return nil, err
	}
	lines := text.NewLines(stream, nil)
	var content []byte
	for {
		chunk, err := lines.Next(nil)
		if err != nil {
			return nil, err
		}
		content = append(content, chunk.Text...)
		if !bytes.HasPrefix(bytes.TrimSpace(content), []byte("{")) {
			return nil, text.Errorf(source.Name, 0, "", notAModel)
		}
		if chunk.Lines == 0 {
			return content, nil
		}
	}
}

func damaged(name string, content []byte, err error) error {
	var offset int64
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset, err = mismatch.Offset, fmt.Errorf("%s cannot be a %s", mismatch.Field, mismatch.Value)
	}
	if offset == 0 {
		return text.Errorf(name, 0, "", "the model is damaged: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	before := content[:min(int(offset), len(content))-1]
	column := len(before) - bytes.LastIndexByte(before, '\n')
	return text.Errorf(name, 1+bytes.Count(before, []byte{'\n'}), strconv.Itoa(column), "the model is damaged: %v", err)
}
