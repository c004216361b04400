package eval

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/internal/sys/units"
)

// resultRows has a row for each picture at each point of each curve.
func (r *Results) resultRows() [][]string {
	rows := [][]string{strings.Fields(`picture width height sweep scheme layers budget min_snr_db target_snr_db snr_db
		psnr_db ssim status snr_estimate_db symbols overhead_symbols channel_seed note`)}
	for _, p := range r.pictures {
		for _, c := range r.curves {
			for _, t := range c.trials {
				o := p.outcomes[t]
				var psnr, ssim, estimate string
				if o.Status != notEncoded {
					psnr, ssim = fixed(o.PSNR, 4), fixed(o.SSIM, 5)
				}
				if o.Estimate != nil {
					estimate = fixed(*o.Estimate, 2)
				}
				rows = append(rows, []string{
					TextCell(p.path), strconv.Itoa(p.size.X), strconv.Itoa(p.size.Y), c.sweep, t.Scheme, strconv.Itoa(t.Layers),
					strconv.Itoa(t.Symbols), fixed(t.MinSNR, -1), fixed(t.TargetSNR, -1), fixed(t.SNR, -1),
					psnr, ssim, string(o.Status), estimate, strconv.Itoa(o.Symbols), strconv.Itoa(o.Overhead),
					strconv.FormatUint(p.seed, 10), TextCell(o.Note),
				})
			}
		}
	}
	return rows
}

func (r *Results) summaryRows() [][]string {
	rows := [][]string{strings.Fields("sweep curve scheme budget snr_db pictures psnr_db ssim complete")}
	for _, m := range r.Summary() {
		rows = append(rows, []string{
			m.Sweep, m.Curve, m.Scheme, strconv.Itoa(m.Budget), fixed(m.SNR, -1), strconv.Itoa(m.Pictures),
			fixed(m.PSNR, 4), fixed(m.SSIM, 5), fixed(m.Complete, 4),
		})
	}
	return rows
}

func fixed(v float64, decimals int) string { return strconv.FormatFloat(v, 'f', decimals, 64) }

// TextCell returns text for a CSV cell, on one line, and behind an apostrophe if
// a spreadsheet would take it for a formula.
func TextCell(text string) string {
	text = textenc.Terminal(text)
	if strings.IndexAny(units.Tidy(text), "=+-@") == 0 {
		return "'" + text
	}
	return text
}

// WriteCSV writes rows as a CSV file in UTF-8, whole or not at all.
func WriteCSV(path string, rows [][]string) error {
	var data bytes.Buffer
	if err := csv.NewWriter(&data).WriteAll(rows); err != nil {
		return err
	}
	return atomicfile.Write(path, data.Bytes())
}

// table is a part of a figure's numbers, for a person to read.
type table struct {
	Title   string
	Columns []string
	Rows    []tableRow
}

type tableRow struct {
	Label string
	Cells []tableCell
}

type tableCell struct {
	PSNR, SSIM string // empty where the curve has no point
	Best       bool   // of the real links in its column
}

// tables returns one table for each panel of f.
func (r *Results) tables(f figure) (tables []table) {
	for _, panel := range r.panels(f) {
		var xs []float64
		for _, s := range panel.series {
			for _, m := range s.means {
				xs = append(xs, f.x(m))
			}
		}
		slices.Sort(xs)
		if xs = slices.Compact(xs); !f.overBudgets {
			xs = nearest(xs, -6, -3, 0, 1, 4, 7, 10, 13, 16, 20, 25)
		}
		t := table{Title: panel.title}
		for _, s := range panel.series {
			t.Rows = append(t.Rows, tableRow{s.label, make([]tableCell, len(xs))})
		}
		for column, x := range xs {
			t.Columns = append(t.Columns, fixed(x, -1)+f.xUnit)
			best, highest := new(tableCell), 0.0
			for row, s := range panel.series {
				if i := slices.IndexFunc(s.means, func(m Mean) bool { return f.x(m) == x }); i >= 0 {
					m, cell := s.means[i], &t.Rows[row].Cells[column]
					cell.PSNR, cell.SSIM = fixed(m.PSNR, 2), fixed(m.SSIM, 3)
					if m.Sweep != SweepOracle && m.PSNR > highest {
						best, highest = cell, m.PSNR
					}
				}
			}
			best.Best = true
		}
		tables = append(tables, t)
	}
	return tables
}

// Table returns the mean PSNRs of the first figure as lines of plain text.
func (r *Results) Table() []string {
	var text strings.Builder
	f := r.figures()[0]
	out := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintf(out, "PSNR in dB: %s\n", r.subtitle(f))
	for _, t := range r.tables(f) {
		fmt.Fprintf(out, "\n%s\t%s\n", t.Title, strings.Join(t.Columns, "\t"))
		for _, row := range t.Rows {
			cells := []string{row.Label}
			for _, cell := range row.Cells {
				cells = append(cells, cmp.Or(cell.PSNR, "-"))
			}
			fmt.Fprintln(out, strings.Join(cells, "\t"))
		}
	}
	out.Flush()
	return strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n")
}
