package sirennet

import (
	"math"
	"math/rand/v2"
)

type recipe struct {
	Frequency, HiddenGain, Rate, First, Bias, Last, Beta1, Beta2, Warm, Hold, Power float64
	QStart, QEnd, QPower, QFine, QClip, XFirst, XBias, XLast, DepthPow, Phase float64
}

var K = recipe{Frequency: 5, HiddenGain: 1, Rate: 0.01, First: 3, Bias: 1, Last: 0.2, Beta1: 0.9, Beta2: 0.99, Warm: 0.02, Hold: 0, Power: 1,
	QStart: 0.6, QEnd: 0.95, QPower: 2, QFine: 0.9, QClip: 1, XFirst: 3, XBias: 1, XLast: 2, DepthPow: 0.5, Phase: 1}

func initialise(n *Network, mean [colours]float32, random *rand.Rand) {
	tensors := n.params.tensors()
	for i, t := range tensors[:len(tensors)-1] {
		bound := K.HiddenGain * math.Sqrt(6/float64(n.shape.Width)) / math.Pi
		switch {
		case i == 0:
			bound = K.Frequency
		case i == 1:
			bound = 1
		case i == len(tensors)-2:
			bound *= 0.05
		case i%2 == 1:
			bound = K.Phase * 0.3
		}
		for v := range t.values {
			*v = float32(bound * (2*random.Float64() - 1))
		}
	}
	copy(tensors[len(tensors)-1][0], mean[:])
}

func learningRates(s Shape) parameters {
	rates := newParameters(s)
	tensors := rates.tensors()
	for i, t := range tensors {
		rate := K.Rate * math.Pow(5/float64(s.Layers), K.DepthPow) * math.Sqrt(30/float64(s.Width))
		switch {
		case i == 0:
			rate *= K.First
		case i >= len(tensors)-2:
			rate *= K.Last
		case i%2 == 1:
			rate *= K.Bias
		}
		for v := range t.values {
			*v = float32(rate)
		}
	}
	return rates
}

func schedule(progress float64) float64 {
	return min(progress/K.Warm, 1, math.Pow((1-progress)/(1-K.Hold), K.Power))
}
