package ofdm

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// shapes is how many frequency responses span the channels that fit the prefix.
// The rest of a frame's pilots measure the noise.
const shapes = 32

// channelBasis holds the principal components of the channels that we expect:
// mostly one path near the mean delay, and echoes within the prefix. A plain
// channel takes only the first few, so the noise in the others can be dropped.
type channelBasis struct {
	atPilots      [shapes]pilots // orthonormal
	atSubcarriers [shapes][subcarriers]float32
}

var basis = sync.OnceValue(func() *channelBasis {
	// The correlation between two subcarriers is the Fourier transform of the power
	// at each delay: a bell of ±1 sample, and a wide one cut off at ±14.
	var correlation [subcarriers + 1]float64
	for apart := range correlation {
		for delay := -14.0; delay <= 14; delay += 0.25 {
			power := math.Exp(-delay*delay) + 0.02*math.Exp(-math.Abs(delay)/4)
			correlation[apart] += power * math.Cos(2*math.Pi*float64(apart)*delay/fftSize)
		}
	}
	between := func(subcarrier, pilot int) float64 {
		apart := bin(subcarrier) - bin(pilotSubcarrier(pilot))
		return correlation[max(apart, -apart)]
	}
	covariance := mat.NewSymDense(framePilots, nil)
	for m := range framePilots {
		for n := range framePilots {
			covariance.SetSym(m, n, between(pilotSubcarrier(m), n))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(covariance, true)
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)

	b := new(channelBasis)
	for s := range shapes {
		column := framePilots - 1 - s
		for m := range framePilots {
			b.atPilots[s][m] = complex(float32(vectors.At(m, column)), 0)
		}
		for c := range subcarriers {
			var sum float64
			for m := range framePilots {
				sum += between(c, m) * vectors.At(m, column)
			}
			b.atSubcarriers[s][c] = float32(sum / values[column])
		}
	}
	return b
})
