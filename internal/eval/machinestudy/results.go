package machinestudy

import (
	"math"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/internal/ml/recognise"
)

// Results are the figures of a run. Scores are in percent.
type Results struct {
	// Pictures without labels count only for the metric agreement, which takes
	// the recogniser's answers to the originals as the truth.
	Pictures, Unlabelled int

	Metrics []string
	Uncoded []float64 // the score of the originals, for each metric
	Points  []Point   // by arm, then by rate
	Savings []Saving

	plan     Plan
	subjects []subject
}

// Point is one arm at one rate.
type Point struct {
	Arm                        string
	Budget, BitsPerPixel, PSNR float64
	Scores                     []float64 // for each metric
}

// Saving is a BD-rate in percent, negative for fewer bits than the anchor, with
// its 95% bootstrap interval. Curves that share no quality give NaN.
type Saving struct {
	Metric, Arm, Anchor string
	BDRate, Low, High   float64
}

type metric struct {
	name string
	of   func(trials []trial) score // given a trial for each picture
}

func column[T, U any](rows []T, cell func(T) U) []U {
	cells := make([]U, len(rows))
	for i, row := range rows {
		cells[i] = cell(row)
	}
	return cells
}

// metricsOf returns the metrics that need labels, and the one that does not.
func metricsOf(task recognise.Task, subjects []subject) (byLabels []metric, agreement metric) {
	if task == recognise.Segmentation {
		iou := func(name string, against func(trial) confusion) metric {
			return metric{name, func(trials []trial) score { return meanIoU(column(trials, against)) }}
		}
		return []metric{iou("mIoU", func(t trial) confusion { return t.byLabels })}, iou("agreement", func(t trial) confusion { return t.byOrigin })
	}
	ap := func(name string, byLabels bool, overlaps []float64) metric {
		return metric{name, func(trials []trial) score {
			found, truth := make([][]recognise.Object, len(trials)), make([][]recognise.Object, len(trials))
			for i, s := range subjects {
				if !byLabels {
					found[i], truth[i] = trials[i].objects, s.seen
				} else if s.labelled {
					found[i], truth[i] = trials[i].objects, s.labels
				}
			}
			return meanAP(found, truth, overlaps)
		}}
	}
	return []metric{ap("mAP", true, cocoOverlaps), ap("mAP50", true, cocoOverlaps[:1])}, ap("agreement", false, cocoOverlaps)
}

func summarise(plan Plan, subjects []subject) *Results {
	r := &Results{plan: plan, subjects: subjects, Pictures: len(subjects)}
	for _, s := range subjects {
		if !s.labelled {
			r.Unlabelled++
		}
	}
	metrics, agreement := metricsOf(plan.Recogniser.Task, subjects)
	if r.Unlabelled == r.Pictures {
		metrics = nil
	}
	sets := draws(len(subjects), plan.Seed)
	whole := sets[0]
	var trials [][]trial // for each point
	var rates []score
	for a, arm := range plan.Arms {
		for k, budget := range plan.Rates {
			own := column(subjects, func(s subject) trial { return s.trials[a][k] })
			rate, psnr := mean(column(own, func(t trial) float64 { return t.rate })), mean(column(own, func(t trial) float64 { return t.psnr }))
			r.Points = append(r.Points, Point{Arm: arm.Name, Budget: budget, BitsPerPixel: rate(whole), PSNR: psnr(whole)})
			trials, rates = append(trials, own), append(rates, rate)
		}
	}
	for _, m := range append(metrics, agreement) {
		r.Metrics = append(r.Metrics, m.name)
		r.Uncoded = append(r.Uncoded, m.of(column(subjects, func(s subject) trial { return s.original }))(whole))
		curves := map[string][][]point{} // by arm and set
		for i := range r.Points {
			p, quality := &r.Points[i], m.of(trials[i])
			if p.Scores = append(p.Scores, quality(whole)); curves[p.Arm] == nil {
				curves[p.Arm] = make([][]point, len(sets))
			}
			for k, counts := range sets {
				curves[p.Arm][k] = append(curves[p.Arm][k], point{rates[i](counts), quality(counts)})
			}
		}
		r.compare(m.name, curves)
	}
	return r
}

// compare adds the BD-rate of each arm against each anchor that comes before it.
// Both curves are of the same resample, so what the pictures share cancels.
func (r *Results) compare(metric string, curves map[string][][]point) {
	for i, anchor := range r.plan.Arms {
		if !slices.Contains([]string{armJPEG, armDigital, armDistortion, armTask}, strings.Fields(anchor.Name)[0]) {
			continue
		}
		for _, arm := range r.plan.Arms[i+1:] {
			rates := make([]float64, len(curves[arm.Name]))
			for k := range rates {
				rates[k] = bdRate(curves[anchor.Name][k], curves[arm.Name][k])
			}
			low, high := interval(rates[1:])
			if math.IsNaN(rates[0]) {
				low, high = rates[0], rates[0]
			}
			r.Savings = append(r.Savings, Saving{metric, arm.Name, anchor.Name, rates[0], low, high})
		}
	}
}
