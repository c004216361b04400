package nn

import (
	"math"
	"math/rand/v2"
)

// Layout hands out places in a network's parameters.
type Layout struct {
	Size   int     // parameters so far
	Layers []Dense // a convolution appears as the layer that it applies to each window
}

// Dense is the layer y = x·W + b. Its parameters are W, row by row, then b.
type Dense struct {
	In, Out int
	offset  int
}

// Dense adds a dense layer.
func (l *Layout) Dense(in, out int) Dense {
	d := Dense{In: in, Out: out, offset: l.Size}
	l.Size += (in + 1) * out
	l.Layers = append(l.Layers, d)
	return d
}

// Weights views W, which is In×Out, in a network's parameters or gradient.
func (d Dense) Weights(params []float32) Matrix { return Shape(params[d.offset:], d.In, d.Out) }

// Bias views b in a network's parameters or gradient.
func (d Dense) Bias(params []float32) []float32 { return params[d.offset+d.In*d.Out:][:d.Out] }

// Randomise draws weights of variance gain²/In. A gain of √2 keeps the power of
// a signal through the layer and a ReLU.
func (d Dense) Randomise(params []float32, gain float64, rng *rand.Rand) {
	weights := d.Weights(params).Data
	for i := range weights {
		weights[i] = float32(rng.NormFloat64() * gain / math.Sqrt(float64(d.In)))
	}
}

// Forward sets each row of y from that row of x. The rows of y must follow one
// another.
func (d Dense) Forward(y, x Matrix, params []float32) {
	repeat(y.Data[:y.Rows*y.Cols], d.Bias(params))
	MulAdd(y, x, d.Weights(params))
}

// Gradient adds the layer's part to gradient, given its input and the gradient
// at its output.
func (d Dense) Gradient(gradient []float32, x, dy Matrix) {
	MulAddTransposed(d.Weights(gradient), x, dy)
	addRows(d.Bias(gradient), dy)
}

// Backward sets dx to the gradient at the input. scratch holds In·Out values.
func (d Dense) Backward(dx, dy Matrix, params, scratch []float32) {
	transposed := Shape(scratch, d.Out, d.In)
	Transpose(transposed, d.Weights(params))
	Mul(dx, dy, transposed)
}

var one = []float32{1}

// addRows adds every row of m to sum.
func addRows(sum []float32, m Matrix) {
	multiply(Shape(sum, 1, m.Cols), factor{data: one, rows: 1, cols: m.Rows}, m, true)
}

// Perceptron is dense layers with a ReLU between each two, and the room to run
// them on batches of one size.
type Perceptron struct {
	Layout
	values, gradients []Matrix // at each layer's input, and at the last one's output
	scratch           []float32
}

// NewPerceptron returns a perceptron of the given widths, the input's first.
func NewPerceptron(batch int, widths ...int) *Perceptron {
	p := &Perceptron{}
	for i, width := range widths {
		if i > 0 {
			p.Dense(widths[i-1], width)
		}
		p.values = append(p.values, NewMatrix(batch, width))
		p.gradients = append(p.gradients, NewMatrix(batch, width))
	}
	p.scratch = make([]float32, p.Size)
	return p
}

// Input is where the caller puts a batch, one example a row.
func (p *Perceptron) Input() Matrix { return p.values[0] }

// Forward runs the batch. It returns the outputs, and the place for the
// gradient of the loss at them.
func (p *Perceptron) Forward(params []float32) (y, dy Matrix) {
	for i, layer := range p.Layers {
		if i > 0 {
			ReLU(p.values[i].Data, p.values[i].Data)
		}
		layer.Forward(p.values[i+1], p.values[i], params)
	}
	return p.values[len(p.Layers)], p.gradients[len(p.Layers)]
}

// Backward adds the last batch's part to gradient.
func (p *Perceptron) Backward(gradient, params []float32) {
	for i := len(p.Layers) - 1; i >= 0; i-- {
		p.Layers[i].Gradient(gradient, p.values[i], p.gradients[i+1])
		if i > 0 {
			p.Layers[i].Backward(p.gradients[i], p.gradients[i+1], params, p.scratch)
			ReLUBackward(p.gradients[i].Data, p.values[i].Data)
		}
	}
}
