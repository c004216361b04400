package denoise

import (
	"image"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// Example is a part of a received picture with its true errors.
type Example struct {
	size            image.Point
	blocks          []tiling.Block // placed in the part
	input           nn.Tensor
	freedom, errors tiling.Coefficients
	energy          float64 // of the errors
}

// roundingError is added to each squared error, since rounding to 8 bits hides
// errors far below a grey level.
const roundingError = 0.05

// Examples cuts a picture into parts of a size, which is whole tiles, for networks of a
// shape. skew, near 1, stands for the difference between the typical error here and in a
// larger picture around it.
func Examples(b *Belief, shape Shape, truth tiling.Planes, size image.Point, skew float64) (examples []*Example) {
	s, all := newScene(b, shape, skew), image.Rectangle{Max: truth.Size()}
	for y := 0; y < all.Dy(); y += size.Y {
		for x := 0; x < all.Dx(); x += size.X {
			examples = append(examples, s.example(truth, image.Rectangle{Max: size}.Add(image.Pt(x, y)).Intersect(all)))
		}
	}
	return examples
}

func (s *scene) example(truth tiling.Planes, part image.Rectangle) *Example {
	w, n := new(window), part.Dx()*part.Dy()
	s.fill(w, image.Rectangle{part.Min.Div(2), part.Max.Div(2)})
	e, at := &Example{size: part.Size(), input: w.input, freedom: tiling.NewCoefficients(n), errors: tiling.NewCoefficients(n)}, 0
	for b := range s.Partition.Within(part) {
		for c, plane := range truth {
			errors := e.errors[c][at:][:b.Area()]
			w.Forward(errors, plane, b)
			for i := range errors {
				errors[i] -= s.estimate[c][b.Offset+i].float()
				e.freedom[c][at+i] = s.freedom(c, b.Offset+i)
				e.energy += float64(errors[i]*errors[i]) + roundingError
			}
		}
		b.X, b.Y, b.Offset = b.X-part.Min.X, b.Y-part.Min.Y, at
		e.blocks, at = append(e.blocks, b), at+b.Area()
	}
	return e
}

// Learn returns the share of an example's squared error that the network
// leaves, and adds the gradient of that share to the parameters'.
func (n *Net) Learn(e *Example) float64 {
	w, planes := new(window), tiling.NewPlanes(e.size)
	output := n.Forward(&e.input, nn.Train)
	eachSquare(output, 0, planes, image.Point{}, toPixels)
	left, scale := e.energy, float32(2/e.energy)
	for c, plane := range planes {
		for _, b := range e.blocks {
			w.Forward(w.values[:], plane, b)
			freedom := e.freedom[c][b.Offset:]
			for i, err := range e.errors[c][b.Offset:][:b.Area()] {
				miss := freedom[i]*w.values[i] - err
				left += float64(miss*miss - err*err)
				w.values[i] = scale * miss * freedom[i]
			}
			// The transform is orthonormal, so its inverse carries the gradient back.
			w.Inverse(plane, w.values[:], b)
		}
	}
	gradient := new(nn.Tensor).ResizeLike(output)
	eachSquare(gradient, 0, planes, image.Point{}, toSquare)
	n.Backward(gradient, nn.ToParams)
	return left / e.energy
}
