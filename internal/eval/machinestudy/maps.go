package machinestudy

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot/palette/moreland"

	"github.com/sirencast/sirencast/internal/eval/sheet"
	"github.com/sirencast/sirencast/internal/ml/recognise"
)

const mappedPictures = 4

// mappedRate is the index of the rate whose bits are mapped: a low one, at which
// a codec has to choose.
func (p Plan) mappedRate() int { return (len(p.Rates) - 1) / 3 }

// startMaps begins a picture's two rows: what was recognised, and the bits.
func (s *subject) startMaps(found *recognise.Sighting) {
	s.maps = []sheet.Row{
		{Label: "Picture", Note: filepath.Base(s.path), Cells: []sheet.Cell{{Picture: found.Drawn()}}},
		{Label: "Bits", Cells: []sheet.Cell{{}}},
	}
}

func (s *subject) addMap(bits []float64, c coded, found *recognise.Sighting, rate float64) {
	// One scale for all arms: white is this many times the mean.
	const brightest = 4
	var total float64
	for _, b := range bits {
		total += b
	}
	colours, heat, g := moreland.BlackBody(), image.NewRGBA(c.picture.Rect), c.grid
	colours.SetMax(1)
	shades := colours.Palette(math.MaxUint8 + 1).Colors()
	size := heat.Rect.Size()
	for i, b := range bits {
		x, y := i%g.Width, i/g.Width
		cell := image.Rect(x*size.X/g.Width, y*size.Y/g.Height, (x+1)*size.X/g.Width, (y+1)*size.Y/g.Height)
		shade := min(b*float64(len(bits))/(brightest*total), 1) * math.MaxUint8
		draw.Draw(heat, cell, image.NewUniform(color.RGBAModel.Convert(shades[int(shade)])), image.Point{}, draw.Src)
	}
	s.maps[0].Cells = append(s.maps[0].Cells, sheet.Cell{Picture: found.Drawn()})
	s.maps[1].Cells = append(s.maps[1].Cells, sheet.Cell{
		Picture: heat, Caption: fmt.Sprintf("%.3f bpp", rate), Note: fmt.Sprintf("at most %.0f bits a cell", slices.Max(bits)),
	})
}

func (r *Results) mapSheet() *image.RGBA {
	s := sheet.Sheet{
		Title: "Where the bits went", Subtitle: "Black is no bits, and white four times the picture's mean or more.",
		Columns: []string{"original"},
	}
	for _, arm := range r.plan.Arms {
		if arm.model != nil {
			s.Columns = append(s.Columns, arm.Name)
		}
	}
	for _, subject := range r.subjects {
		s.Rows = append(s.Rows, subject.maps...)
	}
	return s.Render()
}
