package sheet

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/rsg/rsg/internal/format/text"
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

	Unit     string   // see [text.Error]
	Warnings []string // those that outlast a second reading

	spools []func() // each closes a temporary file
}

// NewFile returns a file that is yet to be opened.
func NewFile(source *text.Source, o Options) *File {
	return &File{Options: o, Source: source, Team: par.NewTeam(o.Threads)}
}

// OnClose has [File.Close] call release.
func (f *File) OnClose(release func()) { f.spools = append(f.spools, release) }

// Close releases the temporary files of the last opening. It leaves the source open.
func (f *File) Close() {
	for _, release := range f.spools {
		release()
	}
	f.spools = nil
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

// Cell turns a number from a binary file into a cell.
func (f *File) Cell(c *Column, value float64, line int) (float64, error) {
	switch {
	case math.IsNaN(value):
		c.Missing++
		return Missing, nil
	case math.Abs(value) > MaxMagnitude:
		return 0, f.Errorf(line, c.Name, NotFinite, strconv.FormatFloat(value, 'g', -1, 64))
	case c.AsText:
		return WordCell(c.ID([]byte(FormatNumber(value)))), nil
	}
	return value, nil
}

// DateCell turns days since the start of 1970 into a cell.
func (f *File) DateCell(c *Column, days float64, line int) (float64, error) {
	switch err := text.CheckDays(days); {
	case math.IsNaN(days):
		c.Missing++
		return Missing, nil
	case err != nil:
		return 0, f.Errorf(line, c.Name, "%v", err)
	case c.AsText || !c.TakesDays:
		return WordCell(c.ID([]byte(text.FormatTime(text.TimeOf(days))))), nil
	}
	c.Dated = true
	return days, nil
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
