package machinestudy

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/plot/plotter"

	"github.com/sirencast/sirencast/internal/eval"
	"github.com/sirencast/sirencast/internal/eval/chart"
	"github.com/sirencast/sirencast/internal/media/picture"
)

// Save writes points.csv, bd-rates.csv, curves.png, curves.svg and bits.png.
func (r *Results) Save(folder string) error {
	if err := eval.WriteCSV(filepath.Join(folder, "points.csv"), r.pointRows()); err != nil {
		return err
	}
	if err := eval.WriteCSV(filepath.Join(folder, "bd-rates.csv"), r.savingRows()); err != nil {
		return err
	}
	if _, err := r.chart().Save(filepath.Join(folder, "curves")); err != nil {
		return err
	}
	return picture.Save(filepath.Join(folder, "bits.png"), r.mapSheet())
}

// figure gives a number, or nothing for what could not be measured.
func figure(v float64, digits int) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'f', digits, 64)
}

func (r *Results) pointRows() [][]string {
	scores := func(values []float64) []string { return column(values, func(v float64) string { return figure(v, 2) }) }
	rows := [][]string{
		append([]string{"arm", "budget_bpp", "bpp", "psnr_db"}, r.Metrics...),
		append([]string{"uncoded", "", "", ""}, scores(r.Uncoded)...),
	}
	for _, p := range r.Points {
		rows = append(rows, append([]string{p.Arm, figure(p.Budget, -1), figure(p.BitsPerPixel, 4), figure(p.PSNR, 2)}, scores(p.Scores)...))
	}
	return rows
}

func (r *Results) savingRows() [][]string {
	rows := [][]string{{"metric", "arm", "anchor", "bd_rate_percent", "low", "high"}}
	for _, s := range r.Savings {
		rows = append(rows, []string{s.Metric, s.Arm, s.Anchor, figure(s.BDRate, 1), figure(s.Low, 1), figure(s.High, 1)})
	}
	return rows
}

// Table returns the points and the BD-rates as lines for a person.
func (r *Results) Table() []string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range slices.Concat(r.pointRows(), [][]string{nil}, r.savingRows()) {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	w.Flush()
	return strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n")
}

// Record is a row of either table, under the names of its columns.
type Record struct{ names, cells []string }

// Records returns the rows of both tables.
func (r *Results) Records() (records []Record) {
	for _, rows := range [][][]string{r.pointRows(), r.savingRows()} {
		for _, row := range rows[1:] {
			records = append(records, Record{rows[0], row})
		}
	}
	return records
}

func (r Record) String() string { return strings.Join(r.cells, " ") }

// MarshalJSON gives an object, with numbers as numbers and null for an empty cell.
func (r Record) MarshalJSON() ([]byte, error) {
	object := map[string]json.RawMessage{}
	for i, cell := range r.cells {
		if _, err := strconv.ParseFloat(cell, 64); cell == "" {
			cell = "null"
		} else if err != nil {
			cell = strconv.Quote(cell)
		}
		object[r.names[i]] = json.RawMessage(cell)
	}
	return json.Marshal(object)
}

func (r *Results) chart() chart.Chart {
	view, rates := r.plan.Recogniser.View, len(r.plan.Rates)
	c := chart.Chart{
		Title:    fmt.Sprintf("Coding for %s", r.plan.Recogniser.Task),
		Subtitle: fmt.Sprintf("%d pictures at %d×%d", len(r.subjects), view.X, view.Y),
		XLabel:   "Bits a pixel", YLabel: "Percent",
	}
	// Panels share their axes, so only the first metric is drawn.
	panel, most := chart.Panel{Title: r.Metrics[0]}, 0.0
	for i, arm := range r.plan.Arms {
		line := chart.Line{Label: arm.Name, Style: chart.Distinct(i)}
		for _, p := range r.Points[i*rates:][:rates] {
			line.Points, most = append(line.Points, plotter.XY{X: p.BitsPerPixel, Y: p.Scores[0]}), max(most, p.BitsPerPixel)
		}
		panel.Lines = append(panel.Lines, line)
	}
	uncoded := chart.Line{Label: "uncoded", Points: plotter.XYs{{Y: r.Uncoded[0]}, {X: most, Y: r.Uncoded[0]}}, Style: chart.Style{Dashed: true}}
	panel.Lines = append(panel.Lines, uncoded)
	c.Panels = []chart.Panel{panel}
	return c
}
