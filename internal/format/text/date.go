package text

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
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

var datePattern = regexp.MustCompile(`(?i)^(\d{1,4}|[a-z]{3,9})[-/. ]+(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})` +
	`(?:[T, ]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([AP])M)?\s*(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?)?$`)

// Date reads a date, with or without a time, as days since the start of 1970 in UTC.
func Date(field string, order DateOrder) (days float64, ok bool) {
	const secondsInDay, pivot = 24 * 60 * 60, 69 // two digits stand for 1969 to 2068
	m := datePattern.FindStringSubmatch(field)
	if m == nil {
		return 0, false
	}
	d, month, y := m[1], m[2], m[3]
	switch {
	case monthOf(m[1]) > 0 && m[1][0] > '9':
		month, d = m[1], m[2]
	case len(m[1]) == 4, order == YearFirst && len(m[3]) <= 2:
		y, d = m[1], m[3]
	case order == MonthFirst && m[2][0] <= '9':
		month, d = m[1], m[2]
	}
	year, day := whole(y), whole(d)
	if len(y) == 2 {
		year = 1900 + pivot + (year+100-pivot)%100
	}
	date := time.Date(year, monthOf(month), day, 0, 0, 0, 0, time.UTC)
	seconds, timeOK := clock(m[4:])
	ok = timeOK && len(y)%2 == 0 && date.Day() == day && date.Month() == monthOf(month)
	return (float64(date.Unix()) + seconds) / secondsInDay, ok
}

// whole reads digits, and gives 0 for anything else.
func whole(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// monthOf reads a number, or the start of an English name.
func monthOf(s string) time.Month {
	for m := time.January; m <= time.December && s[0] > '9'; m++ {
		if name := m.String(); len(s) <= len(name) && strings.EqualFold(name[:len(s)], s) {
			return m
		}
	}
	return time.Month(whole(s))
}

// clock reads the hour, minute, second, half of the day, and the zone's sign, hours and minutes.
func clock(m []string) (seconds float64, ok bool) {
	hour, minute := whole(m[0]), whole(m[1])
	seconds, _ = strconv.ParseFloat(m[2], 64) // it may be absent
	ok = hour < 24 && minute < 60 && seconds < 61 && (m[3] == "" || hour <= 12)
	if m[3] != "" {
		hour = hour%12 + 12*strings.Count(strings.ToUpper(m[3]), "P")
	}
	zone := whole(m[4]+"1") * (60*whole(m[5]) + whole(m[6]))
	return seconds + float64(60*(60*hour+minute-zone)), ok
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
