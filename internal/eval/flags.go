package eval

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
)

// AddFlags adds the flags that narrow or widen p's sweeps. What p holds now is
// their default.
func (p *Plan) AddFlags(flags *pflag.FlagSet) {
	const lowest, highest = -10, 40 // dB; what a sender may build for
	snrs := numbers(&p.SNRs, units.Decibels, -30, 60)
	flags.Var(names(&p.Sweeps, DefaultPlan().Sweeps), "sweeps", "what to measure")
	flags.Var(names(&p.Schemes, link.Schemes()), "schemes", "schemes to compare")
	flags.Var(&list{text: snrs.text, set: func(text string) error {
		err := snrs.set(text)
		if !flags.Changed("matched-snr") {
			p.MatchedSNRs = slices.DeleteFunc(slices.Clone(p.SNRs), func(snr float64) bool { return snr < lowest || snr > highest })
		}
		return err
	}}, "snr", "SNRs in dB at which one transmission is heard")
	flags.Var(numbers(&p.MatchedSNRs, units.Decibels, lowest, highest), "matched-snr", "SNRs to build layered and digital for; follows --snr if that is given")
	flags.Var(numbers(&p.Budgets, units.Count, 1, payload.MaxSymbols), "budgets", "budgets of the symbols and depth sweeps")
	flags.Var(numbers(&p.BudgetSNRs, units.Decibels, -30, 60), "budget-snr", "SNRs of the symbols and depth sweeps")
	flags.Var(numbers(&p.Depths, units.Count, 1, mostLayers()), "depths", "SIREN depths of the depth sweep")
}

// SuitAudio changes the sweeps that no flag has set to those that suit the audio waveform. Its
// budgets are those of 8 to 95 s, and the paper's oracle and depths have nothing to do with it.
func (p *Plan) SuitAudio(flags *pflag.FlagSet) {
	if !flags.Changed("sweeps") {
		p.Sweeps = []string{SweepSNR, SweepMatched, SweepSymbols}
	}
	if !flags.Changed("budgets") {
		p.Budgets = nil
		for _, seconds := range []time.Duration{8, 16, 32, 64, 95} {
			p.Budgets = append(p.Budgets, modem.Format{Waveform: modem.Audio}.Capacity(0, seconds*time.Second))
		}
	}
}

func mostLayers() float64 {
	settings := link.Settings()
	return settings[slices.IndexFunc(settings, func(s codec.Setting) bool { return s.Name == "layers" })].Max
}

// list is a flag whose value has commas. Repeating the flag adds to it.
type list struct {
	text  string
	given bool
	set   func(text string) error
}

func (l *list) String() string { return l.text }
func (l *list) Type() string   { return "LIST" }

func (l *list) Set(text string) error {
	if l.given {
		text = l.text + "," + text
	}
	l.text, l.given = text, true
	return l.set(text)
}

func names(dst *[]string, choices []string) *list {
	return &list{text: strings.Join(*dst, ","), set: func(text string) error {
		*dst = nil
		for word := range strings.SplitSeq(text, ",") {
			name, err := textenc.Choose(units.Tidy(word), choices)
			if err != nil {
				return err
			}
			if !slices.Contains(*dst, name) {
				*dst = append(*dst, name)
			}
		}
		return nil
	}}
}

func numbers[T int | float64](dst *[]T, unit units.Unit, low, high float64) *list {
	return &list{text: brief(*dst, unit), set: func(text string) error {
		values, err := unit.List(text, low, high)
		*dst = nil
		for _, v := range values {
			if float64(T(v)) != v {
				return fmt.Errorf("%g is not a whole number; the nearest is %g", v, math.Round(v))
			}
			*dst = append(*dst, T(v))
		}
		return err
	}}
}

// brief writes values as a user would, a long run of them as FIRST:LAST.
func brief[T int | float64](values []T, unit units.Unit) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = unit.Format(float64(v))
	}
	if last := len(values) - 1; last > 2 && values[last]-values[0] == T(last) {
		return texts[0] + ":" + texts[last]
	}
	return strings.Join(texts, ",")
}
