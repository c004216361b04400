package config

import (
	"errors"
	"fmt"
	"image"
	"math"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/sys/ptt"
	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/devices"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// field parses and checks the text of a setting, and stores its value.
type field struct {
	form   string // what help shows after the flag
	set    func(text string) error
	isList bool // its values are joined by commas
	isPath bool // in a file, it is relative to that file
}

func number[T ~float64](dst *T, unit units.Unit, low, high float64) field {
	return field{form: unit.Name, set: func(text string) error {
		value, err := unit.Within(text, low, high)
		*dst = T(value)
		return err
	}}
}

func whole(dst *int, unit units.Unit, low, high float64) field {
	return stepped(dst, unit, low, high, 1)
}

func stepped(dst *int, unit units.Unit, low, high, step float64) field {
	return field{form: unit.Name, set: func(text string) error {
		value, err := unit.Stepped(text, low, high, step)
		*dst = int(value)
		return err
	}}
}

// noise is an SNR that may be infinite.
func noise(dst *float64, low, high float64) field {
	return field{form: units.Decibels.Name, set: func(text string) error {
		if slices.Contains([]string{"inf", "+inf", ".inf", "infinity", "none"}, units.Tidy(text)) {
			*dst = math.Inf(1)
			return nil
		}
		return number(dst, units.Decibels, low, high).set(text)
	}}
}

func seed(dst *uint64) field {
	return field{form: units.Count.Name, set: func(text string) (err error) {
		if *dst, err = strconv.ParseUint(text, 10, 64); err == nil {
			return nil
		}
		value, err := units.Count.Parse(text)
		if err != nil || value < 0 || value > 1<<53 || value != math.Trunc(value) {
			return fmt.Errorf("write a whole number from 0 to %d", uint64(math.MaxUint64))
		}
		*dst = uint64(value)
		return nil
	}}
}

func duration(dst *time.Duration) field {
	return field{form: "TIME", set: func(text string) (err error) {
		*dst, err = units.Duration(text)
		return err
	}}
}

// toggleForm is the type that makes pflag show a flag with no argument.
const toggleForm = "bool"

func toggle(dst *bool) field {
	return field{form: toggleForm, set: func(text string) (err error) {
		*dst, err = units.Toggle(text)
		return err
	}}
}

func choice(dst *string, choices []string) field {
	return field{form: "NAME", set: func(text string) (err error) {
		*dst, err = textenc.Choose(units.Tidy(text), choices)
		return err
	}}
}

// format also takes the names that other programs give the formats.
func format(dst *iqfile.Format) field {
	return field{form: "NAME", set: func(text string) (err error) {
		if *dst, err = iqfile.ParseFormat(text); err != nil {
			_, err = textenc.Choose(text, iqfile.Formats())
		}
		return err
	}}
}

func path(dst *string) field {
	return field{form: "FILE", isPath: true, set: func(text string) error {
		*dst = expandHome(text)
		return nil
	}}
}

// expandHome does what no shell does for the ~ of a file's value, or of --model=~/x.
func expandHome(path string) string {
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(filepath.ToSlash(path), "~/") {
		return filepath.Join(home, path[2:])
	}
	return path
}

func list[T any](dst *[]T, form string, parse func(string) (T, error)) field {
	return field{form: form, isList: true, set: func(text string) error {
		*dst = nil
		if text = units.Tidy(text); text == "none" || text == "" {
			return nil
		}
		for item := range strings.SplitSeq(text, ",") {
			value, err := parse(strings.TrimSpace(item))
			if err != nil {
				return err
			}
			*dst = append(*dst, value)
		}
		return nil
	}}
}

var sizeForm = regexp.MustCompile(`^(\d{0,9}) ?[x×*:] ?(\d{0,9})$`)

func size(dst *image.Point) field {
	return field{form: "WxH", set: func(text string) error {
		parts := sizeForm.FindStringSubmatch(units.Tidy(text))
		if parts == nil || parts[1]+parts[2] == "" {
			return errors.New("write a size such as 352x288, or 800x to keep the shape")
		}
		// A side that is left out is 0 in the setting, and 1 for the check.
		sides, checked := [2]int{}, [2]int{1, 1}
		for i, digits := range parts[1:] {
			if n, err := strconv.Atoi(digits); err == nil {
				sides[i], checked[i] = n, n
			}
		}
		*dst = image.Pt(sides[0], sides[1])
		return codec.CheckSize(image.Pt(checked[0], checked[1]))
	}}
}

func callsign(dst *string) field {
	const longest = 12
	return field{form: "TEXT", set: func(text string) error {
		if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
			return errors.New("use only ASCII letters, digits, spaces and punctuation")
		}
		if len(text) > longest {
			return fmt.Errorf("it has %d characters, and at most %d are sent", len(text), longest)
		}
		*dst = text
		return nil
	}}
}

// SimulatedRadio is the Radio of a station that hears itself through the simulated channel.
const SimulatedRadio = "sim"

func device(dst *string) field {
	return field{form: "NAME", set: func(text string) error {
		// The name of a sound card, or an argument of a driver, keeps its case.
		name, address, more := strings.Cut(text, ":")
		if *dst = units.Tidy(name); *dst == "hackrf" {
			*dst = units.Tidy(text)
		} else if more {
			*dst += ":" + address
		}
		if *dst == SimulatedRadio {
			return nil
		}
		_, err := devices.Open(*dst)
		return err
	}}
}

// address takes HOST:PORT, or a bare port on the loopback interface.
func address(dst *string) field {
	return field{form: "ADDRESS", set: func(text string) error {
		if *dst = units.Tidy(text); !strings.Contains(*dst, ":") {
			*dst = "127.0.0.1:" + *dst
		}
		_, port, err := net.SplitHostPort(*dst)
		if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
			return errors.New("write a port from 0 to 65535, or HOST:PORT")
		}
		return nil
	}}
}

func waveform(dst *modem.Waveform) field {
	return field{form: "NAME", set: func(text string) error {
		name, err := textenc.Choose(units.Tidy(text), []string{modem.Wide.String(), modem.Audio.String()})
		if *dst = modem.Wide; name == modem.Audio.String() {
			*dst = modem.Audio
		}
		return err
	}}
}

func keying(dst *string) field {
	return field{form: "NAME", set: func(text string) error {
		*dst = text
		_, err := ptt.Parse(text)
		return err
	}}
}

// moment is a duration of a few seconds at most.
func moment(dst *time.Duration) field {
	return field{form: "TIME", set: func(text string) error {
		if err := duration(dst).set(text); err != nil || *dst <= 5*time.Second {
			return err
		}
		return errors.New("use at most 5s; 200 milliseconds are written 200ms")
	}}
}

func word(dst *string) field {
	return field{form: "NAME", set: func(text string) error {
		*dst = text
		return nil
	}}
}

func span(dst *radio.Range, within radio.Range) field {
	return field{form: "LOW:HIGH", set: func(text string) (err error) {
		low, high, both := strings.Cut(text, ":")
		if !both {
			return errors.New("write LOW:HIGH, such as 430M:440M")
		}
		if dst.Min, err = units.Hertz.Within(low, within.Min, within.Max); err == nil {
			dst.Max, err = units.Hertz.Within(high, dst.Min, within.Max)
		}
		return err
	}}
}
