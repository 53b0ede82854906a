package parquet

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/rsg/rsg/internal/format/arrow"
	"github.com/rsg/rsg/internal/format/sheet"
)

// converter turns a value that is not null into a cell.
type converter func(c *sheet.Column, v parquet.Value, line int) (float64, error)

// hints is what the library's types leave out, by the names of the columns.
type hints struct {
	intervals, halves map[string]bool
	durations         map[string]int64 // their units in a second, which Arrow's writers keep beside the schema
}

func findHints(file *parquet.File) hints {
	h := hints{intervals: map[string]bool{}, halves: map[string]bool{}}
	for _, element := range file.Metadata().Schema {
		if kind, ok := element.ConvertedType.Get(); ok && kind == deprecated.Interval {
			h.intervals[element.Name] = true
		}
		if _, ok := element.LogicalType.Value.(*format.Float16Type); ok {
			h.halves[element.Name] = true
		}
	}
	if encoded, ok := file.Lookup("ARROW:schema"); ok {
		schema, _ := base64.StdEncoding.DecodeString(encoded) // one that is damaged has no durations
		h.durations = arrow.Durations(schema)
	}
	return h
}

func wholeOf(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func (p *reader) converter(field *parquet.Column) converter {
	days := func(cell func(*sheet.Column, float64, int) (float64, error), perSecond int64) converter {
		return func(c *sheet.Column, v parquet.Value, line int) (float64, error) {
			return cell(c, sheet.Days(wholeOf(v), perSecond), line)
		}
	}
	number := func(read func(parquet.Value) float64) converter {
		return func(c *sheet.Column, v parquet.Value, line int) (float64, error) { return p.Cell(c, read(v), line) }
	}
	if perSecond := p.hints.durations[field.Name()]; perSecond > 0 {
		return days(p.Cell, perSecond)
	}
	if p.hints.intervals[field.Name()] {
		return p.interval
	}
	if p.hints.halves[field.Name()] {
		return number(func(v parquet.Value) float64 { return sheet.Half(binary.LittleEndian.Uint16(v.ByteArray())) })
	}
	logical := field.Type().LogicalType()
	if logical == nil {
		return p.physical
	}
	switch l := logical.Value.(type) {
	case *format.DateType:
		return func(c *sheet.Column, v parquet.Value, line int) (float64, error) {
			return p.DateCell(c, float64(wholeOf(v)), line)
		}
	case *format.TimestampType:
		return days(p.DateCell, int64(time.Second/l.Unit.Value.Duration()))
	case *format.TimeType:
		return days(p.Cell, int64(time.Second/l.Unit.Value.Duration()))
	case *format.DecimalType:
		return number(func(v parquet.Value) float64 { return decimal(v, wholeOf(v), int(l.Scale)) })
	case *format.UUIDType:
		return func(c *sheet.Column, v parquet.Value, _ int) (float64, error) {
			id := v.ByteArray()
			return c.TextCell(fmt.Appendf(nil, "%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])), nil
		}
	case *format.IntType:
		if !l.IsSigned {
			return func(c *sheet.Column, v parquet.Value, _ int) (float64, error) {
				return c.UintCell(uint64(wholeOf(v)) & (math.MaxUint64 >> (64 - l.BitWidth))), nil
			}
		}
	}
	return p.physical
}

func (p *reader) physical(c *sheet.Column, v parquet.Value, line int) (float64, error) {
	const julianEpoch = 2440588
	switch v.Kind() {
	case parquet.Boolean:
		return c.BoolCell(v.Boolean()), nil
	case parquet.Int32, parquet.Int64:
		return c.IntCell(wholeOf(v)), nil
	case parquet.Int96: // nanoseconds, and a Julian day
		stamp := v.Int96()
		return p.DateCell(c, float64(stamp[2])-julianEpoch+sheet.Days(int64(stamp[1])<<32|int64(stamp[0]), 1e9), line)
	case parquet.Float:
		return p.Cell(c, float64(v.Float()), line)
	case parquet.Double:
		return p.Cell(c, v.Double(), line)
	default:
		return c.TextCell(v.ByteArray()), nil
	}
}

// interval reads months, days and milliseconds.
func (p *reader) interval(c *sheet.Column, v parquet.Value, line int) (float64, error) {
	part := func(k int) int64 { return int64(binary.LittleEndian.Uint32(v.ByteArray()[4*k:])) }
	if part(0) != 0 {
		return 0, p.Errorf(line, c.Name, sheet.NoLength)
	}
	return p.Cell(c, float64(part(1))+sheet.Days(part(2), 1e3), line)
}

// decimal returns an integer, held as such or as bytes in two's complement, over 10^scale.
func decimal(v parquet.Value, whole int64, scale int) float64 {
	const exactPower, exactWhole = 22, 1 << 53
	if v.Kind() <= parquet.Int64 && 0 <= scale && scale <= exactPower && -exactWhole < whole && whole < exactWhole {
		return float64(whole) / math.Pow10(scale)
	}
	digits := big.NewInt(whole)
	if v.Kind() == parquet.ByteArray || v.Kind() == parquet.FixedLenByteArray {
		b := v.ByteArray()
		digits.SetBytes(b)
		if len(b) > 0 && b[0] >= 0x80 {
			digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	value, _ := strconv.ParseFloat(fmt.Sprintf("%ve%d", digits, -scale), 64) // too large gives an infinity
	return value
}
