package sheet

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/sys/memory"
	"github.com/rsg/rsg/internal/sys/par"
)

// The limits on a table, which docs/input.md states.
const (
	MaxColumns = 1 << 20

	// A file that lists only some cells may stand for so many more, within 2 GB.
	CellsPerEntry = 1000
	FreeCells     = 1 << 20
	MaxCells      = 1 << 28
)

// HeadLines is how many lines decide a file's format and dialect.
const HeadLines = 1000

// File is a file to read as a table, with what all formats need. It may be opened more than once.
type File struct {
	Options
	Source *text.Source
	Team   *par.Team

	// Quota, if set, is about the most bytes in a part.
	Quota int

	// TripletHeader, if set, means that the file lists the entries of a matrix, and tells their header from data.
	TripletHeader func(first []string) bool

	// Wide means that the table is a matrix with holes.
	Wide bool

	// KeepsRows means that each row needs an answer, so none may be passed over as a total.
	KeepsRows bool

	// DecimalInDoubt means that Decimal is only how numbers were turned into text. Cells that were text may have another.
	DecimalInDoubt bool

	Unit     string   // see [text.Error]
	Warnings []string // those that outlast a second reading

	opened   []func() // each releases something of the last opening
	unpacked []*text.Source
}

// NewFile returns a file that is yet to be opened.
func NewFile(source *text.Source, o Options) *File {
	return &File{Options: o, Source: source, Team: par.NewTeam(o.Threads)}
}

// OnRewind has [File.Rewind] call release.
func (f *File) OnRewind(release func()) { f.opened = append(f.opened, release) }

// Rewind releases what the last opening held.
func (f *File) Rewind() {
	for _, release := range f.opened {
		release()
	}
	f.opened = nil
}

// Close releases all temporary files. It leaves the first source open.
func (f *File) Close() {
	f.Rewind()
	for _, source := range f.unpacked {
		source.Close()
	}
	f.unpacked = nil
}

// Replace makes what was unpacked from the source the one to open from now on.
func (f *File) Replace(source *text.Source) {
	f.Source, f.unpacked = source, append(f.unpacked, source)
}

// Depth returns how many times the source has been replaced.
func (f *File) Depth() int { return len(f.unpacked) }

// Content returns all of a stream of the source, for a format that is not read in order.
func (f *File) Content(stream *text.Stream) (*io.SectionReader, error) {
	if stream.Size == 0 {
		unpacked, err := text.FromReader(f.Source.Name, stream)
		if err != nil {
			return nil, err
		}
		f.Replace(unpacked)
	}
	return f.Source.Content(), nil
}

// Reserve refuses so many more rows, if they and their fit are beyond the memory that the process may have.
func (f *File) Reserve(rows, columns int) error { return f.reserve(rows, columns, forecastMargin) }

func (f *File) reserve(rows, columns int, margin float64) error {
	const perRow = 5 // a fit keeps about so many more numbers for each row
	need := 8 * float64(rows) * (margin*float64(columns) + perRow)
	if room, lacks := memory.Lacks(need); lacks {
		return f.Errorf(0, "", "%d rows of %s need about %.1f GB of memory, and there is room for %.1f: "+
			"rsg convert stores them in a form that is read from the disk", rows, text.Count(columns, "column"), need/1e9, room/1e9)
	}
	return nil
}

// ReserveMore is [File.Reserve] before so many rows join a table of unknown length, which then doubles.
func (f *File) ReserveMore(t *Table, rows int) error {
	rows += len(t.Present)
	if rows*len(t.Columns) <= cap(t.Cells) {
		return nil
	}
	return f.reserve(rows, len(t.Columns), 2)
}

// Warnf adds a warning.
func (f *File) Warnf(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

// CheckWidth refuses a table of more than [MaxColumns].
func (f *File) CheckWidth(columns int) error {
	if columns > MaxColumns {
		return f.Errorf(0, "", "the table has %d columns, and the limit is %d: save wide data as LIBSVM",
			columns, MaxColumns)
	}
	return nil
}

// EachRecord visits so many records of a size in bytes, from a start.
func (f *File) EachRecord(ctx context.Context, r io.ReaderAt, start, count, size int, visit func(i int, record []byte) error) error {
	const chunkBytes = 1 << 18
	runs := min(max(chunkBytes/size, 1), count)
	raw := make([]byte, runs*size)
	for i := 0; i < count && ctx.Err() == nil; {
		chunk := raw[:min(runs, count-i)*size]
		if got, _ := r.ReadAt(chunk, int64(start)+int64(i)*int64(size)); got < len(chunk) {
			return text.Failure(f.Source.Name, io.ErrUnexpectedEOF)
		}
		for ; len(chunk) > 0; i, chunk = i+1, chunk[size:] {
			if err := visit(i, chunk); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// Damaged returns the error for a file of the given kind that cannot be decoded.
func (f *File) Damaged(kind string, cause any) error {
	oneLine := strings.Join(strings.Fields(fmt.Sprint(cause)), " ")
	return f.Errorf(0, "", "the %s is damaged or cut short (%s)", kind, oneLine)
}

// Guard turns a library's panic on a damaged file into an error. It must be deferred.
func (f *File) Guard(kind string, err *error) {
	if cause := recover(); cause != nil {
		*err = f.Damaged(kind, cause)
	}
}

// NoRows is the error for a file that holds none.
type NoRows struct{ error }

func (e NoRows) Unwrap() error { return e.error }

// NoRows returns a [NoRows] with the message.
func (f *File) NoRows(message string) error { return NoRows{f.Errorf(0, "", "%s", message)} }

// PartRows returns how many of the rows that are left make a part.
func (f *File) PartRows(left, columns int) int {
	if f.Quota == 0 {
		return left
	}
	return min(left, max(f.Quota/(8*max(columns, 1)), 1))
}

// Errorf returns a [text.Error] at a place in the file.
func (f *File) Errorf(line int, column, format string, args ...any) error {
	err := text.Errorf(f.Source.Name, line, column, format, args...)
	err.Unit = f.Unit
	return err
}
