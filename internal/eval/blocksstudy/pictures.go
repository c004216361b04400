package blocksstudy

import (
	"context"
	"errors"
	"image"
	"slices"
	"strconv"

	"github.com/sirencast/sirencast/internal/eval"
	"github.com/sirencast/sirencast/internal/eval/chart"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/blocks"
)

// variant names one of the models that are measured on pictures.
type variant struct {
	hidden int
	kind   string
}

const (
	untied, tied, linear, ordered = "untied", "tied", "linear", "ordered"
	zeroFill, meanFill            = "zero", "mean"

	// dropHidden is the size of the network whose units the paper drops.
	dropHidden = 16
)

// trial is a model with units from up to to replaced by a fill.
type trial struct {
	variant
	fill     string
	from, to int
}

// scores holds each trial's PSNR for each picture.
type scores map[trial][]float64

// dropping is the models and fills of point 2.
var dropping = []trial{
	{variant: variant{dropHidden, untied}, fill: zeroFill}, {variant: variant{dropHidden, untied}, fill: meanFill},
	{variant: variant{dropHidden, ordered}, fill: zeroFill}, {variant: variant{dropHidden, ordered}, fill: meanFill},
}

func (t trial) without(from, to int) trial { return trial{t.variant, t.fill, from, to} }

// dropTrials lists each unit of the trained network alone, and ever more of the
// last units of both.
func dropTrials() (trials []trial) {
	for _, t := range dropping {
		for unit := range dropHidden {
			trials = append(trials, t.without(unit, dropHidden))
			if t.kind == untied && unit+1 < dropHidden {
				trials = append(trials, t.without(unit, unit+1))
			}
		}
	}
	return trials
}

func wholeTrials() (trials []trial) {
	for _, hidden := range hiddens {
		for _, kind := range []string{linear, untied, tied} {
			trials = append(trials, trial{variant: variant{hidden, kind}})
		}
	}
	return trials
}

func (s *study) model(v variant) *blocks.Model {
	switch v.kind {
	case linear:
		return s.Pool.Linear(v.hidden)
	case ordered:
		return s.first(v.hidden, false).Ordered()
	default:
		return s.first(v.hidden, v.kind == tied).AsTrained()
	}
}

func (t trial) render(m *blocks.Model, whole *blocks.Field) *image.RGBA {
	f := blocks.Field{Size: whole.Size, Channels: slices.Clone(whole.Channels), Fill: slices.Clone(whole.Fill)}
	clear(f.Channels[t.from*blocks.Planes : t.to*blocks.Planes])
	if t.fill == zeroFill {
		clear(f.Fill)
	}
	return f.Render(m.Decoder)
}

func (s *study) measurePictures(ctx context.Context) (scores, error) {
	// An exact picture counts as this, so that means stay finite.
	const mostPSNR = 100
	trials, models, result := map[variant][]trial{}, map[variant]*blocks.Model{}, scores{}
	for _, t := range append(wholeTrials(), dropTrials()...) {
		if trials[t.variant] = append(trials[t.variant], t); models[t.variant] == nil {
			models[t.variant] = s.model(t.variant)
		}
	}
	progress := s.Progress("measuring")
	for i, path := range s.Pictures {
		original, err := picture.Load(path)
		if err != nil {
			return nil, err
		}
		for v, m := range models {
			f := m.Analyse(original)
			for _, t := range trials[v] {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				result[t] = append(result[t], min(quality.PSNR(original, t.render(m, f)), mostPSNR))
			}
		}
		progress(i+1, len(s.Pictures))
	}
	return result, nil
}

func (s *study) reportQuality(psnr scores) error {
	rows := [][]string{{"picture", "hidden", "model", "psnr_db"}}
	for _, t := range wholeTrials() {
		s.find(0, mean(psnr[t]), "dB", "%s %s, PSNR before quantisation", shape(t.hidden), t.kind)
		for i, path := range s.Pictures {
			rows = append(rows, []string{eval.TextCell(path), strconv.Itoa(t.hidden), t.kind, number(psnr[t][i])})
		}
	}
	return s.table("quality", rows)
}

// reportDropping is point 2.
func (s *study) reportDropping(psnr scores) error {
	rows := [][]string{{"model", "fill", "first_dropped", "dropped", "psnr_db"}}
	for _, t := range dropTrials() {
		rows = append(rows, []string{t.kind, t.fill, strconv.Itoa(t.from + 1), strconv.Itoa(t.to - t.from), number(mean(psnr[t]))})
	}
	single, several := chart.Panel{Title: "one unit: which"}, chart.Panel{Title: "the last units: how many"}
	for i, t := range dropping {
		name := map[string]string{untied: "as trained", ordered: "ordered"}[t.kind] + ", " + t.fill
		var alone, last []float64
		for unit := range dropHidden {
			last = append(last, mean(psnr[t.without(dropHidden-1-unit, dropHidden)]))
			if t.kind == untied {
				alone = append(alone, mean(psnr[t.without(unit, unit+1)]))
			}
		}
		if alone != nil {
			s.find(2, slices.Min(alone), "dB", "%s: one unit dropped, the worst", name)
			s.find(2, slices.Max(alone), "dB", "%s: one unit dropped, the best", name)
			single.Lines = append(single.Lines, curve(name, alone, chart.Distinct(i)))
		}
		s.find(2, last[dropHidden/2-1], "dB", "%s: %d of %d units dropped", name, dropHidden/2, dropHidden)
		several.Lines = append(several.Lines, curve(name, last, chart.Distinct(i)))
	}
	return errors.Join(s.table("dropping", rows), s.plot("dropping", chart.Chart{
		Title: "Hidden units replaced by zero or by their mean", Subtitle: shape(dropHidden) + ", before quantisation",
		XLabel: "units", YLabel: "PSNR (dB)", Panels: []chart.Panel{single, several},
	}))
}
