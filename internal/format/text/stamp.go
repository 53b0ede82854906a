package text

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Form is how much a word says of its own meaning as a date.
type Form uint8

// The forms.
const (
	NoDate     Form = iota
	Full            // its order is plain, as in 2024-01-31 and 31jan2024
	Unordered       // 01/02/2024
	ShortYear       // 01/02/03
	Dotted          // 1.2.03, which may be a version
	Period          // a week, a month, a quarter or a half, as in 1981 Q2
	Season          // 2010-11, which may be a month or two years
	MonthOrDay      // Jan-24
)

// Stamp is a word that may be a date, before the order of its parts is known.
type Stamp struct {
	Form
	parts   [3]int32 // as written, but year, month and day where that is plain
	short   [3]bool  // a year there would have two digits
	named   bool     // the month is, so that only the day and the year can change places
	extra   int32    // days
	seconds float64
}

const secondsInDay = 24 * 60 * 60

// Days returns the start of the date in an order, and whether it is one.
func (s *Stamp) Days(order DateOrder) (float64, bool) {
	const pivot = 69 // two digits stand for 1969 to 2068
	y, m, d := 0, 1, 2
	switch {
	case s.Form == NoDate:
		return 0, false
	case s.Form == Unordered || s.Form == ShortYear || s.Form == Dotted || s.named:
		if order != YearFirst || s.Form == Unordered {
			y, d = 2, 0
		}
		if order == MonthFirst && !s.named {
			m, d = 0, 1
		}
		if s.Form == Unordered && order == YearFirst || s.Form != Unordered && !s.short[y] {
			return 0, false
		}
	}
	year, month, day := int(s.parts[y]), time.Month(s.parts[m]), int(s.parts[d])
	if s.short[y] {
		year = 1900 + pivot + (year+100-pivot)%100
	}
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	_, gotMonth, gotDay := date.Date()
	return (float64(date.Unix())+s.seconds)/secondsInDay + float64(s.extra), gotDay == day && gotMonth == month
}

// token is a run of digits or of letters, and the marks before it.
type token struct {
	word, gap string
	number    int32 // -1 for letters
}

func (t token) digits(least, most int) bool {
	return t.number >= 0 && least <= len(t.word) && len(t.word) <= most
}

// isYear reports whether four digits are likelier a year than a code.
func (t token) isYear() bool { return t.digits(4, 4) && 1500 <= t.number && t.number < 2300 }

// month reads the start of an English name, or gives 0.
func (t token) month() int32 {
	for m := time.January; m <= time.December && len(t.word) >= 3; m++ {
		if startsName(m.String(), t.word) {
			return int32(m)
		}
	}
	return 0
}

func startsName(name, word string) bool {
	return len(word) <= len(name) && strings.EqualFold(name[:len(word)], word)
}

// isFiller knows a weekday at the start, and the ending of an ordinal.
func (t token) isFiller(first bool) bool {
	for day := time.Sunday; day <= time.Saturday && first && len(t.word) >= 3; day++ {
		if startsName(day.String(), t.word) {
			return true
		}
	}
	return !first && t.gap == "" && slices.Contains([]string{"st", "nd", "rd", "th"}, strings.ToLower(t.word))
}

// cut returns the first three tokens, and the rest of the word.
func cut(word string) (tokens [3]token, count int, rest string) {
	run := func(member func(byte) bool) (taken string) {
		k := 0
		for k < len(word) && member(word[k]) {
			k++
		}
		taken, word = word[:k], word[k:]
		return taken
	}
	for count < len(tokens) && word != "" {
		t := token{gap: run(func(b byte) bool { return b == '-' || b == '/' || b == '.' || b == ' ' || b == ',' }), number: -1}
		t.word = run(func(b byte) bool { return b-'0' <= 9 })
		if t.word != "" {
			t.number = int32(whole(t.word[:min(len(t.word), 9)]))
		} else {
			t.word = run(func(b byte) bool { return b|0x20-'a' < 26 })
		}
		if t.word == "" {
			return tokens, 0, word
		}
		if t.number >= 0 || !t.isFiller(count == 0) {
			tokens[count], count = t, count+1
		}
	}
	return tokens, count, word
}

// ParseStamp reads the spellings that docs/input.md lists.
func ParseStamp(word string) (s Stamp) {
	if word == "" || word[0] < '0' {
		return s
	}
	t, count, rest := cut(word)
	if count == 3 {
		s = fullDate(t[0], t[1], t[2])
	}
	if s.Form == NoDate && rest == "" && count >= 2 {
		return period(t[0], t[1], t[2], count)
	}
	if rest != "" && s.Form != NoDate {
		var ok bool
		s.seconds, ok = clock(rest)
		if !ok {
			return Stamp{}
		}
		if s.Form == Dotted { // a version has no time
			s.Form = ShortYear
		}
	}
	return s
}

func fullDate(a, b, c token) Stamp {
	month := b.month()
	if a.month() > 0 && month == 0 { // Jan 31, 2024
		if !b.digits(1, 2) || !c.digits(2, 2) && !c.digits(4, 4) {
			return Stamp{}
		}
		return Stamp{Form: Full, parts: [3]int32{c.number, a.month(), b.number}, short: [3]bool{len(c.word) == 2}}
	}
	s := Stamp{Form: Full, parts: [3]int32{a.number, max(month, b.number), c.number}}
	switch {
	case month == 0 && (!b.digits(1, 2) || strings.Contains(b.gap, ",")):
		return Stamp{}
	case a.digits(4, 4) && c.digits(1, 2):
	case a.digits(1, 2) && c.digits(4, 4) && month > 0:
		s.parts[0], s.parts[2] = c.number, a.number
	case a.digits(1, 2) && c.digits(4, 4):
		s.Form = Unordered
	case a.digits(1, 2) && c.digits(1, 2) && len(a.word)+len(c.word) > 2:
		s.short, s.named = [3]bool{len(a.word) == 2, false, len(c.word) == 2}, month > 0
		if !s.named {
			s.Form = ShortYear
		}
		if !s.named && b.gap == "." {
			s.Form = Dotted
		}
	default:
		return Stamp{}
	}
	return s
}

// period reads a year with one part of it.
func period(a, b, c token, count int) Stamp {
	month := func(form Form, year, month int32) Stamp { return Stamp{Form: form, parts: [3]int32{year, month, 1}} }
	numbered := count == 2 && (b.gap == "-" || b.gap == "/")
	switch {
	case count == 3 && c.isYear() && c.gap != "":
		return counted(c, a, b)
	case count == 3 && a.isYear():
		return counted(a, b, c)
	case count == 3:
	case a.isYear() && b.month() > 0:
		return month(Period, a.number, b.month())
	case b.isYear() && a.month() > 0:
		return month(Period, b.number, a.month())
	case numbered && a.isYear() && b.digits(2, 2) && b.number == (a.number+1)%100:
		return month(Season, a.number, b.number)
	case numbered && a.isYear() && b.digits(2, 2):
		return month(Period, a.number, b.number)
	case numbered && b.isYear() && a.digits(2, 2):
		return month(Period, b.number, a.number)
	case a.month() > 0 && b.digits(2, 2):
		s := month(Period, b.number, a.month())
		s.short[0] = true
		if 1 <= b.number && b.number <= 31 {
			s.Form = MonthOrDay
		}
		return s
	}
	return Stamp{}
}

// counted reads a letter and a number, as in Stata's 2024m5, 2024q2, 2024h1 and 2024w19, and ISO's 2024-W19.
func counted(year, letter, k token) Stamp {
	s := Stamp{Form: Period, parts: [3]int32{year.number, 1, 1}}
	if !k.digits(1, 2) || k.number == 0 || k.gap != "" {
		return Stamp{}
	}
	switch strings.ToLower(letter.word) {
	case "m":
		s.parts[1] = k.number
	case "q":
		s.parts[1] = 3*k.number - 2
	case "h":
		s.parts[1] = 6*k.number - 5
	case "w":
		s.extra = 7 * (k.number - 1)
		if letter.word == "W" { // the first has January 4, and starts on a Monday
			s.extra += 3 - int32(time.Date(int(year.number), 1, 4, 0, 0, 0, 0, time.UTC).Weekday()+6)%7
		}
		if k.number > 53 {
			return Stamp{}
		}
	default:
		return Stamp{}
	}
	return s
}

// whole reads digits, and gives 0 for anything else.
func whole(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

var clockPattern = regexp.MustCompile(
	`(?i)^[T,: ]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([AP])M)?\s*(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$`)

// clock reads the time that follows a date, with any half of the day and zone.
func clock(word string) (seconds float64, ok bool) {
	var m []string
	if len(word) == len(" 15:04:05") && (word[0] == ' ' || word[0] == 'T') && word[3] == ':' && word[6] == ':' &&
		strings.Trim(word[1:3]+word[4:6]+word[7:], "0123456789") == "" { // most are, and need no pattern
		m = []string{word, word[1:3], word[4:6], word[7:], "", "", "", ""}
	} else {
		m = clockPattern.FindStringSubmatch(word)
	}
	if m == nil {
		return 0, false
	}
	hour, minute := whole(m[1]), whole(m[2])
	seconds, _ = Plain([]byte(m[3]), '.') // it may be absent
	ok = hour < 24 && minute < 60 && seconds < 61 && (m[4] == "" || hour <= 12)
	if m[4] != "" {
		hour = hour%12 + 12*strings.Count(strings.ToUpper(m[4]), "P")
	}
	if m[5] != "" {
		minute -= whole(m[5]+"1") * (60*whole(m[6]) + whole(m[7]))
	}
	return seconds + float64(60*(60*hour+minute)), ok
}
