package nn

import "math"

// Optimiser moves parameters against their gradients.
type Optimiser interface {
	// Step makes one move at the given learning rate, and clears the gradients.
	Step(rate float64)
	// State is what a checkpoint must hold beside the parameters.
	State() []*Param
}

// trainable returns the parameters that have gradients.
func trainable(params []*Param) (kept []*Param) {
	for _, p := range params {
		if p.Grad != nil {
			kept = append(kept, p)
		}
	}
	return kept
}

// shadows returns a statistic in the shape of each parameter.
func shadows(name string, params []*Param) (made []*Param) {
	for _, p := range params {
		made = append(made, NewStatistic(name, p.Shape...))
	}
	return made
}

type adamOptimiser struct {
	params, mean, square []*Param
	steps                *Param
	beta1, beta2         float64
}

// NewAdamOptimiser returns Adam with the given decays for its averages of the
// gradient and of its square: usually 0.9 and 0.999, or 0.5 and 0.999 in a GAN.
func NewAdamOptimiser(params []*Param, beta1, beta2 float64) Optimiser {
	params = trainable(params)
	return &adamOptimiser{params, shadows("mean", params), shadows("square", params), NewStatistic("steps", 1), beta1, beta2}
}

// newAdamFactors returns those of step t, which counts from 1.
func newAdamFactors(beta1, beta2, rate, t float64) adamFactors {
	const epsilon = 1e-8
	unbias := math.Sqrt(1 - math.Pow(beta2, t))
	return adamFactors{
		fresh1: float32(1 - beta1), fresh2: float32(1 - beta2),
		size: float32(rate * unbias / (1 - math.Pow(beta1, t))), floor: float32(epsilon * unbias),
	}
}

func (a *adamOptimiser) Step(rate float64) {
	a.steps.Value[0]++
	factors := newAdamFactors(a.beta1, a.beta2, rate, float64(a.steps.Value[0]))
	for k, p := range a.params {
		adamMove(p.Value, p.Grad, a.mean[k].Value, a.square[k].Value, factors)
		clear(p.Grad)
	}
}

func (a *adamOptimiser) State() []*Param {
	return append(append([]*Param{a.steps}, a.mean...), a.square...)
}

type momentumOptimiser struct {
	params, moves []*Param
	momentum      float32
}

// NewMomentumOptimiser returns gradient descent whose move is
// −rate·gradient + momentum·(the previous move).
func NewMomentumOptimiser(params []*Param, momentum float64) Optimiser {
	params = trainable(params)
	return &momentumOptimiser{params, shadows("move", params), float32(momentum)}
}

func (m *momentumOptimiser) Step(rate float64) {
	for k, p := range m.params {
		move := m.moves[k].Value
		for i, g := range p.Grad {
			move[i] = m.momentum*move[i] - float32(rate)*g + tiny*tiny
		}
		Add(p.Value, move)
		clear(p.Grad)
	}
}

func (m *momentumOptimiser) State() []*Param { return m.moves }
