package picture

import (
	"image"
	"image/color"
	"image/draw"
)

// Detail returns the part of m, of the given size or all of m where it is
// smaller, that shows best what a scheme loses: the one with the most fine
// structure, with some favour for the centre.
func Detail(m *image.RGBA, size image.Point) image.Rectangle {
	const places = 12 // tried along each side
	part := image.Rectangle{Max: size}.Add(m.Rect.Min).Intersect(m.Rect)
	slack := m.Rect.Max.Sub(part.Max)
	best, most := part.Add(slack.Div(2)), 0.0
	for row := range places + 1 {
		for column := range places + 1 {
			r := part.Add(image.Pt(slack.X*column/places, slack.Y*row/places))
			x, y := float64(column)/places-0.5, float64(row)/places-0.5
			if score := structure(m, r) * (1 - 1.5*(x*x+y*y)); score > most {
				best, most = r, score
			}
		}
	}
	return best
}

// structure sums the steps of green between diagonal neighbours in r.
func structure(m *image.RGBA, r image.Rectangle) float64 {
	sum := 0
	for y := r.Min.Y; y < r.Max.Y-1; y += 2 {
		for x := r.Min.X; x < r.Max.X-1; x += 2 {
			at := m.PixOffset(x, y) + 1
			step := int(m.Pix[at]) - int(m.Pix[at+m.Stride+4])
			sum += max(step, -step)
		}
	}
	return float64(sum)
}

// Crop copies a part of m to a new picture.
func Crop(m *image.RGBA, r image.Rectangle) *image.RGBA {
	part := image.NewRGBA(image.Rectangle{Max: r.Size()})
	draw.Draw(part, part.Rect, m, r.Min, draw.Src)
	return part
}

// Grey returns what is shown where nothing is known of a picture.
func Grey(size image.Point) *image.RGBA {
	m := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(m, m.Rect, image.NewUniform(color.Gray{Y: 128}), image.Point{}, draw.Src)
	return m
}
