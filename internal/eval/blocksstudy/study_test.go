package blocksstudy

import (
	"math"
	"testing"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/blocks"
)

func TestSettled(t *testing.T) {
	for want, rmse := range map[float64][]float64{
		1:           {1, 1, 1},
		4:           {5, 1, 3, 2, 1},
		math.Inf(1): {5, 1, math.NaN()},
	} {
		if got := settled(rmse, 2); got != want {
			t.Errorf("%v settles at %g, want %g", rmse, got, want)
		}
	}
}

func TestSimilarities(t *testing.T) {
	m := &blocks.Model{Encoder: nn.NewMatrix(blocks.Pixels, 2), Decoder: nn.NewMatrix(2, blocks.Pixels)}
	m.Encoder.Row(5)[0], m.Decoder.Row(0)[5] = 2, -7
	m.Encoder.Row(1)[1], m.Decoder.Row(1)[1], m.Decoder.Row(1)[2] = 1, 3, 4
	if got := similarities(m); got[0] != -1 || got[1] != 0.6 {
		t.Errorf("got %v, want −1 and 0.6", got)
	}
}
