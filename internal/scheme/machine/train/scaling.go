package train

import (
	"image"
	"slices"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

// scaling is a separable linear map of RGB pictures.
type scaling struct {
	across, down nn.Matrix // outputs × inputs
	a, b, result []float32
}

// newScaling returns picture.Resize to one size and then to another, but for its rounding and clipping.
func newScaling(from, via, to image.Point) *scaling {
	axis := func(from, via, to int) nn.Matrix {
		both := nn.NewMatrix(to, from)
		nn.Mul(both, nn.Shape(picture.ResizeWeights(via, to), to, via), nn.Shape(picture.ResizeWeights(from, via), via, from))
		return both
	}
	return &scaling{across: axis(from.X, via.X, to.X), down: axis(from.Y, via.Y, to.Y)}
}

// adjoint returns the map that takes gradients back.
func (s *scaling) adjoint() *scaling {
	return &scaling{across: transposed(new([]float32), s.across), down: transposed(new([]float32), s.down)}
}

// apply returns values that last until the next call.
func (s *scaling) apply(rgb []float32) []float32 {
	rows := product(&s.a, s.down, nn.Shape(rgb, s.down.Cols, 3*s.across.Cols))
	columns := nn.Shape(transposed(&s.b, rows).Data, s.across.Cols, 3*s.down.Rows)
	scaled := nn.Shape(product(&s.a, s.across, columns).Data, 3*s.across.Rows, s.down.Rows)
	return transposed(&s.result, scaled).Data
}

func matrixIn(space *[]float32, rows, columns int) nn.Matrix {
	*space = slices.Grow((*space)[:0], rows*columns)[:rows*columns]
	return nn.Shape(*space, rows, columns)
}

func product(space *[]float32, a, b nn.Matrix) nn.Matrix {
	dst := matrixIn(space, a.Rows, b.Cols)
	nn.Mul(dst, a, b)
	return dst
}

func transposed(space *[]float32, m nn.Matrix) nn.Matrix {
	dst := matrixIn(space, m.Cols, m.Rows)
	nn.Transpose(dst, m)
	return dst
}
