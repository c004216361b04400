package eval

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/internal/sys/units"
)

// ReportName is the name of the report in the output folder.
const ReportName = "report.html"

//go:embed report.html
var reportTemplate string

// report is what the template shows.
type report struct {
	Facts    [][2]string
	Figures  []reportFigure
	Crops    []cropGrid
	Problems []string
	Oracle   bool
}

type reportFigure struct {
	ID, Title string
	Plots     []embedded
	Tables    []table
}

// embedded is a picture inside the page.
type embedded struct {
	URL template.URL
	Alt string
}

func embed(mediaType string, data []byte, alt string) embedded {
	return embedded{template.URL("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(data)), alt}
}

// cropGrid shows one part of one picture: a row for each SNR, a column for each
// scheme.
type cropGrid struct {
	Name, Size string
	Original   embedded
	Schemes    []string
	Rows       []cropRow
}

type cropRow struct {
	SNR   float64
	Cells []cropCell
}

type cropCell struct {
	Picture    embedded // has no URL if the scheme could not encode the picture
	PSNR, SSIM float64
	Problem    status
}

// write puts the tables, the plots and, last, the report in folder.
func (r *Results) write(folder string) error {
	if err := WriteCSV(filepath.Join(folder, "results.csv"), r.resultRows()); err != nil {
		return err
	}
	if err := WriteCSV(filepath.Join(folder, "summary.csv"), r.summaryRows()); err != nil {
		return err
	}
	page := report{
		Facts: r.facts(), Crops: r.crops(), Problems: r.Problems(),
		Oracle: slices.ContainsFunc(r.curves, func(c curve) bool { return c.sweep == SweepOracle }),
	}
	for _, f := range r.figures() {
		shown := reportFigure{ID: f.name, Title: "Quality " + f.against, Tables: r.tables(f)}
		for _, m := range measures {
			c := r.chart(f, m)
			svg, err := c.Save(filepath.Join(folder, plotName(f, m)))
			if err != nil {
				return err
			}
			shown.Plots = append(shown.Plots, embed("image/svg+xml", svg, c.Title))
		}
		page.Figures = append(page.Figures, shown)
	}
	var html bytes.Buffer
	if err := template.Must(template.New(ReportName).Parse(reportTemplate)).Execute(&html, page); err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(folder, ReportName), html.Bytes())
}

func (r *Results) facts() [][2]string {
	opts := r.plan.Options
	var audiences []string
	for _, scheme := range r.plan.Schemes {
		audiences = append(audiences, fmt.Sprintf("%s from %g dB", scheme, r.plan.usual(scheme).MinSNR))
	}
	facts := [][2]string{
		{"Pictures", fmt.Sprint(len(r.pictures))},
		{"Budget", units.Count.Format(float64(opts.Symbols)) + " symbols"},
		{"Channel", r.plan.Profile},
		{"Audience", fmt.Sprintf("best at %g dB; %s", opts.TargetSNR, strings.Join(audiences, ", "))},
		{"Seed", fmt.Sprint(opts.Seed)},
	}
	if opts.Model != nil {
		facts = append(facts, [2]string{"Model", "SHA-256 " + digest(opts.Model)[:12] + "…"})
	}
	return facts
}

func (r *Results) crops() (grids []cropGrid) {
	curves := slices.DeleteFunc(slices.Clone(r.curves), func(c curve) bool { return c.sweep != SweepSNR })
	for _, p := range r.pictures {
		if p.crop == nil || len(curves) == 0 {
			continue
		}
		grid := cropGrid{
			Name: textenc.Terminal(filepath.Base(p.path)), Size: fmt.Sprintf("%d×%d", p.size.X, p.size.Y),
			Original: embed("image/png", p.crop, "original"),
		}
		for _, c := range curves {
			grid.Schemes = append(grid.Schemes, c.label)
		}
		for _, snr := range r.croppedSNRs() {
			row := cropRow{SNR: snr}
			for _, c := range curves {
				o := p.outcomes[trial{variant: c.trials[0].variant, SNR: snr}]
				cell := cropCell{PSNR: o.PSNR, SSIM: o.SSIM}
				if o.Crop != nil {
					cell.Picture = embed("image/png", o.Crop, fmt.Sprintf("%s at %g dB", c.label, snr))
				}
				if o.Status != complete {
					cell.Problem = o.Status
				}
				row.Cells = append(row.Cells, cell)
			}
			grid.Rows = append(grid.Rows, row)
		}
		grids = append(grids, grid)
	}
	return grids
}
