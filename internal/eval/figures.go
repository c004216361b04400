package eval

import (
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/sirencast/sirencast/internal/eval/chart"
	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/internal/sys/units"
)

// figure is a pair of plots, of PSNR and of SSIM, that some sweeps share.
type figure struct {
	name, against string
	sweeps        []string
	overBudgets   bool // x is the budget, with a panel for each SNR
	xLabel, xUnit string
}

var allFigures = []figure{
	{"snr", "against SNR", []string{SweepSNR, SweepMatched, SweepOracle}, false, "SNR (Es/N0, dB)", " dB"},
	{"symbols", "against symbols", []string{SweepSymbols}, true, "Symbols (thousands)", "k"},
	{"depth", "against symbols, by SIREN depth", []string{SweepDepth}, true, "Symbols (thousands)", "k"},
}

// measure is what a plot's y axis shows.
type measure struct {
	name, title, label string
	of                 func(Mean) float64
}

var measures = []measure{
	{"psnr", "PSNR", "PSNR (dB)", func(m Mean) float64 { return m.PSNR }},
	{"ssim", "SSIM", "SSIM", func(m Mean) float64 { return m.SSIM }},
}

func plotName(f figure, m measure) string { return f.name + "-" + m.name }

func plotNames() (names []string) {
	for _, f := range allFigures {
		for _, m := range measures {
			names = append(names, plotName(f, m))
		}
	}
	return names
}

func (f figure) x(m Mean) float64 {
	if f.overBudgets {
		return float64(m.Budget) / 1000
	}
	return m.SNR
}

// figures lists those that have something to show.
func (r *Results) figures() []figure {
	return slices.DeleteFunc(slices.Clone(allFigures), func(f figure) bool { return len(r.panels(f)) == 0 })
}

type panel struct {
	title  string
	series []series
}

type series struct {
	label string
	style chart.Style
	means []Mean
}

func (r *Results) panels(f figure) []panel {
	panels := []panel{{}}
	if f.overBudgets {
		panels = nil
		for _, snr := range r.plan.BudgetSNRs {
			panels = append(panels, panel{title: fmt.Sprintf("SNR %g dB", snr)})
		}
	}
	for _, c := range r.curves {
		for i := range panels {
			label, means := r.drawn(c)
			means = slices.DeleteFunc(means, func(m Mean) bool { return f.overBudgets && m.SNR != r.plan.BudgetSNRs[i] })
			if slices.Contains(f.sweeps, c.sweep) && len(means) > 0 {
				panels[i].series = append(panels[i].series, series{label, c.style, means})
			}
		}
	}
	return slices.DeleteFunc(panels, func(p panel) bool { return len(p.series) == 0 })
}

func (r *Results) chart(f figure, y measure) chart.Chart {
	c := chart.Chart{Title: y.title + " " + f.against, Subtitle: r.subtitle(f), XLabel: f.xLabel, YLabel: y.label}
	for _, p := range r.panels(f) {
		drawn := chart.Panel{Title: p.title}
		for _, s := range p.series {
			line := chart.Line{Label: s.label, Style: s.style}
			for _, m := range s.means {
				line.Points = append(line.Points, plotter.XY{X: f.x(m), Y: y.of(m)})
			}
			drawn.Lines = append(drawn.Lines, line)
		}
		c.Panels = append(c.Panels, drawn)
	}
	return c
}

func (r *Results) subtitle(f figure) string {
	text := "mean of " + plural(len(r.pictures), "picture")
	if len(r.pictures) == 1 {
		text = textenc.Terminal(filepath.Base(r.pictures[0].path))
	}
	if !f.overBudgets {
		text += fmt.Sprintf(", %s symbols", units.Count.Format(float64(r.plan.Options.Symbols)))
	}
	return text + fmt.Sprintf(", through the modem and the %s channel", r.plan.Profile)
}
