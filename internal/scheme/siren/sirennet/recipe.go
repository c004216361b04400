package sirennet

import (
	"math"
	"math/rand/v2"
)

// This file holds the settings of a fit. They were tuned on the gb82 photos.

// Adam's decay rates.
const (
	beta1 = 0.95
	beta2 = 0.99
)

// Fractions of a fit. The learning rate rises until warmUpEnd, falls to
// settlingRate at settlingStart, and then falls gently to zero.
const (
	warmUpEnd     = 0.08
	settlingStart = 0.78
	settlingRate  = 0.1
)

// role is what a tensor does.
type role int

const (
	frequencies   role = iota // the first layer's weights
	phases                    // the first layer's biases
	hiddenWeights             // between two sine layers
	hiddenBiases
	colourWeights // the linear layer's
	colourBiases
)

// role returns the role of a tensor, in the order of parameters.tensors.
func (s Shape) role(tensor int) role {
	isBias := role(tensor % 2)
	switch tensor / 2 {
	case 0:
		return frequencies + isBias
	case s.Layers:
		return colourWeights + isBias
	}
	return hiddenWeights + isBias
}

// initialise draws the first weights, which give nearly the flat mean colour.
// They are smaller than SIREN's: a narrow network learns faster from a smooth start.
func (n *Network) initialise(mean [colours]float32, random *rand.Rand) {
	siren := math.Sqrt(6/float64(n.shape.Width)) / math.Pi
	bounds := [...]float64{
		frequencies: 4, phases: 1,
		hiddenWeights: siren / 2, hiddenBiases: 0.3,
		colourWeights: siren / 40, colourBiases: 0,
	}
	for i, t := range n.params.tensors() {
		for v := range t.values {
			*v = float32(bounds[n.shape.role(i)] * (2*random.Float64() - 1))
		}
	}
	copy(n.params.layers[n.shape.Layers].biases, mean[:])
}

// learningRates returns the peak rate of each parameter. Larger networks,
// noisier gradients and longer fits all call for smaller steps.
func learningRates(c Config) parameters {
	shape := Shape{c.Layers, c.Width}
	rate := 0.015 * 5 / float64(c.Layers) * math.Pow(30/float64(c.Width), 1.25)
	rate = min(rate, 0.03) * min(math.Sqrt(float64(c.Batch)/1024), 2) * min(math.Pow(4000/float64(c.Steps), 0.25), 1)
	factors := [...]float64{
		frequencies: 2, phases: 2,
		hiddenWeights: 1, hiddenBiases: 2,
		colourWeights: 0.1, colourBiases: 0.1,
	}
	rates := newParameters(shape)
	for i, t := range rates.tensors() {
		for v := range t.values {
			*v = float32(rate * factors[shape.role(i)])
		}
	}
	return rates
}

// decay returns the share of the peak learning rate at a fraction of a fit.
func decay(progress float64) float64 {
	if progress < settlingStart {
		return 1 - (1-settlingRate)*progress/settlingStart
	}
	return settlingRate * (1 - progress) / (1 - settlingStart)
}

// confine bounds the hidden weights and takes whole turns off the biases. Adam
// moves an unused unit's weights as fast as any, and if they wandered freely
// they would stretch the quantiser's range or make the network chaotic.
func (n *Network) confine() {
	bound := float32(3 / math.Sqrt(float64(n.shape.Width)))
	for i, l := range n.params.layers[:n.shape.Layers] {
		for j, v := range l.biases {
			l.biases[j] = v - 2*float32(math.RoundToEven(float64(v)/2))
		}
		if i == 0 {
			continue
		}
		for j, v := range l.weights.data {
			if v > bound || v < -bound {
				l.weights.data[j] = min(max(v, -bound), bound)
			}
		}
	}
}
