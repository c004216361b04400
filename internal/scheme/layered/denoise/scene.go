package denoise

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// Belief is what a receiver knows of each coefficient.
type Belief struct {
	Partition tiling.Partition
	Estimate  tiling.Coefficients
	// The variance of the error before the analog layer, and after it.
	Prior, Posterior tiling.Coefficients
}

// conditions counts what the network is told about a square beside its pixels.
const (
	blockConditions = 6
	conditions      = blockConditions + 2 // and whether it lies at an edge of its block, each way
)

// reach is how many deviations a proposal of 1 moves a coefficient that the
// analog layer left alone.
const reach = 0.25

// scene is a belief made ready for the network.
type scene struct {
	partition tiling.Partition
	planes    tiling.Planes
	unit      float32             // the size of a typical error
	freedom   tiling.Coefficients // how far a proposal of 1 moves each coefficient
	blocks    [][][blockConditions]float32
}

// newScene takes over b.Prior. skew scales the unit, which training varies.
func newScene(b Belief, skew float64) *scene {
	s := &scene{partition: b.Partition, planes: tiling.NewPlanes(b.Partition.Size()), freedom: b.Prior}
	s.partition.Inverse(s.planes, b.Estimate)
	const floor = 1e-4
	variance := floor + float64(mean(b.Posterior[0])+mean(b.Posterior[1])+mean(b.Posterior[2]))/tiling.Channels
	variance *= skew * skew
	s.unit = float32(math.Sqrt(variance))
	s.blocks = make([][][blockConditions]float32, len(s.partition))
	parallel.For(len(s.blocks), func(_, i int) {
		band := s.partition[i]
		start, end := band.Span()
		s.blocks[i] = make([][blockConditions]float32, len(band.Blocks))
		for j, block := range band.Blocks {
			of := func(all []float32) float64 { return floor + float64(mean(all[start+block.Offset:][:block.Area()])) }
			luma := of(b.Posterior[0])
			s.blocks[i][j] = [...]float32{
				float32(math.Log(luma/variance) / 2), float32(math.Log((of(b.Posterior[1])+of(b.Posterior[2]))/variance) / 2),
				float32(math.Log(of(b.Prior[0])/luma) / 2), float32(math.Log(variance)/4 - 0.5),
				float32(block.LogW-4) / 2, float32(block.LogH-4) / 2,
			}
		}
		for c, freedom := range s.freedom.Slice(start, end) {
			for j, posterior := range b.Posterior[c][start:end] {
				freedom[j] = reach * sqrt(posterior*sqrt(posterior/(freedom[j]+1e-20)))
			}
		}
	})
	return s
}

func sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }

func mean(values []float32) float32 {
	var sum float64
	for _, v := range values {
		sum += float64(v)
	}
	return float32(sum / float64(len(values)))
}

// fill sets the network's input for a rectangle of squares.
func (s *scene) fill(input *nn.Tensor, squares image.Rectangle) {
	input.Resize(1, squares.Dy(), squares.Dx(), inputs)
	limit := s.planes.Size().Sub(image.Pt(1, 1))
	scale, band := 1/(4*s.unit), 0
	sums := make([]float32, 2*squares.Dx()+2)
	for y := range squares.Dy() {
		top := 2 * (squares.Min.Y + y)
		for c, plane := range s.planes {
			// Each square is taken against the mean of the 4×4 pixels around it.
			above, first, second, below := plane.Row(max(top-1, 0)), plane.Row(top), plane.Row(top+1), plane.Row(min(top+2, limit.Y))
			for i := range sums {
				x := min(max(2*squares.Min.X+i-1, 0), limit.X)
				sums[i] = above[x] + first[x] + second[x] + below[x]
			}
			for x := range squares.Dx() {
				left, around := 2*(squares.Min.X+x), sums[2*x:][:4]
				level := (around[0] + around[1] + around[2] + around[3]) / 16
				*(*[4]float32)(input.At(0, y, x)[4*c:]) = [4]float32{
					soften((first[left] - level) * scale), soften((first[left+1] - level) * scale),
					soften((second[left] - level) * scale), soften((second[left+1] - level) * scale),
				}
			}
		}
		for top >= s.partition[band].Rect.Max.Y {
			band++
		}
		for x := range squares.Dx() {
			left := 2 * (squares.Min.X + x)
			i := s.partition[band].At(left, top)
			block, in := &s.partition[band].Blocks[i], input.At(0, y, x)[squareValues:]
			*(*[blockConditions]float32)(in) = s.blocks[band][i]
			in[blockConditions], in[blockConditions+1] = edge(left-block.X, block.W()), edge(top-block.Y, block.H())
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

// eachSquare pairs the squares of part with their pixels. m starts at the square corner.
func eachSquare(m *nn.Tensor, corner image.Point, part image.Rectangle, planes tiling.Planes, f func(square *[4]float32, upper, lower *[2]float32)) {
	for y := part.Min.Y; y < part.Max.Y; y++ {
		for c, plane := range planes {
			upper, lower := plane.Row(2*y), plane.Row(2*y+1)
			for x := part.Min.X; x < part.Max.X; x++ {
				f((*[4]float32)(m.At(0, y-corner.Y, x-corner.X)[4*c:]), (*[2]float32)(upper[2*x:]), (*[2]float32)(lower[2*x:]))
			}
		}
	}
}

func toPixels(square *[4]float32, upper, lower *[2]float32) {
	*upper, *lower = [2]float32(square[:2]), [2]float32(square[2:])
}

// The network runs on parts of partSide² squares, with a halo that hides the seams.
const (
	partSide = 128
	halo     = 6
)

// Apply returns the improved picture. It spoils b.
func (n *Net) Apply(b Belief) tiling.Planes {
	s := newScene(b, 1)
	size := s.planes.Size()
	var proposal tiling.Planes
	for c := range proposal {
		proposal[c] = nn.Shape(b.Posterior[c], size.Y, size.X)
	}
	all := image.Rectangle{Max: size.Div(2)}
	columns, rows := (all.Dx()+partSide-1)/partSide, (all.Dy()+partSide-1)/partSide
	workers := make([]struct {
		nn.Workspace
		input nn.Tensor
	}, parallel.Workers(columns*rows))
	parallel.For(columns*rows, func(worker, i int) {
		w := &workers[worker]
		part := image.Rect(0, 0, partSide, partSide).Add(image.Pt(i%columns, i/columns).Mul(partSide)).Intersect(all)
		seen := part.Inset(-halo).Intersect(all)
		s.fill(&w.input, seen)
		eachSquare(w.Infer(n.Sequential, &w.input), seen.Min, part, proposal, toPixels)
	})
	var change tiling.Coefficients
	for c := range change {
		change[c] = s.planes[c].Data
	}
	s.partition.Forward(change, proposal)
	for c, estimate := range b.Estimate {
		for i, v := range change[c] {
			estimate[i] += s.freedom[c][i] * v
		}
	}
	s.partition.Inverse(s.planes, b.Estimate)
	return s.planes
}
