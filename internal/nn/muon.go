package nn

import "math"

// Muon is Adam for biases and for the last layer. Every other layer's weights
// move along their momentum with all its singular values set near 1 (Jordan and
// others, 2024), which needs fewer steps. The exported fields are its whole state.
type Muon struct {
	Mean, Square []float32 // moving averages of the gradient and of its square
	Steps        int

	layers  []Dense
	scratch []float32
}

// tiny bounds divisors, and keeps averages clear of denormal numbers, which are slow.
const tiny = 1e-12

// NewMuon returns an optimiser for a network.
func NewMuon(network *Layout) *Muon {
	n := network.Size
	return &Muon{Mean: make([]float32, n), Square: make([]float32, n), layers: network.Layers, scratch: make([]float32, 5*n)}
}

// Step moves the parameters about as far as Adam's would at that rate, and
// shrinks the weights by the share rate·decay.
func (m *Muon) Step(params, gradient []float32, rate, decay float64) {
	const momentum = 0.95
	m.Steps++
	factors := newAdamFactors(0.9, 0.99, rate, float64(m.Steps))
	adam := func(from, to int) {
		adamMove(params[from:to], gradient[from:], m.Mean[from:], m.Square[from:], factors)
	}
	for i, layer := range m.layers {
		bias := layer.offset + layer.In*layer.Out
		if i == len(m.layers)-1 {
			adam(layer.offset, bias+layer.Out)
			break
		}
		adam(bias, bias+layer.Out)
		mean, direction := layer.Weights(m.Mean).Data, Shape(m.scratch, layer.In, layer.Out)
		for j, g := range layer.Weights(gradient).Data {
			mean[j] = momentum*mean[j] + g + tiny
			direction.Data[j] = momentum*mean[j] + g
		}
		orthogonalise(direction, m.scratch[len(direction.Data):])
		size, keep := float32(0.2*rate*math.Sqrt(float64(max(layer.In, layer.Out)))), float32(1-rate*decay)
		weights := layer.Weights(params).Data
		for j, d := range direction.Data {
			weights[j] = keep*weights[j] - size*d
		}
	}
}

// orthogonalise moves the singular values of x to about 1 by five Newton–Schulz
// steps x ← x·(a + b·G + c·G²), where G is the smaller of xᵀx and x·xᵀ. scratch
// holds four times as many values as x.
func orthogonalise(x Matrix, scratch []float32) {
	const a, b, c = 3.4445, -4.7750, 2.0315
	if x.Cols > x.Rows {
		tall := Shape(scratch, x.Cols, x.Rows)
		Transpose(tall, x)
		orthogonalise(tall, scratch[len(tall.Data):])
		Transpose(x, tall)
		return
	}
	var energy float64
	for _, v := range x.Data {
		energy += float64(v) * float64(v)
	}
	scale := float32(1 / (math.Sqrt(energy) + tiny))
	for i := range x.Data {
		x.Data[i] *= scale
	}
	n := len(x.Data)
	next, gram, poly := Shape(scratch, x.Rows, x.Cols), Shape(scratch[n:], x.Cols, x.Cols), Shape(scratch[2*n:], x.Cols, x.Cols)
	for range 5 {
		clear(gram.Data)
		MulAddTransposed(gram, x, x)
		Mul(poly, gram, gram)
		for i, g := range gram.Data {
			poly.Data[i] = b*g + c*poly.Data[i]
		}
		for i := range x.Cols {
			poly.Data[i*x.Cols+i] += a
		}
		Mul(next, x, poly)
		copy(x.Data, next.Data)
	}
}
