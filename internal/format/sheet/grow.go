package sheet

import (
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/sys/large"
)

// Grow extends s with zeros to the length n. If that takes new memory, it takes
// enough for a file of which the given share has been read: pages that are never
// touched cost nothing, and a second move would double the peak.
func Grow[T any](s []T, n int, share float64) []T {
	if n <= cap(s) {
		return s[:n]
	}
	room := 2 * n
	if share > 0 {
		room = int(float64(n) * min(forecastMargin/min(share, 1), maxForecast))
		if share == 1 && len(s) == 0 {
			room = n
		}
	}
	return append(large.Make[T](0, room), s...)[:n]
}

// forecastMargin is the room that is taken over what the start of a file foretells.
const forecastMargin = 1.1

// maxForecast bounds how far the first megabytes of a file are trusted to foretell the rest.
const maxForecast = 4096

// ShareRead returns the share of a file that the given bytes are, or 0 if unknown.
func ShareRead(lines *text.Lines, bytes int) float64 {
	if lines.Quota > 0 && (lines.Size == 0 || lines.Size > int64(lines.Quota)) {
		return float64(bytes) / float64(lines.Quota)
	}
	if lines.Size == 0 {
		return 0
	}
	return float64(bytes) / float64(lines.Size)
}
