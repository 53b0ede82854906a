package cluster

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/archive"
	"github.com/rsg/rsg/internal/format/text"
)

// Input says what to read. The files go to the ranks in turn.
type Input struct {
	Paths    []string
	Options  design.Options
	Roles    design.Roles
	Checksum bool
}

// opened describes one file.
type opened struct {
	Number, Entries    int
	Schemas            []design.Schema
	Warnings           []string
	Mapped, Rereadable bool
	Checksum           uint32
	Heaviest           float64 // the largest weight
}

// Rereadable reports whether a file can be read again, with other roles for its columns.
func Rereadable(path string) bool {
	info, err := os.Stat(path)
	return err == nil && (info.Mode().IsRegular() || info.IsDir()) && path != "-" && !design.IsConverted(path)
}

// Read hands over the parts of a file, with all their levels. An empty file has
// none. Any but a converted one comes in parts of about partBytes, or whole for 0.
func (in Input) Read(
	ctx context.Context, path string, partBytes int, use func(*design.Data) error,
) (checksum uint32, err error) {
	return text.Load(path, os.Stdin, func(source *text.Source) (uint32, error) {
		return in.readSource(ctx, path, source, partBytes, use)
	})
}

func (in Input) readSource(
	ctx context.Context, path string, source *text.Source, partBytes int, use func(*design.Data) error,
) (checksum uint32, err error) {
	if in.Checksum {
		checksum, err = archive.Checksum(source.Content())
		if err != nil {
			return 0, text.Failure(path, err)
		}
	}
	if design.IsConverted(path) {
		parts, err := in.openConverted(path)
		for k := 0; k < len(parts) && err == nil; k++ {
			err = use(parts[k])
		}
		return checksum, err
	}
	err = design.ReadParts(ctx, source, in.Options, in.Roles, partBytes, func(data *design.Data) error {
		for k, warning := range data.Warnings {
			data.Warnings[k] = filepath.Base(source.Name) + ": " + warning
		}
		return use(data)
	})
	if design.IsEmpty(err) {
		return checksum, nil
	}
	return checksum, err
}

func (in Input) openConverted(path string) ([]*design.Data, error) {
	parts, err := design.OpenConverted(path)
	roles := in.Roles
	namesColumns := roles.Weights != "" || len(roles.Drop)+len(roles.Features)+len(roles.Categorical)+len(in.Options.Missing) > 0 || roles.KeepMissing
	for k := 0; k < len(parts) && err == nil; k++ {
		switch part := parts[k]; {
		case namesColumns || roles.Target != "" && !strings.EqualFold(roles.Target, part.Target):
			err = text.Errorf(path, 0, "", "its columns were chosen by rsg convert, with the target %s: "+
				"leave out the settings that name columns", text.Quote(part.Target))
		case part.Labels != nil && !roles.Labels:
			err = text.Errorf(path, 0, "", "its target holds labels: pass `loss` hinge or logistic")
		case part.Labels == nil && roles.Labels:
			err = part.AsLabels(path)
		}
	}
	return parts, err
}
