package train

import (
	"image"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

// scaling is a separable linear map of RGB pictures.
type scaling struct {
	across, down                  nn.Matrix // outputs × inputs
	rows, columns, scaled, result nn.Matrix // the stages of apply
}

// newScaling returns picture.Resize to one size and then to another, but for its rounding and clipping.
func newScaling(from, via, to image.Point) *scaling {
	axis := func(from, via, to int) nn.Matrix {
		both := nn.NewMatrix(to, from)
		nn.Mul(both, nn.Shape(picture.ResizeWeights(via, to), to, via), nn.Shape(picture.ResizeWeights(from, via), via, from))
		return both
	}
	return scalingBy(axis(from.X, via.X, to.X), axis(from.Y, via.Y, to.Y))
}

func scalingBy(across, down nn.Matrix) *scaling {
	return &scaling{
		across: across, down: down,
		rows: nn.NewMatrix(down.Rows, 3*across.Cols), columns: nn.NewMatrix(3*across.Cols, down.Rows),
		scaled: nn.NewMatrix(across.Rows, 3*down.Rows), result: nn.NewMatrix(down.Rows, 3*across.Rows),
	}
}

// adjoint returns the map that takes gradients back.
func (s *scaling) adjoint() *scaling {
	across, down := nn.NewMatrix(s.across.Cols, s.across.Rows), nn.NewMatrix(s.down.Cols, s.down.Rows)
	nn.Transpose(across, s.across)
	nn.Transpose(down, s.down)
	return scalingBy(across, down)
}

// apply returns values that last until the next call.
func (s *scaling) apply(rgb []float32) []float32 {
	nn.Mul(s.rows, s.down, nn.Shape(rgb, s.down.Cols, 3*s.across.Cols))
	nn.Transpose(s.columns, s.rows)
	nn.Mul(s.scaled, s.across, nn.Shape(s.columns.Data, s.across.Cols, 3*s.down.Rows))
	nn.Transpose(s.result, nn.Shape(s.scaled.Data, 3*s.across.Rows, s.down.Rows))
	return s.result.Data
}
