package denoise

import (
	"image"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/integer"
)

// conditions counts what the network is told about a square beside its pixels.
const (
	blockConditions = 6
	conditions      = blockConditions + 2 // and whether it lies at an edge of its block, each way
)

// reach is how many deviations a proposal of 1 moves a coefficient that the
// analog layer left alone.
const reach = 0.25

// floor is added to mean variances.
const floor = 1e-4

// scene is a belief made ready for a network.
type scene struct {
	*Belief
	Shape
	typical float64 // the variance of a typical error
	// By class: the fourth root of the variance, and the factors that turn an innovation
	// and an estimate into what an informed network sees.
	root, innovation, significance [base.Classes]float32
}

// newScene's skew scales the typical error, which training varies.
func newScene(b *Belief, shape Shape, skew float64) *scene {
	s := &scene{Belief: b, Shape: shape}
	s.typical = skew * skew * (floor + (b.mean(b.Posterior[0])+b.mean(b.Posterior[1])+b.mean(b.Posterior[2]))/tiling.Channels)
	for class, v := range b.Variance {
		s.root[class] = sqrt(sqrt(v))
		s.innovation[class] = sqrt(v/(v+float32(s.typical))) / innovationUnit
		s.significance[class] = 1 / sqrt(v+0.1*float32(s.typical))
	}
	return s
}

// freedom returns how far a proposal of 1 moves a coefficient.
func (s *scene) freedom(channel, i int) float32 {
	root := s.root[s.Posterior[channel][i]]
	return reach * root * root * root / s.root[s.Prior[channel][i]]
}

// window is the room to work on a part of a picture.
type window struct {
	tiling.Transformer
	origin image.Point      // of the planes, in the picture
	planes [3]tiling.Planes // the estimate, the innovation and the significance
	values [tiling.Tile * tiling.Tile]float32
	input  nn.Tensor
}

// cover places the planes over the tiles that meet a rectangle.
func (w *window) cover(r image.Rectangle) {
	w.origin = r.Min.Div(tiling.Tile).Mul(tiling.Tile)
	size := image.Pt(integer.RoundUp(r.Max.X, tiling.Tile), integer.RoundUp(r.Max.Y, tiling.Tile)).Sub(w.origin)
	for i := range 3 * tiling.Channels {
		plane := &w.planes[i/tiling.Channels][i%tiling.Channels]
		*plane = nn.Shape(slices.Grow(plane.Data[:0], size.X*size.Y), size.Y, size.X)
	}
}

// local returns a block with its place in the planes.
func (w *window) local(b tiling.Block) tiling.Block {
	b.X, b.Y = b.X-w.origin.X, b.Y-w.origin.Y
	return b
}

// fill sets the network's input for a rectangle of squares.
func (s *scene) fill(w *window, squares image.Rectangle) {
	w.input.Resize(1, squares.Dy(), squares.Dx(), s.inputs())
	pixels := image.Rectangle{squares.Min.Mul(2), squares.Max.Mul(2)}
	around := pixels.Inset(-1).Intersect(image.Rectangle{Max: s.Partition.Size()})
	w.cover(around)
	for b := range s.Partition.Within(around) {
		s.draw(w, b)
		conditions := s.conditions(b)
		inside := image.Rect(b.X, b.Y, b.X+b.W(), b.Y+b.H()).Intersect(pixels)
		for y := inside.Min.Y; y < inside.Max.Y; y += 2 {
			for x := inside.Min.X; x < inside.Max.X; x += 2 {
				in := w.input.At(0, y/2-squares.Min.Y, x/2-squares.Min.X)[squareValues:]
				*(*[blockConditions]float32)(in) = conditions
				in[blockConditions], in[blockConditions+1] = edge(x-b.X, b.W()), edge(y-b.Y, b.H())
			}
		}
	}
	s.fillPixels(w, pixels.Sub(w.origin), around.Sub(w.origin))
	for k := 1; k < len(w.planes) && s.Informed; k++ {
		eachSquare(&w.input, plainInputs+(k-1)*squareValues, w.planes[k].Sub(pixels.Sub(w.origin)), image.Point{}, toSquare)
	}
}

// draw transforms a block into the planes.
func (s *scene) draw(w *window, b tiling.Block) {
	local, values := w.local(b), w.values[:b.Area()]
	for c := range tiling.Channels {
		estimate, prior := s.estimate[c][b.Offset:][:b.Area()], s.Prior[c][b.Offset:][:b.Area()]
		for i, h := range estimate {
			values[i] = h.float()
		}
		if w.Inverse(w.planes[0][c], values, local); !s.Informed {
			continue
		}
		for i, v := range s.Innovation[c][b.Offset:][:b.Area()] {
			values[i] = float32(v) * s.innovation[prior[i]]
		}
		w.Inverse(w.planes[1][c], values, local)
		for i, h := range estimate {
			v := h.float() * s.significance[prior[i]]
			values[i] = v / sqrt(1+v*v/4)
		}
		w.Inverse(w.planes[2][c], values, local)
	}
}

func (s *scene) conditions(b tiling.Block) [blockConditions]float32 {
	of := func(classes []uint8) float64 { return floor + s.mean(classes[b.Offset:][:b.Area()]) }
	luma := of(s.Posterior[0])
	return [...]float32{
		float32(math.Log(luma/s.typical) / 2), float32(math.Log((of(s.Posterior[1])+of(s.Posterior[2]))/s.typical) / 2),
		float32(math.Log(of(s.Prior[0])/luma) / 2), float32(math.Log(s.typical)/4 - 0.5),
		float32(b.LogW-4) / 2, float32(b.LogH-4) / 2,
	}
}

// fillPixels takes each square against the mean of the 4×4 pixels around it. Both
// rectangles are in the planes.
func (s *scene) fillPixels(w *window, pixels, around image.Rectangle) {
	scale := float32(1 / (4 * math.Sqrt(s.typical)))
	sums := w.values[:pixels.Dx()+2]
	for y := range w.input.H {
		top := pixels.Min.Y + 2*y
		for c, plane := range w.planes[0] {
			above, first, second, below := plane.Row(max(top-1, around.Min.Y)), plane.Row(top), plane.Row(top+1), plane.Row(min(top+2, around.Max.Y-1))
			for i := range sums {
				x := min(max(pixels.Min.X+i-1, around.Min.X), around.Max.X-1)
				sums[i] = above[x] + first[x] + second[x] + below[x]
			}
			for x := range w.input.W {
				left, near := pixels.Min.X+2*x, sums[2*x:][:4]
				level := (near[0] + near[1] + near[2] + near[3]) / 16
				*(*[4]float32)(w.input.At(0, y, x)[4*c:]) = [4]float32{
					soften((first[left] - level) * scale), soften((first[left+1] - level) * scale),
					soften((second[left] - level) * scale), soften((second[left+1] - level) * scale),
				}
			}
		}
	}
}

// soften is the identity near 0, and keeps the strongest edges within what
// training has seen.
func soften(v float32) float32 { return v / sqrt(1+v*v/64) }

// edge is −1 for the first square along a block's side, and 1 for the last.
func edge(offset, side int) float32 {
	switch offset {
	case 0:
		return -1
	case side - 2:
		return 1
	}
	return 0
}

// eachSquare pairs the pixels of planes with the squares of t from corner on, whose
// values start at first.
func eachSquare(t *nn.Tensor, first int, planes tiling.Planes, corner image.Point, f func(square *[4]float32, upper, lower *[2]float32)) {
	for y := range planes[0].Rows / 2 {
		for c, plane := range planes {
			upper, lower := plane.Row(2*y), plane.Row(2*y+1)
			for x := range len(upper) / 2 {
				f((*[4]float32)(t.At(0, corner.Y+y, corner.X+x)[first+4*c:]), (*[2]float32)(upper[2*x:]), (*[2]float32)(lower[2*x:]))
			}
		}
	}
}

func toPixels(square *[4]float32, upper, lower *[2]float32) {
	*upper, *lower = [2]float32(square[:2]), [2]float32(square[2:])
}

func toSquare(square *[4]float32, upper, lower *[2]float32) {
	*square = [4]float32{upper[0], upper[1], lower[0], lower[1]}
}
