package nn

import "math"

// BatchNorm is the layer Gain·(x − mean)/√(variance + Epsilon) + Bias, with one
// of each for every channel (Ioffe and Szegedy, 2015).
type BatchNorm struct {
	Gain, Bias     *Param
	Mean, Variance *Param // moving averages over the batches of training
	Epsilon        float32
	Momentum       float32 // the weight of a new batch in those averages

	x            *Tensor
	mode         Mode
	y, dx        Tensor
	mean, invStd []float32 // as the last Forward used them
	a, b, c      []float32
	channels     channelwise
}

// NewBatchNorm returns a layer of gain 1 and bias 0.
func NewBatchNorm(channels int) *BatchNorm {
	vector := func() []float32 { return make([]float32, channels) }
	n := &BatchNorm{
		Gain: NewParam("gain", channels), Bias: NewParam("bias", channels),
		Mean: NewStatistic("mean", channels), Variance: NewStatistic("variance", channels),
		Epsilon: 1e-5, Momentum: 0.1,
		mean: vector(), invStd: vector(), a: vector(), b: vector(), c: vector(),
	}
	repeat(n.Gain.Value, one)
	repeat(n.Variance.Value, one)
	return n
}

// Forward implements Layer.
func (n *BatchNorm) Forward(x *Tensor, mode Mode) *Tensor {
	if x.C != len(n.mean) {
		panic("nn: a batch normalisation is given the wrong number of channels")
	}
	n.x, n.mode = x, mode
	if mode == Train {
		n.measure(x)
	} else {
		for c := range n.mean {
			n.mean[c], n.invStd[c] = n.Mean.Value[c], n.inverseRoot(n.Variance.Value[c])
		}
	}
	for c, mean := range n.mean {
		n.a[c] = n.Gain.Value[c] * n.invStd[c]
		n.c[c] = n.Bias.Value[c] - n.a[c]*mean
	}
	return n.channels.combine(&n.y, x, x, n.a, nil, n.c)
}

func (n *BatchNorm) inverseRoot(variance float32) float32 {
	return float32(1 / math.Sqrt(float64(max(variance, 0)+n.Epsilon)))
}

func (n *BatchNorm) measure(x *Tensor) {
	// Sums about one of the pixels keep their precision under a large mean.
	centre, count := x.At(0, x.H/2, x.W/2), float64(x.N*x.H*x.W)
	n.channels.moments(x, x, centre, centre)
	for c := range n.mean {
		offset := n.channels.sum[c] / count
		variance := n.channels.product[c]/count - offset*offset
		n.mean[c], n.invStd[c] = centre[c]+float32(offset), n.inverseRoot(float32(variance))
		n.Mean.Value[c] += n.Momentum * (n.mean[c] - n.Mean.Value[c])
		n.Variance.Value[c] += n.Momentum * (float32(variance*count/max(count-1, 1)) - n.Variance.Value[c])
	}
}

// Backward implements Layer.
func (n *BatchNorm) Backward(dy *Tensor, want Want) *Tensor {
	if n.mode == Train || want&ToParams != 0 {
		n.channels.moments(dy, n.x, nil, n.mean)
	}
	if want&ToParams != 0 {
		for c, invStd := range n.invStd {
			n.Bias.Grad[c] += float32(n.channels.sum[c])
			n.Gain.Grad[c] += float32(n.channels.product[c]) * invStd
		}
	}
	if want&ToInput == 0 {
		return nil
	}
	if n.mode == Infer {
		return n.channels.combine(&n.dx, dy, dy, n.a, nil, nil)
	}
	// dx = a·(dy − E[dy] − x̂·E[dy·x̂]), where x̂ is the normalised input.
	count := float64(dy.N * dy.H * dy.W)
	for c, invStd := range n.invStd {
		n.b[c] = -n.a[c] * invStd * invStd * float32(n.channels.product[c]/count)
		n.c[c] = -n.a[c]*float32(n.channels.sum[c]/count) - n.b[c]*n.mean[c]
	}
	return n.channels.combine(&n.dx, dy, n.x, n.a, n.b, n.c)
}

// Params implements Layer.
func (n *BatchNorm) Params() []*Param { return []*Param{n.Gain, n.Bias, n.Mean, n.Variance} }

func (n *BatchNorm) folded() Layer {
	twin := NewBatchNorm(len(n.mean))
	twin.Epsilon, twin.Momentum = n.Epsilon, n.Momentum
	CopyParams(twin.Params(), n.Params())
	return twin
}
