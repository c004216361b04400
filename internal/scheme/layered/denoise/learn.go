package denoise

import (
	"image"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// Example is a small received picture with its true errors.
type Example struct {
	partition       tiling.Partition
	input           nn.Tensor
	freedom, errors tiling.Coefficients
	energy          float64 // of the errors
}

// roundingError is added to each squared error, since rounding to 8 bits hides
// errors far below a grey level.
const roundingError = 0.05

// NewExample spoils both b and truth. skew, near 1, stands for the difference
// between the typical error here and in a larger picture around it.
func NewExample(b Belief, truth tiling.Planes, skew float64) *Example {
	s := newScene(b, skew)
	e := &Example{partition: b.Partition, freedom: s.freedom, errors: b.Posterior}
	s.fill(&e.input, image.Rectangle{Max: truth.Size().Div(2)})
	e.partition.Forward(e.errors, truth)
	for c, errors := range e.errors {
		for i := range errors {
			errors[i] -= b.Estimate[c][i]
			e.energy += float64(errors[i]*errors[i]) + roundingError
		}
	}
	return e
}

// Learn returns the share of an example's squared error that the network
// leaves, and adds the gradient of that share to the parameters'.
func (n *Net) Learn(e *Example) float64 {
	size := e.partition.Size()
	planes, changes := tiling.NewPlanes(size), tiling.NewCoefficients(size.X*size.Y)
	all := image.Rectangle{Max: size.Div(2)}
	output := n.Forward(&e.input, nn.Train)
	eachSquare(output, image.Point{}, all, planes, toPixels)
	e.partition.Forward(changes, planes)

	left, scale := e.energy, float32(2/e.energy)
	for c, change := range changes {
		for i, err := range e.errors[c] {
			miss := e.freedom[c][i]*change[i] - err
			left += float64(miss*miss - err*err)
			change[i] = scale * miss * e.freedom[c][i]
		}
	}

	// The transform is orthonormal, so its inverse carries the gradient back.
	e.partition.Inverse(planes, changes)
	gradient := new(nn.Tensor).ResizeLike(output)
	eachSquare(gradient, image.Point{}, all, planes, func(square *[4]float32, upper, lower *[2]float32) {
		*square = [4]float32{upper[0], upper[1], lower[0], lower[1]}
	})
	n.Backward(gradient, nn.ToParams)
	return left / e.energy
}
