package chart

import (
	"bytes"
	"encoding/xml"
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func TestSave(t *testing.T) {
	base := filepath.Join(t.TempDir(), "plot")
	svg, err := Chart{Title: "a <b> & $c$", Panels: []Panel{{Lines: []Line{
		{"rising", plotter.XYs{{X: 0, Y: 1}, {X: 1, Y: math.Inf(1)}, {X: 2, Y: 3}}, Distinct(0)},
		{"absent", plotter.XYs{{X: 0, Y: math.NaN()}}, Graded(9, 10)},
	}}, {}}}.Save(base)
	if err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal(svg, new(struct{})); err != nil {
		t.Error(err)
	}
	if !bytes.Contains(svg, []byte(">rising<")) || bytes.Contains(svg, []byte("absent")) || !bytes.Contains(svg, []byte("Arial")) {
		t.Error("the SVG has the wrong legend or no fallback font")
	}
	if !bytes.Contains(testenv.PNG(t, base+".png").Pix, []byte{0x00, 0x72, 0xB2, 0xFF}) {
		t.Error("the PNG has no line")
	}
}

func TestAxesEndOnRoundNumbers(t *testing.T) {
	for data, want := range map[[2]float64][2]float64{
		{0, 25}: {0, 25}, {13.2, 41.7}: {10, 45}, {0.61, 0.97}: {0.6, 1}, {-3, 2}: {-3, 2}, {10, 10}: {9, 11}, {math.Inf(1), math.Inf(-1)}: {0, 1},
	} {
		var a plot.Axis
		if setAxis(&a, data[0], data[1]); math.Abs(a.Min-want[0])+math.Abs(a.Max-want[1]) > 1e-9 {
			t.Errorf("%v: axis from %v to %v, want %v", data, a.Min, a.Max, want)
		}
	}
}
