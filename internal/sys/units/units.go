// Package units reads numbers in the forms that people type, such as 150k,
// 433.92MHz, 8e6 and 10 dB, and writes them briefly.
package units

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// Unit is what a number measures.
type Unit struct {
	Name     string   // for help texts
	examples string   // for errors
	suffixes []string // that may follow the number, in lower case
	scaled   bool     // k, M and G apply
}

// The units of settings.
var (
	Count        = Unit{"N", "12, 150k or 2e6", nil, true}
	Hertz        = Unit{"HZ", "915M, 433.92MHz or 250k", []string{"hz"}, true}
	SampleRate   = Unit{"RATE", "8M, 2.4Msps or 8e6", []string{"hz", "sps", "s/s", "s", "sa/s"}, true}
	HertzASecond = Unit{"HZ/S", "50 or -1.5kHz/s", []string{"hz/s", "hz"}, true}
	Decibels     = Unit{"DB", "10, -3 or 2.5dB", []string{"db"}, false}
	Degrees      = Unit{"DEGREES", "1 or 0.4deg", []string{"deg", "degree", "degrees", "°"}, false}
	PPM          = Unit{"PPM", "19 or -2.5ppm", []string{"ppm"}, false}
	Frames       = Unit{"FPS", "25, 29.97 or 30000/1001", []string{"fps", "hz"}, false}
	Ratio        = Unit{"X", "0.5 or 1/128", nil, false}
)

var (
	numberForm = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d{1,3}))? ?(.*)$`)
	// Commas group digits only where no k or M makes a decimal comma likely.
	grouped      = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:(?:[ _']\d{3})+(?:\D|$)|(?:,\d{3})+(?:\.\d*)?(?: ?[^ kmg\d,.].*)?$)`)
	groupedByDot = regexp.MustCompile(`^[1-9]\d{0,2}\.\d{3}$`)
	prefixes     = map[string]int{"k": 3, "m": 6, "g": 9}
)

// Tidy returns text trimmed and in lower case, with full-width letters, odd
// spaces and typeset minus signs made plain.
func Tidy(text string) string {
	text = strings.NewReplacer("−", "-", "–", "-").Replace(norm.NFKC.String(text))
	return strings.ToLower(strings.Join(strings.Fields(text), " "))
}

// Parse reads a finite number. Letter case is ignored, so m is mega.
func (u Unit) Parse(text string) (float64, error) {
	text = Tidy(text)
	if u.scaled && groupedByDot.MatchString(text) {
		return 0, errors.New("the point could mark thousands or decimals; write it without one, or with k")
	}
	if u.scaled && grouped.MatchString(text) {
		text = strings.NewReplacer(",", "", " ", "", "_", "", "'", "").Replace(text)
	}
	if strings.Contains(text, ",") {
		return 0, errors.New("write one number, with a point for decimals and no comma")
	}
	wrong := fmt.Errorf("write a number such as %s", u.examples)
	parts := numberForm.FindStringSubmatch(text)
	if parts == nil {
		return 0, wrong
	}
	exponent, _ := strconv.Atoi(parts[2]) // 0 if there is none
	suffix, divisor := parts[3], 1.0
	if below, ok := strings.CutPrefix(suffix, "/"); ok && !u.scaled {
		n, err := strconv.Atoi(strings.TrimSpace(below))
		if err != nil || n < 1 {
			return 0, wrong
		}
		suffix, divisor = "", float64(n)
	}
	if suffix != "" && u.scaled && prefixes[suffix[:1]] != 0 {
		exponent, suffix = exponent+prefixes[suffix[:1]], strings.TrimSpace(suffix[1:])
	}
	// Scaling by the exponent, not by a product, keeps 433.92M exact.
	value, err := strconv.ParseFloat(parts[1]+"e"+strconv.Itoa(exponent), 64)
	if err != nil || suffix != "" && !slices.Contains(u.suffixes, suffix) {
		return 0, wrong
	}
	return value / divisor, nil
}

// Within is Parse for a number from low to high. Its error names the nearest
// value that would do.
func (u Unit) Within(text string, low, high float64) (float64, error) {
	value, err := u.Parse(text)
	if err != nil || value >= low && value <= high {
		return value, err
	}
	advice := "the nearest is " + u.Format(min(high, max(low, value)))
	for _, scale := range []float64{1e3, 1e6} {
		if meant := value * scale; u.scaled && value < 1e4 && value < low && meant >= low && meant <= high {
			advice = "did you mean " + u.Format(meant) + "?"
		}
	}
	return 0, fmt.Errorf("out of range (%s to %s); %s", u.Format(low), u.Format(high), advice)
}

// List reads numbers from low to high, parted by commas, and returns them sorted
// and without repeats. FIRST:LAST stands for a run in steps of 1, and
// FIRST:LAST:STEP for any other.
func (u Unit) List(text string, low, high float64) ([]float64, error) {
	const longest = 1000
	var values []float64
	for item := range strings.SplitSeq(runMark.ReplaceAllString(Tidy(text), "$1:"), ",") {
		parts := strings.Split(item, ":")
		first, err1 := u.Within(parts[0], low, high)
		last, err2 := u.Within(parts[min(1, len(parts)-1)], low, high)
		if err := cmp.Or(err1, err2); err != nil {
			return nil, err
		}
		step := 1.0
		if len(parts) > 2 {
			step, err1 = u.Parse(parts[2])
		}
		if len(parts) > 3 || err1 != nil || step <= 0 || last < first || step > last-first && last > first {
			return nil, errors.New("write a run as FIRST:LAST or FIRST:LAST:STEP, going up")
		}
		steps := math.Floor((last-first)/step + 1e-9)
		if float64(len(values))+steps >= longest {
			return nil, fmt.Errorf("that is over %d values; take a larger step, as in FIRST:LAST:STEP", longest)
		}
		for i := range int(steps) + 1 {
			values = append(values, math.Round((first+float64(i)*step)*1e9)/1e9)
		}
	}
	slices.Sort(values)
	return slices.Compact(values), nil
}

// runMark matches the other ways to write a run: 1-10 and 1..10.
var runMark = regexp.MustCompile(`([\dkmgb])(?:-|\.\.)`)

// Format writes a value in a short form that Parse reads.
func (u Unit) Format(value float64) string {
	prefix := ""
	for _, next := range []string{"k", "M", "G"} {
		if u.scaled && math.Abs(value) >= 1000 {
			value, prefix = value/1000, next
		}
	}
	return strconv.FormatFloat(value, 'g', 12, 64) + prefix
}

var (
	timeWord  = regexp.MustCompile(`\pL+`)
	timeWords = map[string]string{"sec": "s", "second": "s", "min": "m", "minute": "m", "hr": "h", "hour": "h", "msec": "ms"}
)

// Duration reads a time that is not negative: 2.5s, 10m, 1h30m, 10 minutes, or a
// number of seconds.
func Duration(text string) (time.Duration, error) {
	text = Tidy(text)
	if seconds, err := Ratio.Parse(text); err == nil {
		text = strconv.FormatFloat(seconds, 'f', -1, 64) + "s"
	}
	text = timeWord.ReplaceAllStringFunc(text, func(word string) string {
		if short, ok := timeWords[strings.TrimSuffix(word, "s")]; ok {
			return short
		}
		return word
	})
	d, err := time.ParseDuration(spaceByUnit.ReplaceAllString(text, "$1"))
	if err != nil || d < 0 {
		return 0, errors.New("write a time such as 2.5s, 10m or 1h30m")
	}
	return d, nil
}

var spaceByUnit = regexp.MustCompile(` ?(\pL+) ?`)

// Stepped is Within for a whole multiple of step.
func (u Unit) Stepped(text string, low, high, step float64) (float64, error) {
	value, err := u.Within(text, low, high)
	if nearest := math.Round(value/step) * step; err == nil && nearest != value {
		return 0, fmt.Errorf("it goes in steps of %g; the nearest is %s", step, u.Format(nearest))
	}
	return value, err
}

// Toggle reads a yes or a no.
func Toggle(text string) (bool, error) {
	switch Tidy(text) {
	case "true", "yes", "on", "1", "y", "t":
		return true, nil
	case "false", "no", "off", "0", "n", "f":
		return false, nil
	}
	return false, errors.New("write true or false")
}

// Round keeps so many decimals, for a report.
func Round(v float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	if v = math.Round(v*scale) / scale; v == 0 {
		return 0 // and not −0
	}
	return v
}
