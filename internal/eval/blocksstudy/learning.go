package blocksstudy

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/sirencast/sirencast/internal/eval/chart"
	"github.com/sirencast/sirencast/internal/scheme/blocks"
)

// goals are how far above the best linear code's RMSE a network may be, in
// percent, to count as having learnt.
var goals = []float64{5, 2, 1, 0.5}

// schedule is a recipe of point 1, which the paper tries on 64-8-64.
func schedule(rate float64, fixed bool) blocks.Recipe {
	return blocks.Recipe{Hidden: 8, Rate: rate, Fixed: fixed}
}

// settled returns after how many scenes a curve stays at or under the goal. It is
// +Inf unless the curve does so for its last tenth at least.
func settled(rmse []float64, goal float64) float64 {
	scene := len(rmse)
	for scene > 0 && rmse[scene-1] <= goal {
		scene--
	}
	if len(rmse)-scene < max(len(rmse)/10, 1) {
		return math.Inf(1)
	}
	return float64(scene + 1)
}

// scenesTo returns the mean over the seeds of the scenes that a recipe needs.
func (s *study) scenesTo(r blocks.Recipe, percent float64) (scenes float64) {
	for _, run := range s.runs[r] {
		scenes += settled(run.rmse, s.linear[r.Hidden]*(1+percent/100)) / seeds
	}
	return scenes
}

// excess returns how far a recipe is above the best linear code after each scene,
// in percent of RMSE, averaged over the seeds. What is off the plot is NaN.
func (s *study) excess(r blocks.Recipe) []float64 {
	const most = 6
	percent := make([]float64, s.Scenes)
	for scene := range percent {
		for _, run := range s.runs[r] {
			percent[scene] += 100 * (run.rmse[scene]/s.linear[r.Hidden] - 1) / seeds
		}
		if percent[scene] > most {
			percent[scene] = math.NaN()
		}
	}
	return percent
}

const excessLabel = "RMSE above the best linear code (%)"

func (s *study) learningTable(name string, recipes []blocks.Recipe) error {
	rows := [][]string{{"hidden", "tied", "fixed", "rate", "seed", "scene", "rmse", "linear_rmse", "similarity"}}
	for _, r := range recipes {
		for i, run := range s.runs[r] {
			for scene, rmse := range run.rmse {
				rows = append(rows, []string{
					strconv.Itoa(r.Hidden), strconv.FormatBool(r.Tied), strconv.FormatBool(r.Fixed), number(r.Rate),
					strconv.FormatUint(s.Seed+uint64(i), 10), strconv.Itoa(scene + 1),
					number(rmse), number(s.linear[r.Hidden]), number(run.similarity[scene]),
				})
			}
		}
	}
	return s.table(name, rows)
}

// reportSchedules is point 1. Each schedule is judged by its best η for each goal.
func (s *study) reportSchedules() error {
	for _, goal := range goals {
		fixed, decaying := math.Inf(1), math.Inf(1)
		for _, rate := range rates {
			fixed, decaying = min(fixed, s.scenesTo(schedule(rate, true), goal)), min(decaying, s.scenesTo(schedule(rate, false), goal))
		}
		s.find(1, fixed, "scenes", "to within %g%% of the linear code, best fixed η", goal)
		s.find(1, decaying, "scenes", "to within %g%% of the linear code, best decaying η", goal)
	}
	plot := chart.Chart{
		Title: "A fixed and a decaying learning rate", Subtitle: fmt.Sprintf("64-8-64, mean of %d runs", seeds),
		XLabel: "scenes", YLabel: excessLabel, Panels: []chart.Panel{{Title: "η fixed"}, {Title: "η(M) = η(0)·exp(−M/100)"}},
	}
	var recipes []blocks.Recipe
	for panel, fixed := range []bool{true, false} {
		for i, rate := range rates {
			r := schedule(rate, fixed)
			line := curve(fmt.Sprintf("η(0) = 1/%g", 1/rate), s.excess(r), chart.Graded(i, len(rates)))
			recipes, plot.Panels[panel].Lines = append(recipes, r), append(plot.Panels[panel].Lines, thinned(line))
		}
	}
	return errors.Join(s.learningTable("schedules", recipes), s.plot("schedules", plot))
}

func symmetry(isTied bool) string {
	if isTied {
		return tied
	}
	return untied
}

// reportSymmetry is point 4.
func (s *study) reportSymmetry() error {
	plot := chart.Chart{Title: "Tied weights", Subtitle: fmt.Sprintf("mean of %d runs", seeds), XLabel: "scenes", YLabel: excessLabel}
	var recipes []blocks.Recipe
	for _, hidden := range hiddens {
		panel := chart.Panel{Title: shape(hidden)}
		for i, tied := range []bool{false, true} {
			r, worst := usual(hidden, tied), math.Inf(-1)
			for _, run := range s.runs[r] {
				worst = max(worst, 100*(run.rmse[s.Scenes-1]/s.linear[hidden]-1))
			}
			for _, goal := range []float64{goals[0], goals[2]} {
				s.find(4, s.scenesTo(r, goal), "scenes", "%s %s, to within %g%% of the linear code", shape(hidden), symmetry(tied), goal)
			}
			s.find(4, worst, "%", "%s %s, final RMSE above the linear code, worst of %d", shape(hidden), symmetry(tied), seeds)
			recipes, panel.Lines = append(recipes, r), append(panel.Lines, thinned(curve(symmetry(tied), s.excess(r), chart.Distinct(i))))
		}
		plot.Panels = append(plot.Panels, panel)
	}
	return errors.Join(s.learningTable("symmetric", recipes), s.plot("symmetric", plot))
}
