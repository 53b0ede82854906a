package text

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
	"unsafe"
)

// IsMissing reports whether a field stands for no value.
func IsMissing(field []byte) bool {
	switch string(field) {
	case "", "NA", "N/A", "n/a", "NaN", "nan", "NAN", "null", "NULL", "Null", "?", ".", "#N/A", "<NA>":
		return true
	}
	return false
}

// Plain reads a decimal number as programs write it, with mark for its decimal
// point. Infinity, spelled out or too large, is a number; NaN is not.
func Plain(field []byte, mark byte) (float64, bool) {
	const exactDigits = 15 // up to here the digits and their power of ten are exact
	digits, negative := field, false
	if len(digits) > 0 && (digits[0] == '-' || digits[0] == '+') {
		digits, negative = digits[1:], digits[0] == '-'
	}
	if len(digits) > exactDigits {
		return long(field, digits, mark)
	}
	var whole int64
	point := -1
	for k, b := range digits {
		switch {
		case b-'0' <= 9:
			whole = 10*whole + int64(b-'0')
		case b == mark && point < 0 && len(digits) > 1:
			point = k
		default:
			return long(field, digits, mark)
		}
	}
	value := float64(whole)
	if point >= 0 {
		value /= math.Pow10(len(digits) - 1 - point)
	}
	if negative {
		value = -value
	}
	return value, len(digits) > 0
}

// long is [Plain] for any length. It keeps from strconv the forms that are Go's
// own, such as hexadecimal, and the words, whose errors are costly to build.
func long(field, digits []byte, mark byte) (float64, bool) {
	if digits[0]-'0' > 9 && digits[0] != mark {
		if !bytes.EqualFold(digits, []byte("inf")) && !bytes.EqualFold(digits, []byte("infinity")) {
			return 0, false
		}
	} else if len(digits) > 1 && digits[1]|0x20 == 'x' || bytes.IndexByte(digits, '_') >= 0 {
		return 0, false
	}
	number := unsafe.String(&field[0], len(field)) // ParseFloat keeps no reference
	if mark != '.' {
		if strings.Contains(number, ".") {
			return 0, false
		}
		number = strings.Replace(number, string(mark), ".", 1)
	}
	value, err := strconv.ParseFloat(number, 64)
	return value, err == nil || errors.Is(err, strconv.ErrRange)
}

// Formatted reads a number as people and spreadsheets write it: with groups of
// thousands, a currency sign, a percent sign (5% is 0.05), the Unicode minus,
// or in an accountant's parentheses.
func Formatted(field []byte, mark byte) (float64, bool) {
	if !bytes.ContainsAny(field, "0123456789") {
		return 0, false
	}
	s, sign := strings.ReplaceAll(string(field), "\u2212", "-"), ""
	if strings.HasPrefix(s, "(") && strings.HasSuffix(s, ")") {
		s, sign = s[1:len(s)-1], "-"
	}
	s, percent := strings.CutSuffix(s, "%")
	for range 2 { // the sign may stand before or after the currency
		s = trimCurrency(s)
		if sign == "" && (strings.HasPrefix(s, "-") || strings.HasPrefix(s, "+")) {
			s, sign = s[1:], s[:1]
		}
	}
	s, ok := ungroup(s, mark)
	if !ok {
		return 0, false
	}
	if percent {
		s += "e-2" // exact, where a division would round twice
	}
	return Plain([]byte(sign+s), mark)
}

func trimCurrency(s string) string {
	if r, size := utf8.DecodeRuneInString(s); unicode.Is(unicode.Sc, r) {
		s = s[size:]
	} else if r, size := utf8.DecodeLastRuneInString(s); unicode.Is(unicode.Sc, r) {
		s = s[:len(s)-size]
	}
	return strings.TrimSpace(s)
}

// ungroup removes the marks between groups of digits, if they stand where they
// should: every three digits, or every two before the last three as in India.
func ungroup(s string, mark byte) (string, bool) {
	if s == "" || s[0]-'0' > 9 && s[0] != mark {
		return s, false
	}
	whole, _, _ := strings.Cut(s, string(mark))
	k := strings.IndexAny(whole, ".,' \u2019\u00a0\u202f\u2009")
	if k < 0 {
		return s, true
	}
	separator, _ := utf8.DecodeRuneInString(whole[k:])
	groups := strings.Split(whole, string(separator))
	for g, group := range groups {
		fits := len(group) == 3 || len(group) == 2 && separator == ',' && g < len(groups)-1
		if g == 0 {
			fits = len(group) <= 3 && group[0] != '0'
		}
		if !fits || strings.Trim(group, "0123456789") != "" {
			return s, false
		}
	}
	return strings.Join(groups, "") + s[len(whole):], true
}

// Number reads a plain or a formatted number.
func Number(field []byte, mark byte) (float64, bool) {
	if value, ok := Plain(field, mark); ok {
		return value, true
	}
	return Formatted(field, mark)
}

// Mark returns the decimal mark that a field shows by reading as a number with that alone, or 0.
// It reports whether the field reads as two numbers, as 1,234 does.
func Mark(field []byte) (mark byte, ambiguous bool) {
	if !bytes.ContainsAny(field, ".,") {
		return 0, false
	}
	_, asPoint := Number(field, '.')
	_, asComma := Number(field, ',')
	switch {
	case asPoint && (!asComma || bytes.ContainsAny(field, "$£¥") && field[len(field)-1]-'0' <= 9 && bytes.IndexByte(field, ',') >= 0):
		return '.', false
	case asComma && !asPoint:
		return ',', false
	}
	return 0, asPoint
}

// IsNumber reports whether a field is a number with either decimal mark.
func IsNumber(field string) bool {
	_, withPoint := Number([]byte(field), '.')
	_, withComma := Number([]byte(field), ',')
	return withPoint || withComma
}
