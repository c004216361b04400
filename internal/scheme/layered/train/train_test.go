package train

import (
	"bytes"
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
)

func pictures(t *testing.T) []*image.RGBA {
	photo := testenv.Photo(t)
	all := slices.Repeat([]*image.RGBA{photo}, heldOutEvery)
	all[0], all[heldOutEvery-1] = testenv.Crop(photo, image.Rect(0, 0, 1, 3)), testenv.Crop(photo, image.Rect(100, 100, 228, 228))
	return all
}

func TestLearnsAndResumes(t *testing.T) {
	all := pictures(t)
	untrained, err := newTrainer(all, Config{}).validate(t.Context(), all[heldOutEvery-1:])
	if err != nil {
		t.Fatal(err)
	}
	config := Config{Steps: 40, Seed: 1}
	straight, err := Train(t.Context(), all, config)
	if err != nil {
		t.Fatal(err)
	}
	if straight.HeldOut != 1 || straight.PSNR < untrained+1 {
		t.Errorf("training took %d held-out pictures from %.2f to %.2f dB", straight.HeldOut, untrained, straight.PSNR)
	}
	if _, id, err := format.ParseModel(straight.Model); err != nil || id != straight.ID {
		t.Errorf("the model reads back as %08x, want %08x: %v", id, straight.ID, err)
	}

	// Between the stages there is no pool of examples to lose.
	ctx, cancel := context.WithCancel(t.Context())
	rounds := 0
	config.Checkpoint, config.Progress = filepath.Join(t.TempDir(), "checkpoint"), func(int, int) {
		if rounds++; rounds == leastRounds {
			cancel()
		}
	}
	if _, err := Train(ctx, all, config); !errors.Is(err, context.Canceled) {
		t.Fatalf("an interrupted run returned %v", err)
	}
	resumed, err := Train(t.Context(), all, config)
	if err != nil || rounds != 2*leastRounds || !bytes.Equal(resumed.Model, straight.Model) {
		t.Errorf("the two sittings took %d rounds, and should give the same model in %d: %v", rounds, 2*leastRounds, err)
	}
	config.Seed++
	if _, err := Train(t.Context(), all, config); err == nil || !strings.Contains(err.Error(), "remove it") {
		t.Errorf("another run's checkpoint gave %v", err)
	}
}

func TestRefusesNothingToLearn(t *testing.T) {
	for _, all := range [][]*image.RGBA{nil, {{}}} {
		if _, err := Train(t.Context(), all, Config{}); err == nil {
			t.Errorf("trained on %d empty pictures", len(all))
		}
	}
}

func TestLossGradients(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	e := &base.Example{Target: 1.3, Magnitude: 1}
	var outputs, gradient [base.Outputs]float32
	for i := range outputs {
		outputs[i], e.Predictors[i%base.Predictors] = float32(0.3*rng.NormFloat64()), float32(rng.NormFloat64())
	}
	terms := func() (m, scale float64) {
		return float64(miss(&outputs, e)), math.Exp2(float64(outputs[base.ScaleOutput]))
	}
	check := func(name string, f lossFunc, scaleWeight float64, loss func() float64) {
		f(&gradient, &outputs, e)
		for i, v := range outputs {
			const h = 1e-2
			outputs[i] = v + h
			above := loss()
			outputs[i] = v - h
			want := (above - loss()) / (2 * h)
			outputs[i] = v
			if i == base.ScaleOutput {
				want *= scaleWeight
			}
			if math.Abs(float64(gradient[i])-want) > 0.01 {
				t.Errorf("%s: gradient %d is %g, want %g", name, i, gradient[i], want)
			}
		}
	}
	check("coding", codingLoss, 0.5, func() float64 {
		m, scale := terms()
		odds := func(i int) float64 { return math.Exp2(float64(outputs[base.Predictors+i])) }
		return math.Hypot(m, 0.25)/scale + math.Log(scale) + math.Log(1+1/odds(0)) + math.Log(1+odds(1))
	})
	check("refining", refiningLoss, 1, func() float64 {
		m, variance := terms()
		return m*m/variance + math.Log(variance)
	})
}
