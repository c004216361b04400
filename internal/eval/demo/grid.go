package demo

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/eval/sheet"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// Grid is every scheme at every one of some SNRs.
type Grid struct {
	Original *image.RGBA
	Symbols  int
	SNRs     []float64
	Rows     []Row
}

// Row is one scheme's outcomes, or why it could not send the picture.
type Row struct {
	Scheme
	Outcomes []Outcome
	Err      error
}

// Compare fills a grid. A scheme for which the budget is too small is no error,
// unless that goes for all.
func (s Setup) Compare(ctx context.Context, m *image.RGBA, snrs []float64, progress func(done, total int)) (*Grid, error) {
	g := &Grid{Original: m, Symbols: s.Options.Symbols, SNRs: snrs}
	for done, scheme := range Schemes() {
		progress(done, len(Schemes()))
		b, err := s.Encode(ctx, scheme.Name, m)
		if errors.Is(err, codec.ErrBudget) {
			g.Rows = append(g.Rows, Row{Scheme: scheme, Err: err})
			continue
		} else if err != nil {
			return nil, err
		}
		outcomes, errs := make([]Outcome, len(snrs)), make([]error, len(snrs))
		parallel.For(len(snrs), func(_, i int) { outcomes[i], errs[i] = b.Hear(ctx, snrs[i]) })
		if err := errors.Join(errs...); err != nil {
			return nil, err
		}
		g.Rows = append(g.Rows, Row{Scheme: scheme, Outcomes: outcomes})
	}
	progress(len(Schemes()), len(Schemes()))
	if !slices.ContainsFunc(g.Rows, func(r Row) bool { return r.Err == nil }) {
		return nil, g.Rows[0].Err
	}
	return g, nil
}

// Table returns the grid as lines of text.
func (g *Grid) Table() []string {
	line := func(label string, cell func(i int) string) string {
		text := fmt.Sprintf("%-10s", label)
		for i := range g.SNRs {
			text += fmt.Sprintf("%13s", cell(i))
		}
		return strings.TrimRight(text, " ")
	}
	lines := []string{
		fmt.Sprintf("PSNR (dB) and SSIM, %s", g.subtitle()),
		"",
		line("SNR", func(i int) string { return fmt.Sprintf("%g dB ", g.SNRs[i]) }),
	}
	for _, row := range g.Rows {
		if row.Err != nil {
			lines = append(lines, fmt.Sprintf("%-10s  %v", row.Name, row.Err))
			continue
		}
		lines = append(lines, line(row.Name, func(i int) string {
			switch o := row.Outcomes[i]; {
			case o.Picture == nil:
				return "not found "
			case o.Complete:
				return fmt.Sprintf("%.1f %.3f ", o.PSNR, o.SSIM)
			default:
				return fmt.Sprintf("%.1f %.3f*", o.PSNR, o.SSIM)
			}
		}))
	}
	return append(lines, "", "* the digital part failed its checksum")
}

func (g *Grid) subtitle() string {
	size := g.Original.Rect.Size()
	return fmt.Sprintf("%d×%d in %d symbols, each scheme sent once through the modem", size.X, size.Y, g.Symbols)
}

// Sheet draws the grid.
func (g *Grid) Sheet() *image.RGBA {
	s := sheet.Sheet{Title: "One transmission, heard at each SNR", Subtitle: g.subtitle(), Original: g.Original}
	best := make([]float64, len(g.SNRs))
	for _, snr := range g.SNRs {
		s.Columns = append(s.Columns, fmt.Sprintf("SNR %g dB", snr))
	}
	for _, row := range g.Rows {
		for i, o := range row.Outcomes {
			best[i] = max(best[i], o.PSNR)
		}
	}
	for _, row := range g.Rows {
		cells := slices.Repeat([]sheet.Cell{{Caption: "does not fit", Mark: sheet.Failed}}, len(g.SNRs))
		for i, o := range row.Outcomes {
			cells[i] = sheet.Cell{Picture: o.Picture, Caption: fmt.Sprintf("%.1f dB", o.PSNR), Note: fmt.Sprintf("SSIM %.3f", o.SSIM)}
			switch {
			case o.Picture == nil:
				cells[i] = sheet.Cell{Caption: "not found", Mark: sheet.Failed}
			case o.PSNR == best[i]:
				cells[i].Mark = sheet.Best
			case !o.Complete:
				cells[i].Mark = sheet.Failed
			}
		}
		s.Rows = append(s.Rows, sheet.Row{Label: row.Name, Note: row.Note, Cells: cells})
	}
	return s.Render()
}
