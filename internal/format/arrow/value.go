package arrow

import (
	"math"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/rsg/rsg/internal/format/sheet"
)

// converter turns entry i of an array into a cell, for a line of the file.
type converter func(i, line int) (float64, error)

func (r *reader) converter(c *sheet.Column, values arrow.Array) (converter, error) {
	if extension, ok := values.(array.ExtensionArray); ok {
		values = extension.Storage()
	}
	var convert converter
	var err error
	if dictionary, ok := values.(*array.Dictionary); ok {
		convert, err = r.lookUp(c, dictionary)
	} else {
		convert = r.plain(c, values)
	}
	if convert == nil && err == nil {
		err = r.Errorf(0, c.Name, "it holds lists or records, or another type that is no number, date or text (%s): "+
			"pass `drop` for it", values.DataType().Name())
	}
	return func(i, line int) (float64, error) {
		if values.IsNull(i) {
			return c.NullCell(), nil
		}
		return convert(i, line)
	}, err
}

func (r *reader) lookUp(c *sheet.Column, values *array.Dictionary) (converter, error) {
	levels := values.Dictionary()
	convert, err := r.converter(c, levels)
	if values.DataType().(*arrow.DictionaryType).Ordered {
		c.Order, c.Ranked = nil, true
		for k := range levels.Len() {
			c.Order = append(c.Order, string(sheet.Normalise(levels.ValueStr(k))))
		}
	}
	return func(i, line int) (float64, error) { return convert(values.GetValueIndex(i), line) }, err
}

func sure(cell func(i int) float64) converter {
	return func(i, _ int) (float64, error) { return cell(i), nil }
}

func signed[T int8 | int16 | int32 | int64](c *sheet.Column, values []T) converter {
	return sure(func(i int) float64 { return c.IntCell(int64(values[i])) })
}

func unsigned[T uint8 | uint16 | uint32 | uint64](c *sheet.Column, values []T) converter {
	return sure(func(i int) float64 { return c.UintCell(uint64(values[i])) })
}

// plain returns nil for a type that makes no cells.
func (r *reader) plain(c *sheet.Column, values arrow.Array) converter {
	number := func(read func(i int) float64) converter {
		return func(i, line int) (float64, error) { return r.Cell(c, read(i), line) }
	}
	date := func(read func(i int) float64) converter {
		return func(i, line int) (float64, error) { return r.DateCell(c, read(i), line) }
	}
	var unit int64
	if timed, ok := values.DataType().(arrow.TemporalWithUnit); ok {
		unit = perSecond(timed.TimeUnit())
	}
	switch a := values.(type) {
	case *array.Null:
		return number(func(int) float64 { return math.NaN() })
	case *array.Boolean:
		return sure(func(i int) float64 { return c.BoolCell(a.Value(i)) })
	case *array.Int8:
		return signed(c, a.Int8Values())
	case *array.Int16:
		return signed(c, a.Int16Values())
	case *array.Int32:
		return signed(c, a.Int32Values())
	case *array.Int64:
		return signed(c, a.Int64Values())
	case *array.Uint8:
		return unsigned(c, a.Uint8Values())
	case *array.Uint16:
		return unsigned(c, a.Uint16Values())
	case *array.Uint32:
		return unsigned(c, a.Uint32Values())
	case *array.Uint64:
		return unsigned(c, a.Uint64Values())
	case *array.Float16:
		return number(func(i int) float64 { return sheet.Half(a.Value(i).Uint16()) })
	case *array.Float32:
		return number(func(i int) float64 { return float64(a.Value(i)) })
	case *array.Float64:
		return number(a.Value)
	case *array.Decimal32, *array.Decimal64, *array.Decimal128, *array.Decimal256:
		if scale := a.DataType().(arrow.DecimalType).GetScale(); scale < -300 || scale > 300 {
			return nil
		}
		return number(func(i int) float64 {
			value, _ := strconv.ParseFloat(a.ValueStr(i), 64) // too large gives an infinity
			return value
		})
	case *array.Date32:
		return date(func(i int) float64 { return float64(a.Value(i)) })
	case *array.Date64:
		return date(func(i int) float64 { return sheet.Days(int64(a.Value(i)), 1e3) })
	case *array.Timestamp:
		return date(func(i int) float64 { return sheet.Days(int64(a.Value(i)), unit) })
	case *array.Time32:
		return number(func(i int) float64 { return sheet.Days(int64(a.Value(i)), unit) })
	case *array.Time64:
		return number(func(i int) float64 { return sheet.Days(int64(a.Value(i)), unit) })
	case *array.Duration:
		return number(func(i int) float64 { return sheet.Days(int64(a.Value(i)), unit) })
	case interface{ Value(int) string }:
		return sure(func(i int) float64 { return c.TextCell([]byte(a.Value(i))) })
	case interface{ Value(int) []byte }:
		return sure(func(i int) float64 { return c.TextCell(a.Value(i)) })
	}
	return nil
}
