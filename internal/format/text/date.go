package text

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// DateOrder says how to read a date such as 01/02/03. One that starts with four
// digits, or that spells its month, needs none.
type DateOrder string

// The orders.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
	YearFirst  DateOrder = "ymd"
)

// Date reads a date or a period, with or without a time, as days since the start of 1970 in UTC.
func Date(field string, order DateOrder) (days float64, ok bool) {
	s := ParseStamp(field)
	return s.Days(order)
}

// FormatTime spells a time in UTC, as [Date] reads it.
func FormatTime(t time.Time) string {
	return strings.TrimSuffix(t.UTC().Format("2006-01-02 15:04:05.999999"), " 00:00:00")
}

// Days returns a time as [Date] would read it.
func Days(t time.Time) float64 {
	return (float64(t.Unix()) + float64(t.Nanosecond()/1e3)/1e6) / (24 * 60 * 60)
}

// CheckDays refuses a date whose year has more than four digits.
func CheckDays(days float64) error {
	const first, end, daysInYear = -719528, 2932897, 365.2425
	if days < first || days >= end {
		return fmt.Errorf("the year %.0f is not from 0 to 9999", math.Floor(1970+(days+1)/daysInYear))
	}
	return nil
}

// TimeOf is the inverse of [Date], to about a microsecond.
func TimeOf(days float64) time.Time {
	return time.UnixMicro(int64(math.Round(days * 24 * 60 * 60 * 1e6))).UTC()
}
