package sirennet

import "github.com/sirencast/sirencast/internal/sys/integer"

// tilePixels is how many pixels go forward and back together: few enough that
// their values never leave the core's own caches.
const tilePixels = 64

// errorRows is colours, made even for a gradient product.
const errorRows = 4

// tile is one core's scratch space. Each matrix has a row for each pixel.
type tile struct {
	// values[i] enters layer i, and the last is the colours. Before a backward
	// pass the colours are replaced by their errors.
	values []matrix
	// slopes[i] is the derivative of the sines of layer i. The backward pass
	// turns it into the gradient of the loss at that layer's phases.
	slopes []matrix
	// lastGradient is that of the linear layer's weights, transposed so that its
	// three outputs need no padding to a whole vector.
	lastGradient matrix
	// transposed[i] is the transpose of the weights after layer i, as they were
	// at a step. Each core makes its own: that is quicker than fetching another's.
	transposed []matrix
	step       int
}

func newTile(s Shape) *tile {
	stride := integer.RoundUp(s.Width, lanes)
	t := &tile{values: []matrix{newMatrix(tilePixels, coordinates)}, lastGradient: newMatrix(errorRows, stride), step: -1}
	for range s.Layers {
		t.values = append(t.values, newMatrix(tilePixels, stride))
		t.slopes = append(t.slopes, newMatrix(tilePixels, stride))
	}
	t.values = append(t.values, newMatrix(tilePixels, lanes))
	return t
}

func (t *tile) position(pixel int) *[coordinates]float32 {
	return (*[coordinates]float32)(t.values[0].data[pixel*coordinates:])
}

func (t *tile) colour(pixel int) *[colours]float32 {
	return (*[colours]float32)(t.values[len(t.values)-1].data[pixel*lanes:])
}

// forward takes so many pixels from their positions to their colours.
func (t *tile) forward(p parameters, pixels int) {
	rows := integer.RoundUp(pixels, pixelBlock)
	for i := range p.layers {
		l, out := &p.layers[i], t.values[i+1]
		product(forward, out, t.values[i], l.weights, l.biases, extent{rows, l.outputs, l.inputs})
		if i < len(t.slopes) {
			sine(out.data[:rows*out.stride], t.slopes[i].data)
		}
	}
}

// prepare readies the tile for the backward passes of a step.
func (t *tile) prepare(p parameters, step int) {
	if t.step == step {
		return
	}
	t.step = step
	for i, l := range p.layers[1:] {
		if i == len(t.transposed) {
			t.transposed = append(t.transposed, newMatrix(l.outputs, t.slopes[i].stride))
		}
		t.transposed[i].transpose(l.weights, l.inputs, l.outputs)
	}
}

// backward adds to sum the gradient of half the pixels' squared errors, but for
// the linear layer's weights, which wait for flush.
func (t *tile) backward(sum parameters, pixels int) {
	rows, last := integer.RoundUp(pixels, pixelBlock), len(t.slopes)
	delta := t.values[last+1]
	clear(delta.data[pixels*lanes : rows*lanes])
	var r, g, b float32
	for i := range pixels {
		e := (*[colours]float32)(delta.data[i*lanes:])
		r, g, b = r+e[0], g+e[1], b+e[2]
	}
	linear := &sum.layers[last]
	linear.biases[0] += r
	linear.biases[1] += g
	linear.biases[2] += b
	product(gradient, t.lastGradient, delta, t.values[last], nil, extent{errorRows, linear.inputs, pixels})

	for i := last - 1; i >= 0; i-- {
		l := &sum.layers[i]
		product(backward, t.slopes[i], delta, t.transposed[i], l.biases, extent{rows, l.outputs, sum.layers[i+1].outputs})
		delta = t.slopes[i]
		product(gradient, l.weights, t.values[i], delta, nil, extent{integer.RoundUp(l.inputs, 2), l.outputs, pixels})
	}
}

// flush completes sum after a run of backward passes.
func (t *tile) flush(sum parameters) {
	linear := &sum.layers[len(t.slopes)]
	linear.weights.transpose(t.lastGradient, colours, linear.inputs)
	clear(t.lastGradient.data)
}
