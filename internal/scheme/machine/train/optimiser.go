package train

import (
	"slices"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// group is parameters that share an optimiser and a learning rate.
type group struct {
	nn.Optimiser
	rate    float64
	encoder bool // it rests once the latents are fixed
}

func adam(params ...[]*nn.Param) nn.Optimiser {
	return nn.NewAdamOptimiser(slices.Concat(params...), 0.9, 0.99)
}

func muon(layers ...*nn.Convolution) nn.Optimiser { return nn.NewMuonOptimiser(0.02, layers...) }
