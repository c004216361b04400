package analog

import (
	"cmp"
	"image"
	"slices"
)

// A spectrum is a set of equally sized arrays of coefficients that share their
// variances: one colour plane of a still, or one class of a video's tiles.
type spectrum struct {
	data    []float32
	stride  int
	origins []int // where each array starts in data
	size    image.Point
	density int // of the grid of cells
	class   int // of the tiles, or a still's colour
}

// A cell is a rectangle of frequencies whose coefficients share one level.
type cell struct {
	*spectrum
	area        image.Rectangle
	left, above *cell // neighbours in the spectrum; nil at its edges
	corner      *cell // above left
	level       level
	variance    float64 // measured; only the sender knows it
}

func (c *cell) count() int { return c.area.Dx() * c.area.Dy() * len(c.origins) }

// maxDensity is the finest grid.
const maxDensity = 15

// edges cuts n frequencies into bands that widen with frequency, as variances
// change fastest near zero.
func edges(n, density int) []int {
	cuts := []int{0}
	for at := 0; at < n; {
		at += max(1, min(3*at/(density+1), n/(2*density+2)))
		cuts = append(cuts, min(at, n))
	}
	return cuts
}

// A model is the cells of all spectra in the order in which both their levels
// and their coefficients are sent. Low frequencies come first, so the start of
// a damaged model still gives a blurred picture.
type model []*cell

func newModel(spectra []*spectrum) model {
	var m model
	for _, s := range spectra {
		xs, ys := edges(s.size.X, s.density), edges(s.size.Y, s.density)
		across := len(xs) - 1
		cells := make([]cell, across*(len(ys)-1))
		for i := range cells {
			c, x, y := &cells[i], i%across, i/across
			c.spectrum, c.area = s, image.Rect(xs[x], ys[y], xs[x+1], ys[y+1])
			if x > 0 {
				c.left = &cells[i-1]
			}
			if y > 0 {
				c.above = &cells[i-across]
				c.corner = c.above.left
			}
			m = append(m, c)
		}
	}
	frequency := func(c *cell) int { return c.area.Min.X*c.size.Y + c.area.Min.Y*c.size.X }
	slices.SortStableFunc(m, func(a, b *cell) int { return cmp.Compare(frequency(a), frequency(b)) })
	return m
}

// measure sets each cell's variance from its coefficients.
func (m model) measure() {
	for _, c := range m {
		var energy float64
		for _, origin := range c.origins {
			energy += float64(sumSquares(c.data[origin:], c.stride, c.area))
		}
		c.variance = energy / float64(c.count())
	}
}

func sumSquares(data []float32, stride int, area image.Rectangle) (sum float32) {
	for y := area.Min.Y; y < area.Max.Y; y++ {
		var line float32
		for _, v := range data[y*stride+area.Min.X : y*stride+area.Max.X] {
			line += v * v
		}
		sum += line
	}
	return sum
}

// runs returns the cells that are sent, and how many coefficients they hold.
func (m model) runs() (runs []run, count int) {
	for _, c := range m {
		if c.level > 0 {
			runs = append(runs, run{c.level, c.count()})
			count += c.count()
		}
	}
	return runs, count
}

// transfer copies between the spectra and the list of sent coefficients:
// cell by cell, within a cell row by row, and at each frequency array by array.
func (m model) transfer(list []float32, toSpectra bool) {
	for _, c := range m {
		if c.level == 0 {
			continue
		}
		arrays, width := len(c.origins), c.area.Dx()
		for a, origin := range c.origins {
			at := a
			for y := c.area.Min.Y; y < c.area.Max.Y; y++ {
				line := c.data[origin+y*c.stride+c.area.Min.X:][:width]
				for x := range line {
					if toSpectra {
						line[x] = list[at]
					} else {
						list[at] = line[x]
					}
					at += arrays
				}
			}
		}
		list = list[c.count():]
	}
}
