package train

import (
	"slices"

	"github.com/sirencast/sirencast/internal/nn"
)

// muon is nn.Muon for convolutions, whose parameters it moves into one slice.
// The last layer and the biases follow Adam.
type muon struct {
	*nn.Muon
	values, gradient []float32
	steps            *nn.Param
}

func newMuon(layers ...*nn.Convolution) *muon {
	var layout nn.Layout
	for _, l := range layers {
		layout.Dense(len(l.Weight.Value)/len(l.Bias.Value), len(l.Bias.Value))
	}
	m := &muon{nn.NewMuon(&layout), make([]float32, layout.Size), make([]float32, layout.Size), nn.NewStatistic("steps", 1)}
	at := 0
	for _, l := range layers {
		for _, p := range l.Params() {
			end := at + copy(m.values[at:], p.Value)
			p.Value, p.Grad, at = m.values[at:end], m.gradient[at:end], end
		}
	}
	return m
}

func (m *muon) Step(rate float64) {
	const decay = 0.02
	m.Steps = int(m.steps.Value[0])
	m.Muon.Step(m.values, m.gradient, rate, decay)
	m.steps.Value[0]++
	clear(m.gradient)
}

func (m *muon) State() []*nn.Param {
	shape := []int{len(m.values)}
	return []*nn.Param{m.steps, {Name: "mean", Shape: shape, Value: m.Mean}, {Name: "square", Shape: shape, Value: m.Square}}
}

// group is parameters that share an optimiser and a learning rate.
type group struct {
	nn.Optimiser
	rate    float64
	encoder bool // it rests once the latents are fixed
}

func adam(params ...[]*nn.Param) nn.Optimiser {
	return nn.NewAdamOptimiser(slices.Concat(params...), 0.9, 0.99)
}
