package plane

import (
	"image"
	"math"

	"golang.org/x/image/draw"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// Scaler resamples frames with the Catmull-Rom cubic, widened where it shrinks.
// It is two dense matrices, which at these sizes is faster than loops over taps,
// and makes the gradient a transposition.
type Scaler struct {
	from, to image.Point
	rows     nn.Matrix // to.Y × from.Y
	columns  nn.Matrix // 3·from.X × 3·to.X
	between  nn.Matrix
	out      nn.Tensor
}

// NewScaler returns a scaler of the given window of a frame, whose edges are
// repeated where the window passes them.
func NewScaler(from image.Point, window image.Rectangle, to image.Point) *Scaler {
	s := &Scaler{
		from: from, to: to,
		rows: nn.NewMatrix(to.Y, from.Y), columns: nn.NewMatrix(3*from.X, 3*to.X), between: nn.NewMatrix(to.Y, 3*from.X),
	}
	taps(from.Y, window.Min.Y, window.Dy(), to.Y, func(in, out int, weight float32) { s.rows.Row(out)[in] += weight })
	taps(from.X, window.Min.X, window.Dx(), to.X, func(in, out int, weight float32) {
		for c := range 3 {
			s.columns.Row(3*in + c)[3*out+c] += weight
		}
	})
	return s
}

// NewShrinker returns the scaler from frames of a padded size to small ones.
func NewShrinker(size image.Point) *Scaler {
	return NewScaler(size, image.Rectangle{Max: size}, size.Div(Factor))
}

// NewEnlarger returns the scaler from small frames of the given size to full
// ones: bicubic interpolation.
func NewEnlarger(small image.Point) *Scaler {
	return NewScaler(small, image.Rectangle{Max: small}, small.Mul(Factor))
}

func taps(inputs, start, length, outputs int, add func(in, out int, weight float32)) {
	pitch := float64(length) / float64(outputs)
	width := max(pitch, 1)
	var weights []float64
	for out := range outputs {
		centre := float64(start) + (float64(out)+0.5)*pitch - 0.5
		first := int(math.Floor(centre-2*width)) + 1
		var sum float64
		weights = weights[:0]
		for in := first; float64(in) < centre+2*width; in++ {
			w := draw.CatmullRom.At(math.Abs(float64(in)-centre) / width)
			weights, sum = append(weights, w), sum+w
		}
		for i, w := range weights {
			add(min(max(first+i, 0), inputs-1), out, float32(w/sum))
		}
	}
}

// Scale returns the scaled frames, which last until its next call.
func (s *Scaler) Scale(t *nn.Tensor) *nn.Tensor {
	s.out.Resize(t.N, s.to.Y, s.to.X, 3)
	for n := range t.N {
		nn.Mul(s.between, s.rows, nn.Shape(t.Image(n), s.from.Y, 3*s.from.X))
		nn.Mul(nn.Shape(s.out.Image(n), s.to.Y, 3*s.to.X), s.between, s.columns)
	}
	return &s.out
}

// AddGradient adds to dx the gradient at one frame, given that at its scaled copy.
func (s *Scaler) AddGradient(dx, dy *nn.Tensor) {
	back := nn.NewMatrix(s.columns.Cols, s.columns.Rows)
	nn.Transpose(back, s.columns)
	nn.Mul(s.between, nn.Shape(dy.Data, s.to.Y, 3*s.to.X), back)
	nn.MulAddTransposed(nn.Shape(dx.Data, s.from.Y, 3*s.from.X), s.rows, s.between)
}

// Nearest enlarges small frames by repeating their pixels.
func Nearest(small *nn.Tensor) *nn.Tensor {
	t := nn.NewTensor(small.N, Factor*small.H, Factor*small.W, small.C)
	for n := range t.N {
		for y := range t.H {
			for x := range t.W {
				copy(t.At(n, y, x), small.At(n, y/Factor, x/Factor))
			}
		}
	}
	return t
}
