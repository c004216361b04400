// Package radio defines streams of I/Q samples. Its subpackages are the places
// that samples come from and go to: files and pipes, a simulated channel, and
// radios.
//
// Full scale is ±1 on each of I and Q.
package radio

import (
	"math"
	"strconv"
)

// Hz is a frequency or a sample rate.
type Hz float64

// String returns the frequency with its unit, such as "433.92 MHz".
func (f Hz) String() string {
	value, unit := float64(f), " Hz"
	for _, larger := range []string{" kHz", " MHz", " GHz"} {
		if math.Abs(value) >= 1000 {
			value, unit = value/1000, larger
		}
	}
	return strconv.FormatFloat(value, 'g', 9, 64) + unit
}

// Reader is a source of samples. Read behaves as io.Reader's does: it may
// return fewer samples than dst holds, and ends with io.EOF.
type Reader interface {
	Read(dst []complex64) (int, error)
}

// Writer is a sink for samples. Write takes all of src or fails, and does not
// keep or change src.
type Writer interface {
	Write(src []complex64) error
}
