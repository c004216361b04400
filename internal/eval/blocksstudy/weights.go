package blocksstudy

import (
	"errors"
	"image"
	"image/color"
	"image/draw"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/sirencast/sirencast/internal/eval/chart"
	"github.com/sirencast/sirencast/internal/eval/sheet"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/blocks"
)

// inputWeights returns a row for each hidden unit, as the decoder has.
func inputWeights(m *blocks.Model) nn.Matrix {
	rows := nn.NewMatrix(m.Hidden(), blocks.Pixels)
	nn.Transpose(rows, m.Encoder)
	return rows
}

// similarities returns the cosine between each unit's input and output weights.
func similarities(m *blocks.Model) []float64 {
	cosines, inputs := make([]float64, m.Hidden()), inputWeights(m)
	for unit := range cosines {
		var product, in, out float64
		for i, w := range inputs.Row(unit) {
			a, b := float64(w), float64(m.Decoder.Row(unit)[i])
			product, in, out = product+a*b, in+a*a, out+b*b
		}
		cosines[unit] = product / math.Sqrt(in*out)
	}
	return cosines
}

// tiles draws each row of weights as a block, mid-grey for zero, each at its own
// full contrast.
func tiles(weights nn.Matrix) *image.RGBA {
	const across, dot, gap = 4, 8, 4
	const pitch = blocks.Side*dot + gap
	m := image.NewRGBA(image.Rect(0, 0, across*pitch+gap, (weights.Rows+across-1)/across*pitch+gap))
	draw.Draw(m, m.Rect, image.White, image.Point{}, draw.Src)
	for unit := range weights.Rows {
		row := weights.Row(unit)
		peak := max(slices.Max(row), -slices.Min(row), math.SmallestNonzeroFloat32)
		for i, w := range row {
			corner := image.Pt(unit%across*pitch+i%blocks.Side*dot+gap, unit/across*pitch+i/blocks.Side*dot+gap)
			grey := image.NewUniform(color.Gray{Y: uint8(128 + 127*(w/peak))})
			draw.Draw(m, image.Rect(0, 0, dot, dot).Add(corner), grey, image.Point{}, draw.Src)
		}
	}
	return m
}

// reportWeights is point 3.
func (s *study) reportWeights() error {
	rows := [][]string{{"hidden", "unit", "cosine"}}
	var panel chart.Panel
	for i, hidden := range hiddens {
		r := s.first(hidden, false)
		cosines := similarities(r.AsTrained())
		for unit, cosine := range cosines {
			rows = append(rows, []string{strconv.Itoa(hidden), strconv.Itoa(unit + 1), number(cosine)})
		}
		s.find(3, r.similarity[0], "", "%s, mean cosine of input and output weights, first scene", shape(hidden))
		s.find(3, mean(cosines), "", "%s, mean cosine of input and output weights", shape(hidden))
		s.find(3, slices.Min(cosines), "", "%s, least cosine of input and output weights", shape(hidden))
		panel.Lines = append(panel.Lines, thinned(curve(shape(hidden), r.similarity, chart.Distinct(i))))
	}
	trained := s.model(variant{dropHidden, untied})
	page := sheet.Sheet{
		Title: "The weights of " + shape(dropHidden), Subtitle: "one tile for each hidden unit",
		Columns: []string{"input", "output", "tied", "output, ordered"},
		Rows: []sheet.Row{{Cells: []sheet.Cell{
			{Picture: tiles(inputWeights(trained))}, {Picture: tiles(trained.Decoder)},
			{Picture: tiles(s.model(variant{dropHidden, tied}).Decoder)}, {Picture: tiles(s.model(variant{dropHidden, ordered}).Decoder)},
		}}},
	}
	return errors.Join(
		s.table("similarity", rows), picture.Save(filepath.Join(s.Folder, "weights.png"), page.Render()),
		s.plot("similarity", chart.Chart{Title: "Input and output weights", XLabel: "scenes", YLabel: "mean cosine", Panels: []chart.Panel{panel}}),
	)
}
