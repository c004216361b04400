package main

import (
	"bytes"
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

type curve struct {
	name  string
	psnrs []float64 // one for each SNR
}

type panel struct {
	title  string
	curves []curve
}

var colours = []color.RGBA{{0, 114, 178, 255}, {230, 159, 0, 255}, {0, 158, 115, 255}, {213, 94, 0, 255}}

// savePlot draws the panels side by side.
func savePlot(path string, snrs []float64, panels []panel) error {
	const width, height = 12 * vg.Centimeter, 10 * vg.Centimeter
	image := vgimg.NewWith(vgimg.UseWH(width*vg.Length(len(panels)), height), vgimg.UseDPI(130))
	tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: 16, PadTop: 6, PadBottom: 6, PadLeft: 6, PadRight: 10}
	for column, panel := range panels {
		p := plot.New()
		p.Title.Text = fmt.Sprintf("%s, %d×%d, %d symbols a frame", panel.title, size.X, size.Y, *symbols)
		p.X.Label.Text, p.Y.Label.Text = "SNR (dB)", "PSNR of Y, Cb and Cr (dB)"
		p.X.Tick.Marker, p.Y.Tick.Marker = fives{}, fives{}
		grid := plotter.NewGrid()
		grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
		p.Add(grid)
		for i, c := range panel.curves {
			points := make(plotter.XYs, len(snrs))
			for k, snr := range snrs {
				points[k] = plotter.XY{X: snr, Y: c.psnrs[k]}
			}
			line, marks, err := plotter.NewLinePoints(points)
			if err != nil {
				return err
			}
			line.Color, line.Width, marks.Color, marks.Shape = colours[i], 1.5, colours[i], plotutil.Shape(i)
			p.Add(line, marks)
			p.Legend.Add(c.name, line, marks)
		}
		p.Draw(tiles.At(draw.New(image), column, 0))
	}
	var file bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(&file); err != nil {
		return err
	}
	return atomicfile.Write(path, file.Bytes())
}

// fives puts a tick at each multiple of 5 dB.
type fives struct{}

func (fives) Ticks(low, high float64) (ticks []plot.Tick) {
	for v := int(low) / 5 * 5; float64(v) <= high; v += 5 {
		ticks = append(ticks, plot.Tick{Value: float64(v), Label: fmt.Sprint(v)})
	}
	return ticks
}
