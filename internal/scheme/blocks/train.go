package blocks

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// The paper counts training in scenes. Here a scene has as many blocks as a plane
// of 256×256 pixels, drawn from all the pictures.
const (
	sceneBlocks   = 1024
	DefaultScenes = 500
	DefaultRate   = 0.25

	batchBlocks = 16
	momentum    = 0.9
	decayScenes = 100 // η(M) = η(0)·exp(−M/decayScenes)
)

// Recipe is how a network is trained.
type Recipe struct {
	Hidden int
	Tied   bool    // the symmetric network, whose output weights are its input weights
	Rate   float64 // η(0), times the mean energy of a block
	Fixed  bool    // η does not decay
}

// Trainer is a network that learns by back-propagation with momentum.
type Trainer struct {
	Recipe
	pool             Pool
	encoder, decoder *nn.Convolution
	network          *nn.Sequential
	params           []*nn.Param
	optimiser        nn.Optimiser
	energy           float64 // of a block, on average
	batch, dy, probe *nn.Tensor
}

// NewTrainer starts from small random weights. The pool must not be empty.
func NewTrainer(pool Pool, r Recipe, seed uint64) *Trainer {
	const firstDeviation, probeBlocks, leastLevels = 0.02, 4096, 64
	point, rng := nn.Square(1, 1, 0), rand.New(rand.NewPCG(seed, 0))
	t := &Trainer{
		Recipe: r, pool: pool, probe: pool.sample(probeBlocks),
		batch: nn.NewTensor(batchBlocks, 1, 1, Pixels), dy: nn.NewTensor(batchBlocks, 1, 1, Pixels),
		// Both keep their weights as Pixels×Hidden, so that they can share them.
		encoder: nn.NewConvolution(Pixels, r.Hidden, point, nil), decoder: nn.NewTransposed(r.Hidden, Pixels, point, nil),
	}
	t.encoder.Bias.Grad, t.decoder.Bias.Grad = nil, nil
	t.params = []*nn.Param{t.encoder.Weight, t.decoder.Weight}
	if r.Tied {
		t.decoder.Weight, t.params = t.encoder.Weight, t.params[:1]
	}
	for _, p := range t.params {
		p.Randomise(firstDeviation, rng)
	}
	t.network, t.optimiser = nn.NewSequential(t.encoder, nn.NewTanh(), t.decoder), nn.NewMomentumOptimiser(t.params, momentum)
	// Among dull pictures, the rare bright block sets how large a step is stable.
	levels := max(rootMeanSquare(t.probe.Data, make([]float32, len(t.probe.Data))), leastLevels)
	t.energy = Pixels * (levels / inputUnit) * (levels / inputUnit)
	return t
}

// Scene learns from scene m, which need not be a whole number.
func (t *Trainer) Scene(m float64, rng *rand.Rand) {
	rate := t.Rate / t.energy
	if !t.Fixed {
		rate *= math.Exp(-m / decayScenes)
	}
	for range sceneBlocks / batchBlocks {
		t.backPropagate(t.pool.draw(t.batch, rng))
		t.optimiser.Step(rate)
	}
}

// backPropagate adds the gradient of E, half the squared error of a block,
// averaged over the batch.
func (t *Trainer) backPropagate(x *nn.Tensor) {
	for i, y := range t.network.Forward(x, nn.Train).Data {
		t.dy.Data[i] = (y - x.Data[i]) * (1. / batchBlocks)
	}
	t.network.Backward(t.dy, nn.ToParams)
}

// RMSE returns the error on a fixed sample of the pool, in grey levels.
func (t *Trainer) RMSE() float64 {
	return rootMeanSquare(t.probe.Data, t.network.Forward(t.probe, nn.Infer).Data)
}

// LinearRMSE returns what RMSE is for the best linear code of as many units.
func (t *Trainer) LinearRMSE() float64 {
	axes, x := t.pool.Linear(t.Hidden).Decoder, nn.Shape(t.probe.Data, t.probe.N, Pixels)
	projection, y := nn.NewMatrix(Pixels, Pixels), nn.NewMatrix(x.Rows, Pixels)
	nn.MulAddTransposed(projection, axes, axes)
	nn.Mul(y, x, projection)
	return rootMeanSquare(x.Data, y.Data)
}

// Run trains in the given loop, whose steps are scenes. However long that is, η
// falls as it does over DefaultScenes.
func (t *Trainer) Run(ctx context.Context, loop nn.Training) (nn.Outcome, error) {
	if loop.Steps == 0 && loop.Limit == 0 {
		loop.Steps = DefaultScenes
	}
	loop.Kind, loop.State = modelKind, slices.Concat(t.params, t.optimiser.State())
	loop.Identity = fmt.Sprintf("%d hidden units, tied %t, pictures %s", t.Hidden, t.Tied, nn.Checksum(t.pool))
	return loop.Run(ctx, func(s nn.Step) error {
		t.Scene(s.Done*DefaultScenes, s.Rand)
		return nil
	})
}

// AsTrained returns the network with its hidden units as they are.
func (t *Trainer) AsTrained() *Model {
	m := newModel(t.Hidden)
	copy(m.Encoder.Data, t.encoder.Weight.Value)
	nn.Transpose(m.Decoder, nn.Shape(t.decoder.Weight.Value, Pixels, t.Hidden))
	for unit := range t.Hidden {
		m.Mix.Row(unit)[unit] = 1
	}
	return m
}

// Ordered returns the same network with its hidden values mixed so that they are
// uncorrelated and in order of falling energy, and its decoder orthonormal.
// Training leaves a share of the block's brightness in every unit, which would be
// paid for in each, and would make every one too dear to drop.
func (t *Trainer) Ordered() *Model {
	m := t.AsTrained()
	var svd mat.SVD
	svd.Factorize(dense(m.Decoder.Data, Pixels), mat.SVDThin)
	var u, v, scaled, outputs, mix, decoder mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	scaled.Mul(&u, mat.NewDiagDense(t.Hidden, svd.Values(nil)))
	hidden := nn.NewSequential(t.network.Layers[:2]...).Forward(t.pool.sample(statisticsBlocks), nn.Infer)
	outputs.Mul(dense(hidden.Data, t.Hidden), &scaled)
	axes := principalAxes(&outputs)
	mix.Mul(&scaled, axes)
	decoder.Mul(axes.T(), v.T())
	fromDense(m.Mix, &mix)
	fromDense(m.Decoder, &decoder)
	return m
}
