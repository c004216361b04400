package nn

import "math"

// tiny bounds divisors, and keeps averages clear of denormal numbers, which are slow.
const tiny = 1e-12

type muonOptimiser struct {
	adam           Optimiser
	weights, means []*Param
	decay          float64
	scratch        []float32
}

// NewMuonOptimiser returns Adam for the biases and for the last layer. Every other
// layer's weights move along their momentum with all its singular values set near
// 1 (Jordan and others, 2024), which needs fewer steps. A step goes about as far as
// Adam's would at that rate, and shrinks those weights by the share rate·decay.
func NewMuonOptimiser(decay float64, layers ...*Convolution) Optimiser {
	m := &muonOptimiser{decay: decay}
	var others []*Param
	for _, l := range layers[:len(layers)-1] {
		m.weights, others = append(m.weights, l.Weight), append(others, l.Bias)
		m.scratch = resize(m.scratch, max(len(m.scratch), 5*len(l.Weight.Value)))
	}
	m.adam = NewAdamOptimiser(append(others, layers[len(layers)-1].Params()...), 0.9, 0.99)
	m.means = shadows("mean", m.weights)
	return m
}

func (m *muonOptimiser) Step(rate float64) {
	const momentum = 0.95
	m.adam.Step(rate)
	for k, p := range m.weights {
		cols := p.Shape[len(p.Shape)-1]
		mean, direction := m.means[k].Value, Shape(m.scratch, len(p.Value)/cols, cols)
		for j, g := range p.Grad {
			mean[j] = momentum*mean[j] + g + tiny
			direction.Data[j] = momentum*mean[j] + g
		}
		orthogonalise(direction, m.scratch[len(direction.Data):])
		size, keep := float32(0.2*rate*math.Sqrt(float64(max(direction.Rows, cols)))), float32(1-rate*m.decay)
		for j, d := range direction.Data {
			p.Value[j] = keep*p.Value[j] - size*d
		}
		clear(p.Grad)
	}
}

func (m *muonOptimiser) State() []*Param { return append(m.adam.State(), m.means...) }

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
