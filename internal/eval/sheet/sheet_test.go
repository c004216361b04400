package sheet

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"strings"
	"testing"
)

func flat(size image.Point, c color.RGBA) *image.RGBA {
	m := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(m, m.Rect, image.NewUniform(c), image.Point{}, draw.Src)
	return m
}

// first returns the first pixel of a colour, in reading order.
func first(t *testing.T, m *image.RGBA, c color.RGBA) image.Point {
	t.Helper()
	i := bytes.Index(m.Pix, []byte{c.R, c.G, c.B, c.A})
	if i < 0 {
		t.Fatalf("the sheet has no %v", c)
	}
	return image.Pt(i%m.Stride/4, i/m.Stride)
}

func TestPicturesOfAnyShapeKeepTheirPlaces(t *testing.T) {
	red, green, blue := color.RGBA{200, 0, 0, 255}, color.RGBA{0, 200, 0, 255}, color.RGBA{0, 0, 200, 255}
	for _, size := range []image.Point{{600, 400}, {1, 1}, {3000, 2}, {2, 3000}} {
		m := Sheet{
			Title: strings.Repeat("long ", 100), Original: flat(size, color.RGBA{9, 9, 9, 255}), Columns: []string{"5 dB", "10 dB"},
			Rows: []Row{
				{Label: "a", Cells: []Cell{{Picture: flat(size, red), Caption: "30 dB", Mark: Best}, {Picture: flat(size, green)}}},
				{Label: "写真", Cells: []Cell{{Picture: flat(size, blue)}, {Caption: "nothing heard", Mark: Failed}}},
			},
		}.Render()
		r, g, b := first(t, m, red), first(t, m, green), first(t, m, blue)
		if r.Y != g.Y || r.X >= g.X || r.X != b.X || r.Y >= b.Y || !m.Opaque() {
			t.Errorf("%v: pictures at %v, %v and %v", size, r, g, b)
		}
		if best, failed := first(t, m, marks[Best]), first(t, m, marks[Failed]); best.Y > b.Y || failed.Y < b.Y {
			t.Errorf("%v: captions at %v and %v", size, best, failed)
		}
		for y := range m.Rect.Dy() {
			if m.RGBAAt(m.Rect.Dx()-margin/2, y) != paper {
				t.Fatalf("%v: something runs into the margin at row %d", size, y)
			}
		}
	}
}

func TestEmptySheet(t *testing.T) {
	first(t, Sheet{Title: "Nothing"}.Render(), ink)
}
