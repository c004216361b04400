package lapped

import (
	"image"
	"slices"

	"github.com/sirencast/sirencast/internal/nn"
	"github.com/sirencast/sirencast/internal/parallel"
)

// Transform is the orthonormal map between planes and the coefficients of one
// partition: a filter across every edge, then a DCT of every block.
type Transform struct {
	Bands []*Band // from the top, covering the planes
	laps  []lap   // in the order in which Forward filters them
}

// lap is a stretch of a cut with one width of overlap.
type lap struct {
	cut
	reach int
}

// NewTransform returns the transform on the given bands.
func NewTransform(bands []*Band) *Transform {
	t := &Transform{Bands: bands}
	size := t.Size()
	var rows []*Band
	for _, band := range bands {
		for y := band.Rect.Min.Y; y < band.Rect.Max.Y; y += Tile {
			rows = append(rows, band)
		}
	}
	at := func(x, y int) Block { return rows[y/Tile].Blocks[rows[y/Tile].At(x, y)] }
	for y := Tile; y < size.Y; y += Tile {
		t.addLaps(cut{0, y, size.X, false}, at)
	}
	for x := Tile; x < size.X; x += Tile {
		t.addLaps(cut{x, 0, size.Y, true}, at)
	}
	for _, band := range bands {
		for _, c := range band.cuts {
			t.addLaps(c, at)
		}
	}
	return t
}

// Size returns that of the planes.
func (t *Transform) Size() image.Point { return t.Bands[len(t.Bands)-1].Rect.Max }

var Unify = true

// addLaps gives each block's side one reach: the least that any block along it
// allows.
func (t *Transform) addLaps(c cut, at func(x, y int) Block) {
	// sides returns the reach and the longer side of the blocks that meet i pixels along.
	sides := func(i int) (reach, length int) {
		if c.upright {
			a, b := at(c.x-1, c.y+i), at(c.x, c.y+i)
			return Reach[min(a.LogW, b.LogW)], max(a.H(), b.H())
		}
		a, b := at(c.x+i, c.y-1), at(c.x+i, c.y)
		return Reach[min(a.LogH, b.LogH)], max(a.W(), b.W())
	}
	for start := 0; start < c.length; {
		reach, length := sides(start)
		if !Unify {
			length = Cell
		}
		for i := Cell; i < length; i += Cell {
			r, _ := sides(start + i)
			reach = min(reach, r)
		}
		l := lap{cut{c.x + start, c.y, length, false}, reach}
		if c.upright {
			l.cut = cut{c.x, c.y + start, length, true}
		}
		if reach > 0 {
			t.laps = append(t.laps, l)
		}
		start += length
	}
}

// scratch is room for one block, twice.
type scratch [2][Tile * Tile]float32

// Forward sets dst from the planes, which it spoils.
func (t *Transform) Forward(dst Coefficients, planes Planes) {
	parallel.For(Channels, func(_, c int) {
		var s scratch
		for _, l := range t.laps {
			forward.lap(planes[c], l, &s)
		}
		t.eachBlock(dst[c], planes[c], func(b Block, coefficients, pixels nn.Matrix) { forward.block(coefficients, pixels, b, &s) })
	})
}

// Inverse sets the planes from src.
func (t *Transform) Inverse(planes Planes, src Coefficients) {
	parallel.For(Channels, func(_, c int) {
		var s scratch
		t.eachBlock(src[c], planes[c], func(b Block, coefficients, pixels nn.Matrix) { inverse.block(pixels, coefficients, b, &s) })
		for _, l := range slices.Backward(t.laps) {
			inverse.lap(planes[c], l, &s)
		}
	})
}

func (t *Transform) eachBlock(all []float32, plane nn.Matrix, f func(b Block, coefficients, pixels nn.Matrix)) {
	for _, band := range t.Bands {
		start, _ := band.Span()
		for _, b := range band.Blocks {
			f(b, nn.Shape(all[start+b.Offset:], b.H(), b.W()), plane.Sub(b.Y, b.X, b.H(), b.W()))
		}
	}
}

func (d *direction) block(dst, src nn.Matrix, b Block, s *scratch) {
	half := nn.Shape(s[0][:], b.H(), d.right[b.LogW].Cols)
	nn.Mul(half, src, d.right[b.LogW])
	if half.Cols == dst.Cols {
		nn.Mul(dst, d.left[b.LogH], half)
		return
	}
	wide := nn.Shape(s[1][:], half.Rows, half.Cols)
	nn.Mul(wide, d.left[b.LogH], half)
	copyMatrix(dst, wide)
}

// copyMatrix fills dst from the top left of src.
func copyMatrix(dst, src nn.Matrix) {
	for i := range dst.Rows {
		copy(dst.Row(i), src.Row(i))
	}
}

func (d *direction) lap(plane nn.Matrix, l lap, s *scratch) {
	across := 2 * l.reach
	in, out := nn.Shape(s[0][:], across, max(l.length, nn.Lanes)), nn.Shape(s[1][:], across, max(l.length, nn.Lanes))
	if l.upright {
		pixels := plane.Sub(l.y, l.x-l.reach, l.length, across)
		nn.Transpose(in, pixels)
		nn.Mul(out, d.filter[l.reach], in)
		nn.Transpose(pixels, out.Sub(0, 0, across, l.length))
		return
	}
	pixels := plane.Sub(l.y-l.reach, l.x, across, l.length)
	copyMatrix(in, pixels)
	nn.Mul(out, d.filter[l.reach], in)
	copyMatrix(pixels, out)
}
