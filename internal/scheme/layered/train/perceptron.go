package train

import (
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/ml/intnet"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
)

// widths are those of each integer network, from its input to its output.
var widths = []int{base.Features, 160, 64, base.Outputs}

const (
	batchExamples = 1024
	poolSize      = 600_000
)

// weighted is an example that stands for weight of its kind.
type weighted struct {
	base.Example
	weight float32
}

// lossFunc sets the gradient of an example's loss at a network's outputs.
type lossFunc func(gradient, outputs *[base.Outputs]float32, e *base.Example)

// perceptron is the float original of one integer network, and what it learns from.
type perceptron struct {
	*nn.Sequential
	optimiser nn.Optimiser
	loss      lossFunc
	pool      []weighted
}

func newPerceptron(loss lossFunc, rng *rand.Rand) *perceptron {
	const decay = 0.02
	p := &perceptron{Sequential: nn.NewPerceptron(rng, widths...), loss: loss}
	layers := nn.Convolutions(p.Sequential)
	layers[len(layers)-1].Scale(0)
	p.optimiser = nn.NewMuonOptimiser(decay, layers...)
	return p
}

func (p *perceptron) integer() intnet.Net { return intnet.Quantise(nn.Convolutions(p.Sequential)...) }

// remember adds examples to the pool, over old ones once it is full.
func (p *perceptron) remember(examples []weighted, rng *rand.Rand) {
	if p.pool == nil {
		p.pool = make([]weighted, 0, poolSize)
	}
	for _, e := range examples {
		if len(p.pool) < poolSize {
			p.pool = append(p.pool, e)
		} else {
			p.pool[rng.IntN(len(p.pool))] = e
		}
	}
}

// learn takes steps whose learning rate goes evenly from one value to another.
func (p *perceptron) learn(steps int, from, to float64, rng *rand.Rand) {
	if len(p.pool) == 0 {
		return
	}
	batch := make([]weighted, batchExamples)
	x, dy := nn.NewTensor(batchExamples, 1, 1, base.Features), nn.NewTensor(batchExamples, 1, 1, base.Outputs)
	for step := range steps {
		for i := range batch {
			batch[i] = p.pool[rng.IntN(len(p.pool))]
		}
		for i := range batch {
			input := (*[base.Features]float32)(x.Image(i))
			for j, f := range &batch[i].Features {
				input[j] = float32(f) * (1.0 / intnet.One)
			}
		}
		y := p.Forward(x, nn.Train)
		for i := range batch {
			row := (*[base.Outputs]float32)(dy.Image(i))
			p.loss(row, (*[base.Outputs]float32)(y.Image(i)), &batch[i].Example)
			for j := range row {
				row[j] *= batch[i].weight
			}
		}
		p.Backward(dy, nn.ToParams)
		p.optimiser.Step(from + (to-from)*float64(step)/float64(steps))
	}
}

// exp2 is 2^x to about 0.1%, within a range that cannot overflow.
func exp2(x float32) float32 {
	x = clip(x, 40) + 127
	whole := uint32(x)
	part := x - float32(whole)
	return math.Float32frombits(whole<<23) * (1 + part*(0.6951+part*(0.2262+part*0.0787)))
}

func clip(v, limit float32) float32 {
	if v > limit {
		return limit
	}
	if v < -limit {
		return -limit
	}
	return v
}

// miss is how far the weighted predictors lie above the target.
func miss(outputs *[base.Outputs]float32, e *base.Example) float32 {
	sum := -e.Target
	for i, p := range &e.Predictors {
		sum += outputs[i] * p
	}
	return sum
}

// codingLoss is the flags' cross-entropy, plus the negative log-likelihood of the
// miss under a Laplace law whose point is rounded off: a miss well inside a step
// costs error rather than bits.
func codingLoss(gradient, outputs *[base.Outputs]float32, e *base.Example) {
	const rounding = 0.25 // steps
	m := miss(outputs, e)
	size, perScale := float32(math.Sqrt(float64(m*m+rounding*rounding))), exp2(-outputs[base.ScaleOutput])
	pull := m / size * perScale
	for i, p := range &e.Predictors {
		gradient[i] = clip(pull*p, 20)
	}
	gradient[base.ScaleOutput] = 0.5 * math.Ln2 * clip(1-size*perScale, 20)
	for i := range int16(base.Flags) {
		var g float32
		if e.Magnitude >= i {
			g = 1 / (1 + exp2(-outputs[base.Predictors+i]))
		}
		if e.Magnitude > i {
			g--
		}
		gradient[base.Predictors+i] = math.Ln2 * g
	}
}

// refiningLoss is the negative log-likelihood of the miss under a Gaussian law,
// which is least when the variance is the mean squared miss.
func refiningLoss(gradient, outputs *[base.Outputs]float32, e *base.Example) {
	const floor = 1e-5 // squared steps
	m, precision := miss(outputs, e), exp2(-outputs[base.ScaleOutput])
	*gradient = [base.Outputs]float32{}
	for i, p := range &e.Predictors {
		gradient[i] = clip(2*m*precision*p, 20)
	}
	gradient[base.ScaleOutput] = math.Ln2 * clip(1-(m*m+floor)*precision, 60)
}
