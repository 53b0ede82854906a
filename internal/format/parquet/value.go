package parquet

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// decode returns a word, or else a number, which is NaN for no value.
func decode(v parquet.Value, kind parquet.Type) (number float64, word string) {
	const secondsInDay, julianEpoch, exact = 24 * 60 * 60, 2440588, 1 << 53
	if v.IsNull() {
		return math.NaN(), ""
	}
	whole := v.Int64()
	if v.Kind() == parquet.Int32 {
		whole = int64(v.Int32())
	}
	if logical := kind.LogicalType(); logical != nil {
		switch l := logical.Value.(type) {
		case *format.DateType:
			return 0, text.FormatTime(time.Unix(whole*secondsInDay, 0))
		case *format.TimestampType:
			unit := int64(l.Unit.Value.Duration())
			return 0, text.FormatTime(time.Unix(whole/(1e9/unit), whole%(1e9/unit)*unit))
		case *format.Float16Type:
			return half(binary.LittleEndian.Uint16(v.ByteArray())), ""
		case *format.DecimalType:
			return decimal(v, whole, int(l.Scale)), ""
		case *format.IntType:
			if !l.IsSigned && whole < 0 {
				return 0, strconv.FormatUint(uint64(whole)&(math.MaxUint64>>(64-l.BitWidth)), 10)
			}
		}
	}
	switch v.Kind() {
	case parquet.Boolean:
		return 0, sheet.FormatBool(v.Boolean())
	case parquet.Int32, parquet.Int64:
		if whole > exact || whole < -exact { // as an id it must keep all its digits
			return 0, strconv.FormatInt(whole, 10)
		}
		return float64(whole), ""
	case parquet.Int96: // nanoseconds, and a Julian day
		stamp := v.Int96()
		day, nanoseconds := int64(stamp[2])-julianEpoch, int64(stamp[1])<<32|int64(stamp[0])
		return 0, text.FormatTime(time.Unix(day*secondsInDay, nanoseconds))
	case parquet.Float:
		return float64(v.Float()), ""
	case parquet.Double:
		return v.Double(), ""
	default:
		return math.NaN(), string(v.ByteArray())
	}
}

// half reads a float of 16 bits.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// decimal returns an integer, held as such or as bytes in two's complement, over 10^scale.
func decimal(v parquet.Value, whole int64, scale int) float64 {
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
