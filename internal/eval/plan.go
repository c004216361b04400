// Package eval measures schemes over a set of pictures, each run through the
// real modem, and writes tables, plots and a report.
//
// A Plan unfolds into curves (plan.go), whose points are trials. Run makes those
// that the journal lacks (run.go, trial.go), and the results are averaged
// (summary.go) and written (tables.go, figures.go, report.go).
package eval

import (
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/eval/chart"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio/channel"
)

// The sweeps.
const (
	SweepSNR     = "snr"     // each scheme, sent once and heard at every SNR
	SweepMatched = "matched" // layered and digital, built for the SNR they are heard at
	SweepOracle  = "oracle"  // the paper's λ = r² ideal on siren's base
	SweepSymbols = "symbols" // each scheme at every budget
	SweepDepth   = "depth"   // siren at every depth and budget
)

// Plan says what to measure.
type Plan struct {
	Sweeps  []string
	Schemes []string // a sweep leaves out the schemes that are not here

	SNRs        []float64 // dB; for the snr and oracle sweeps
	MatchedSNRs []float64 // dB; for the matched sweep
	BudgetSNRs  []float64 // dB; for the symbols and depth sweeps
	Budgets     []int
	Depths      []int

	Options   link.Options // whatever a sweep does not vary
	OwnMinSNR bool         // each scheme has its default, and not that of Options
	Size      image.Point  // to scale pictures to; zero leaves all but huge ones
	Profile   string       // the channel's name, for captions
	// Channel returns the channel for a seed. Each trial sets its SNR.
	Channel func(seed uint64) (channel.Config, error)
}

// DefaultPlan returns every sweep of every still scheme, with no Channel.
func DefaultPlan() Plan {
	p := Plan{
		Sweeps:      []string{SweepSNR, SweepMatched, SweepOracle, SweepSymbols, SweepDepth},
		Schemes:     slices.DeleteFunc(link.Schemes(), func(name string) bool { return traitsOf(name).NeedsModel || traitsOf(name).ForVideo }),
		MatchedSNRs: []float64{1, 4, 7, 10, 13, 16, 20, 25},
		BudgetSNRs:  []float64{5, 10, 20},
		Budgets:     []int{25_000, 50_000, 100_000, 150_000, 250_000},
		Depths:      []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10},
		Options:     link.DefaultOptions(),
		OwnMinSNR:   true,
	}
	for snr := -6; snr <= 25; snr++ {
		p.SNRs = append(p.SNRs, float64(snr))
	}
	return p
}

// variant is one way to encode a picture.
type variant struct {
	Scheme            string
	Symbols, Layers   int
	MinSNR, TargetSNR float64
}

// trial is one variant heard at one SNR.
type trial struct {
	variant
	SNR    float64
	Oracle bool
}

// curve is one line of a figure.
type curve struct {
	sweep, label string
	style        chart.Style
	trials       []trial
}

func traitsOf(scheme string) codec.Traits {
	_, traits := link.Lookup(scheme)
	return traits
}

// withOracle is a scheme of the SIREN paper, which has the paper's ideal receiver and
// its sweep of depths.
type withOracle interface {
	Oracle(ctx context.Context, picture *image.RGBA, opts codec.Options) (*analog.Oracle, error)
}

func oracleOf(scheme string) withOracle {
	s, _ := link.Lookup(scheme)
	oracle, _ := s.(withOracle)
	return oracle
}

// curves lists what p draws. Those of one sweep are in the order of its legend.
func (p Plan) curves() []curve {
	var curves []curve
	add := func(sweep, label string, style chart.Style, trials []trial) {
		if slices.Contains(p.Sweeps, sweep) && len(trials) > 0 {
			curves = append(curves, curve{sweep, label, style, trials})
		}
	}
	for _, scheme := range p.Schemes {
		// A scheme keeps its colour whichever others are drawn.
		style := chart.Distinct(max(0, slices.Index(link.Schemes(), scheme)))
		usual := p.usual(scheme)
		add(SweepSNR, scheme, style, heardAt(p.SNRs, usual, false))
		add(SweepSymbols, scheme, style, p.overBudgets(usual))
		if traitsOf(scheme).Matched {
			style.Dashed = true
			add(SweepMatched, scheme+", built for each SNR", style, p.matched(usual))
		}
		if oracleOf(scheme) != nil {
			add(SweepOracle, scheme+" oracle (λ = r², not a real link)", chart.Style{Dashed: true}, heardAt(p.SNRs, usual, true))
			for i, depth := range p.Depths {
				usual.Layers = depth
				add(SweepDepth, fmt.Sprintf("%s, depth %d", scheme, depth), chart.Graded(i, len(p.Depths)), p.overBudgets(usual))
			}
		}
	}
	// The oracle follows the real links.
	if i := slices.IndexFunc(curves, func(c curve) bool { return c.sweep == SweepOracle }); i >= 0 {
		curves = slices.Concat(curves[:i], curves[i+1:], curves[i:i+1])
	}
	return curves
}

// usual returns how a scheme encodes where no sweep says otherwise.
func (p Plan) usual(scheme string) variant {
	opts := p.Options
	if p.OwnMinSNR {
		opts = opts.WithUsualMinSNR(scheme)
	}
	return variant{scheme, opts.Symbols, opts.Layers, opts.MinSNR, opts.TargetSNR}
}

func heardAt(snrs []float64, v variant, oracle bool) (trials []trial) {
	for _, snr := range snrs {
		trials = append(trials, trial{v, snr, oracle})
	}
	return trials
}

func (p Plan) matched(v variant) (trials []trial) {
	for _, snr := range p.MatchedSNRs {
		v.MinSNR, v.TargetSNR = snr, snr
		trials = append(trials, trial{variant: v, SNR: snr})
	}
	return trials
}

func (p Plan) overBudgets(v variant) (trials []trial) {
	for _, v.Symbols = range p.Budgets {
		trials = append(trials, heardAt(p.BudgetSNRs, v, false)...)
	}
	return trials
}

// byVariant gathers the trials of curves, without repeats, into groups that one
// encoding serves.
func byVariant(curves []curve) (groups [][]trial) {
	place := map[variant]int{}
	for _, c := range curves {
		for _, t := range c.trials {
			i, ok := place[t.variant]
			if !ok {
				i, place[t.variant] = len(groups), len(groups)
				groups = append(groups, nil)
			}
			if !slices.Contains(groups[i], t) {
				groups[i] = append(groups[i], t)
			}
		}
	}
	return groups
}
