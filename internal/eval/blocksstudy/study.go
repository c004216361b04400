// Package blocksstudy measures the four points of the block autoencoder's paper, and
// writes tables, plots and pictures of the weights.
package blocksstudy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"

	"github.com/sirencast/sirencast/internal/eval"
	"github.com/sirencast/sirencast/internal/eval/chart"
	"github.com/sirencast/sirencast/internal/scheme/blocks"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// MaxScenes bounds a study's training runs, whose whole curves are kept.
const MaxScenes = 100_000

// Plan is what to measure.
type Plan struct {
	Pool     blocks.Pool // to train on
	Pictures []string    // to measure on
	Scenes   int
	Seed     uint64
	Folder   string
	// Progress returns the function that reports on one stage.
	Progress func(stage string) func(done, total int)
}

// Finding is one result.
type Finding struct {
	Point   int      `json:"point"` // of the paper, 1 to 4; 0 for none
	Measure string   `json:"measure"`
	Value   *float64 `json:"value"` // nil for a goal that was never reached
	Unit    string   `json:"unit"`
}

func (f Finding) String() string {
	value := "not reached"
	if f.Value != nil {
		value = strings.TrimSpace(fmt.Sprintf("%.2f %s", *f.Value, f.Unit))
	}
	return fmt.Sprintf("%d  %-68s %s", f.Point, f.Measure, value)
}

// seeds is how many runs each recipe gets.
const seeds = 3

var (
	rates   = []float64{1. / 32, 1. / 16, 1. / 8, 1. / 4, 1. / 2}
	hiddens = []int{8, 16}
)

func usual(hidden int, tied bool) blocks.Recipe {
	return blocks.Recipe{Hidden: hidden, Tied: tied, Rate: blocks.DefaultRate}
}

// run is a finished training, with what was measured after each scene.
type run struct {
	*blocks.Trainer
	rmse, similarity []float64
}

type study struct {
	Plan
	runs     map[blocks.Recipe]*[seeds]run
	linear   map[int]float64 // the best linear code's RMSE, by hidden units
	findings []Finding
}

// Run measures everything, and returns the findings that it also writes to
// summary.csv.
func Run(ctx context.Context, plan Plan) ([]Finding, error) {
	if plan.Scenes > MaxScenes {
		return nil, fmt.Errorf("a study has at most %d steps", MaxScenes)
	}
	if err := os.MkdirAll(plan.Folder, 0o777); err != nil {
		return nil, err
	}
	s := &study{Plan: plan, runs: map[blocks.Recipe]*[seeds]run{}, linear: map[int]float64{}}
	if err := s.train(ctx); err != nil {
		return nil, err
	}
	scores, err := s.measurePictures(ctx)
	if err != nil {
		return nil, err
	}
	err = errors.Join(s.reportQuality(scores), s.reportSchedules(), s.reportDropping(scores), s.reportWeights(), s.reportSymmetry())
	rows := [][]string{{"point", "measure", "value", "unit"}}
	for _, f := range s.findings {
		value := ""
		if f.Value != nil {
			value = number(*f.Value)
		}
		rows = append(rows, []string{strconv.Itoa(f.Point), f.Measure, value, f.Unit})
	}
	return s.findings, errors.Join(err, s.table("summary", rows))
}

func (s *study) train(ctx context.Context) error {
	var recipes []blocks.Recipe
	add := func(r blocks.Recipe) {
		if s.runs[r] == nil {
			s.runs[r], recipes = new([seeds]run), append(recipes, r)
		}
	}
	for _, rate := range rates {
		add(schedule(rate, true))
		add(schedule(rate, false))
	}
	for _, hidden := range hiddens {
		add(usual(hidden, false))
		add(usual(hidden, true))
	}
	var mu sync.Mutex
	done, progress := 0, s.Progress("training")
	parallel.For(seeds*len(recipes), func(_, i int) {
		recipe, seed := recipes[i/seeds], s.Seed+uint64(i%seeds)
		r, rng := run{Trainer: blocks.NewTrainer(s.Pool, recipe, seed)}, rand.New(rand.NewPCG(seed, 1))
		for scene := 0; scene < s.Scenes && ctx.Err() == nil; scene++ {
			r.Scene(float64(scene)*blocks.DefaultScenes/float64(s.Scenes), rng)
			r.rmse, r.similarity = append(r.rmse, r.RMSE()), append(r.similarity, mean(similarities(r.AsTrained())))
		}
		s.runs[recipe][i%seeds] = r
		mu.Lock()
		defer mu.Unlock()
		done++
		progress(done, seeds*len(recipes))
	})
	for _, hidden := range hiddens {
		s.linear[hidden] = s.first(hidden, false).LinearRMSE()
	}
	return ctx.Err()
}

// first returns the run whose model is measured on pictures.
func (s *study) first(hidden int, tied bool) run { return s.runs[usual(hidden, tied)][0] }

// find records a result. One that is not finite counts as not reached.
func (s *study) find(point int, value float64, unit, format string, args ...any) {
	f := Finding{Point: point, Measure: fmt.Sprintf(format, args...), Unit: unit}
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		f.Value = &value
	}
	s.findings = append(s.findings, f)
}

func (s *study) table(name string, rows [][]string) error {
	return eval.WriteCSV(filepath.Join(s.Folder, name+".csv"), rows)
}

func (s *study) plot(name string, c chart.Chart) error {
	_, err := c.Save(filepath.Join(s.Folder, name))
	return err
}

// curve numbers values from 1 on.
func curve(label string, values []float64, style chart.Style) chart.Line {
	line := chart.Line{Label: label, Style: style}
	for i, v := range values {
		line.Points = append(line.Points, plotter.XY{X: float64(i + 1), Y: v})
	}
	return line
}

// thinned keeps few enough of a line's points for their markers to stay apart.
func thinned(line chart.Line) chart.Line {
	const most = 25
	var kept plotter.XYs
	for chunk := range slices.Chunk(line.Points, max(len(line.Points)/most, 1)) {
		kept = append(kept, chunk[len(chunk)-1])
	}
	line.Points = kept
	return line
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }

func shape(hidden int) string { return fmt.Sprintf("64-%d-64", hidden) }

func mean(values []float64) float64 { return stat.Mean(values, nil) }
