package train

import (
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
)

// bottleneck rounds latents and counts their bits, with gradients for both.
type bottleneck struct {
	net    *autoencoder.Network
	grids  []*autoencoder.Grid // one for each example; the caller sets its level
	gains  [][autoencoder.Channels]float32
	latent *nn.Tensor

	scaled, rounded, features nn.Tensor
	dScaled, dMeans, dScales  nn.Tensor
}

// round returns the latents as the decoder gets them.
func (b *bottleneck) round(latent *nn.Tensor) *nn.Tensor {
	b.latent, b.gains = latent, b.gains[:0]
	b.scaled.ResizeLike(latent)
	b.rounded.ResizeLike(latent)
	b.features.Resize(latent.N, latent.H, latent.W, autoencoder.Features)
	for n, grid := range b.grids {
		gains, scaled, rounded := b.net.Gains(grid.Level), b.scaled.Image(n), b.rounded.Image(n)
		b.gains = append(b.gains, gains)
		for i, v := range latent.Image(n) {
			scaled[i] = v * gains[i%autoencoder.Channels]
		}
		grid.Round(scaled)
		for i, v := range grid.Values {
			rounded[i] = float32(v) / gains[i%autoencoder.Channels]
		}
		grid.Describe(b.features.Image(n))
	}
	return &b.rounded
}

// count returns the bits of all examples, and finds the gradient of their sum with
// the given weights. Rounding has no slope, so with an rng uniform noise stands
// in for it; without one the bits are those of the rounded values.
func (b *bottleneck) count(weights []float32, rng *rand.Rand) (bits float64) {
	means, scales := b.net.Means.Forward(&b.features, nn.Train), b.net.Scales.Forward(&b.features, nn.Train)
	b.dMeans.ResizeLike(means)
	b.dScales.ResizeLike(scales)
	b.dScaled.ResizeLike(scales)
	for n, grid := range b.grids {
		mean, dMean, scale, dScale := means.Image(n), b.dMeans.Image(n), scales.Image(n), b.dScales.Image(n)
		dScaled, weight := b.dScaled.Image(n), float64(weights[n])*math.Log2E
		for i, v := range b.scaled.Image(n) {
			if rng == nil {
				v = float32(grid.Values[i])
			} else {
				v += rng.Float32() - 0.5
			}
			c := i % autoencoder.Channels
			at := i/autoencoder.Channels*autoencoder.Predicted + c
			if c < autoencoder.Predicted {
				v -= autoencoder.MeanUnit * mean[at]
			}
			nats, byValue, byScale := surprise(float64(v), float64(scale[i]))
			bits += nats * math.Log2E
			dScaled[i], dScale[i] = float32(weight*byValue), float32(weight*byScale)
			if c < autoencoder.Predicted {
				dMean[at] = -autoencoder.MeanUnit * dScaled[i]
			}
		}
	}
	dFeatures := b.net.Scales.Backward(&b.dScales, nn.ToBoth)
	nn.Add(dFeatures.Data, b.net.Means.Backward(&b.dMeans, nn.ToBoth).Data)
	for n, grid := range b.grids {
		grid.DescribeBackward(b.dScaled.Image(n), dFeatures.Image(n))
	}
	return bits
}

// surprise returns −ln of the logistic's mass within ½ of a value that is so far
// from the mean, and its slopes in the value and in the predicted log scale.
func surprise(value, logScale float64) (nats, byValue, byScale float64) {
	held := min(max(logScale, 0), autoencoder.MaxLogScale)
	width, narrowing := 1/autoencoder.LeastScale, leastNarrowing
	if held > 0 {
		width *= math.Exp(-held)
		narrowing = math.Exp(-width)
	}
	upper := (0.5 - math.Abs(value)) * width
	high := math.Exp(max(upper, -40))
	low := high * narrowing
	above, below := 1/(1+high), low/(1+low) // the masses on either side

	nats = math.Log((1+high)*(1+low)/(1-narrowing)) - upper
	byValue = math.Copysign(width*(above-below), value)
	byScale = upper*above - (upper-width)*below + width*narrowing/(1-narrowing)
	if (logScale-held)*byScale < 0 { // past a limit, only the way back counts
		byScale = 0
	}
	return nats, byValue, byScale
}

var leastNarrowing = math.Exp(-1 / autoencoder.LeastScale)

// backward turns the gradient at the rounded latents, in place, into that at the
// latents, the rate's included. The rounding error counts as a constant number
// of steps.
func (b *bottleneck) backward(gradient *nn.Tensor) *nn.Tensor {
	for n, grid := range b.grids {
		var dLogGain [autoencoder.Channels]float32
		d, dScaled, latent, rounded := gradient.Image(n), b.dScaled.Image(n), b.latent.Image(n), b.rounded.Image(n)
		for i, v := range latent {
			c := i % autoencoder.Channels
			rate := dScaled[i] * b.gains[n][c]
			dLogGain[c] += rate*v - d[i]*(rounded[i]-v)
			d[i] += rate
		}
		for c, d := range dLogGain {
			b.net.Gain.Grad[c] += d
			b.net.Gain.Grad[autoencoder.Channels+c] += d * grid.Level.Share()
		}
	}
	return gradient
}
