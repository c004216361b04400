package facestudy

import (
	"errors"
	"fmt"
	"image"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/plotter"

	"github.com/sirencast/sirencast/internal/eval"
	"github.com/sirencast/sirencast/internal/eval/chart"
	"github.com/sirencast/sirencast/internal/eval/sheet"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
)

// Report is all that a study found. Rates and Stages are of the first set.
type Report struct {
	Results []Result
	Rates   []Rate
	Stages  []Stage // none if the model was given
}

// Write puts tables, plots and picture strips in a folder.
func (r Report) Write(folder string) error {
	path := func(name string) string { return filepath.Join(folder, name) }
	err := errors.Join(r.writeSets(path), r.writeRates(path))
	if len(r.Stages) > 0 {
		err = errors.Join(err, r.writeStages(path))
	}
	return err
}

func cells(values ...float64) (row []string) {
	for _, v := range values {
		row = append(row, strconv.FormatFloat(v, 'g', 6, 64))
	}
	return row
}

func (s Score) cells() []string { return cells(s.WPSNR, s.PSNR, s.SSIM) }

// columns returns the given names, and then those of the cells of some Scores.
func columns(names string, scores ...string) []string {
	all := strings.Fields(names)
	for _, s := range scores {
		all = append(all, s+"wpsnr_db", s+"psnr_db", s+"ssim")
	}
	return all
}

// strip captions each copy with its likeness to the original.
func strip(original *image.RGBA, copies ...*image.RGBA) (row []sheet.Cell) {
	for _, m := range copies {
		cell := sheet.Cell{Picture: m}
		if m != original {
			cell.Caption, cell.Note = fmt.Sprintf("%.1f dB", quality.WPSNR(original, m)), fmt.Sprintf("SSIM %.3f", quality.SSIM(original, m))
		}
		row = append(row, cell)
	}
	return row
}

func (r Report) writeSets(path func(string) string) error {
	rows := [][]string{columns("set frames bytes full_bytes symbols decoded_fps landmarks_px bicubic_landmarks_px", "", "bicubic_", "nearest_")}
	strips := sheet.Sheet{Title: "Small frames, enlarged", Subtitle: "WPSNR and SSIM", Columns: []string{"nearest", "bicubic", "generator", "original"}}
	for _, s := range r.Results {
		rows = append(rows, slices.Concat([]string{eval.TextCell(s.Set)},
			cells(float64(s.Frames), s.Bytes, s.FullBytes, float64(s.Symbols), s.FPS, s.Landmarks, s.BicubicLandmarks), s.cells(), s.Bicubic.cells(), s.Nearest.cells()))
		strips.Rows = append(strips.Rows, sheet.Row{Label: filepath.Base(s.Set), Cells: strip(s.strip[len(s.strip)-1], s.strip...)})
	}
	return errors.Join(eval.WriteCSV(path("sets.csv"), rows), picture.Save(path("strips.png"), strips.Render()))
}

// plot saves one line for each label, whose points are (x, y(line, point)).
func plot(base, title, xLabel, yLabel string, xs []float64, y func(line, point int) float64, labels ...string) error {
	var panel chart.Panel
	for i, label := range labels {
		line := chart.Line{Label: label, Style: chart.Distinct(i)}
		for k, x := range xs {
			line.Points = append(line.Points, plotter.XY{X: x, Y: y(i, k)})
		}
		panel.Lines = append(panel.Lines, line)
	}
	_, err := chart.Chart{Title: title, XLabel: xLabel, YLabel: yLabel, Panels: []chart.Panel{panel}}.Save(base)
	return err
}

func (r Rate) scores() []Score { return []Score{r.Generated, r.Bicubic, r.Squeezed} }

func (r Report) writeRates(path func(string) string) error {
	rows := [][]string{columns("step bytes full_bytes", "", "bicubic_", "squeezed_")}
	var bytes []float64
	for _, s := range r.Rates {
		rows = append(rows, slices.Concat(cells(s.Step.Levels(), s.Bytes, s.FullBytes), s.Generated.cells(), s.Bicubic.cells(), s.Squeezed.cells()))
		bytes = append(bytes, s.Bytes)
	}
	return errors.Join(eval.WriteCSV(path("bytes.csv"), rows),
		plot(path("bytes"), "Quality against size", "bytes a frame", "WPSNR (dB)", bytes,
			func(line, k int) float64 { return r.Rates[k].scores()[line].WPSNR }, "generator", "bicubic", "full-size frames"))
}

func (r Report) writeStages(path func(string) string) error {
	rows := [][]string{columns("steps seconds", "", "bicubic_")}
	first := r.Stages[0]
	pictures, headings := slices.Clone(first.strip[:2]), []string{"nearest", "bicubic"}
	var steps []float64
	for _, s := range r.Stages {
		rows = append(rows, slices.Concat([]string{strconv.Itoa(s.Steps)}, cells(s.Seconds), s.Generated.cells(), s.Bicubic.cells()))
		pictures, headings = append(pictures, s.strip[2]), append(headings, fmt.Sprintf("%d steps", s.Steps))
		steps = append(steps, float64(s.Steps))
	}
	strips := sheet.Sheet{
		Title: "One frame through training", Subtitle: "WPSNR and SSIM", Columns: append(headings, "original"),
		Rows: []sheet.Row{{Cells: strip(first.original, append(pictures, first.original)...)}},
	}
	const x = "training steps"
	return errors.Join(
		eval.WriteCSV(path("steps.csv"), rows), picture.Save(path("steps-strip.png"), strips.Render()),
		plot(path("steps-wpsnr"), "WPSNR through training", x, "WPSNR (dB)", steps,
			func(line, k int) float64 { return r.Stages[k].scores()[line].WPSNR }, "generator", "bicubic"),
		plot(path("steps-ssim"), "SSIM through training", x, "SSIM", steps,
			func(line, k int) float64 { return r.Stages[k].scores()[line].SSIM }, "generator", "bicubic"),
		plot(path("steps-time"), "Time of training", x, "seconds", steps, func(_, k int) float64 { return r.Stages[k].Seconds }, "training"),
	)
}
