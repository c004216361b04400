package blocks

import (
	"errors"
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/payload"
)

func trained(t testing.TB, pool Pool, r Recipe, scenes int) *Trainer {
	t.Helper()
	trainer := NewTrainer(pool, r, 1)
	if _, err := trainer.Run(t.Context(), nn.Training{Steps: scenes}); err != nil {
		t.Fatal(err)
	}
	return trainer
}

func TestGradients(t *testing.T) {
	for _, tied := range []bool{false, true} {
		trainer, rng := NewTrainer(make(Pool, Pixels), Recipe{Hidden: 8, Tied: tied}, 1), rand.New(rand.NewPCG(1, 1))
		x := nntest.Random(rng, batchBlocks, 1, 1, Pixels)
		for _, p := range trainer.params {
			p.Randomise(0.1, rng)
		}
		trainer.backPropagate(x)
		for _, p := range trainer.params {
			nntest.Compare(t, p, func() float64 {
				rms := rootMeanSquare(x.Data, trainer.network.Forward(x, nn.Train).Data) / inputUnit
				return Pixels * rms * rms / 2
			})
		}
	}
}

func TestTrainingComesNearTheBestLinearCode(t *testing.T) {
	photo := testenv.Photo(t)
	pool := Pool{}.With(photo, 1<<14)
	psnr := func(m *Model) float64 { return quality.PSNR(photo, m.Analyse(photo).Render(m.Decoder)) }
	for _, r := range []Recipe{{Hidden: 8, Rate: DefaultRate}, {Hidden: 16, Tied: true, Rate: DefaultRate}} {
		trainer := trained(t, pool, r, DefaultScenes)
		ordered, best := trainer.Ordered(), psnr(pool.Linear(r.Hidden))
		got := psnr(trainer.AsTrained())
		if got < best-0.5 || best < 31 || math.Abs(psnr(ordered)-got) > 0.01 {
			t.Errorf("%+v gives %.2f dB, %.2f when ordered; the linear code %.2f", r, got, psnr(ordered), best)
		}
		first := ordered.Decoder.Row(0)
		if low, high := slices.Min(first), slices.Max(first); high-low > 0.03 || math.Abs(float64(low+high))/2 < 0.12 {
			t.Errorf("the first unit is not the block's brightness: %v", first)
		}
	}
}

func TestTrainingOnFlatPicturesIsStable(t *testing.T) {
	var pools [2]Pool
	for i, grey := range []uint8{255, 128} {
		m := image.NewRGBA(image.Rect(0, 0, 3, 200))
		draw.Draw(m, m.Rect, image.NewUniform(color.Gray{Y: grey}), image.Point{}, draw.Src)
		pools[i] = Pool{}.With(m, 100)
	}
	for _, pool := range []Pool{pools[0], pools[1], slices.Concat(pools[1], pools[0][:Pixels])} {
		for _, tied := range []bool{false, true} {
			trainer := trained(t, pool, Recipe{Hidden: MaxHidden, Tied: tied, Rate: DefaultRate}, 20)
			if _, _, err := ParseModel(trainer.Ordered().Marshal()); err != nil || !(trainer.RMSE() < 1) {
				t.Errorf("RMSE %g, %v", trainer.RMSE(), err)
			}
		}
	}
}

func TestBadModelsAreRefused(t *testing.T) {
	heavy, lopsided := newModel(2), newModel(2)
	heavy.Mix.Data[0], lopsided.Mix = -2*maxWeight, nn.NewMatrix(2, 3)
	for _, file := range [][]byte{heavy.Marshal(), lopsided.Marshal(), newModel(MaxHidden + 1).Marshal(), modelfile.New(modelKind, 1).Bytes()} {
		if _, _, err := ParseModel(file); !errors.Is(err, modelfile.ErrDamaged) {
			t.Errorf("got %v", err)
		}
	}
}

// FuzzModel reads a file, or one made of the bytes so that its checksum holds, and
// sends a picture with whatever is accepted.
func FuzzModel(f *testing.F) {
	photo := testenv.Crop(testenv.Photo(f), image.Rect(100, 100, 120, 110))
	f.Add(newModel(1).Marshal(), float32(1))
	f.Add([]byte{3, 200, 17, 90}, float32(7))
	f.Add([]byte{31, 1, 255}, float32(1e-30))
	f.Fuzz(func(t *testing.T, data []byte, scale float32) {
		m, _, err := ParseModel(data)
		if err != nil && len(data) > 0 {
			made := newModel(int(data[0])%40 + 1)
			for _, w := range made.tensors() {
				for i := range w.Data {
					w.Data[i] = scale * float32(int8(data[i%len(data)]))
				}
			}
			m, _, err = ParseModel(made.Marshal())
		}
		for mode := 0; err == nil && mode < 4; mode++ {
			opts := codec.Options{Symbols: 5000, MinSNR: 1, Analog: mode&1 != 0, SendModel: mode&2 != 0}
			e, err := Encode(t.Context(), m, photo, opts)
			if err != nil || e.Symbols() > opts.Symbols || !(math.Abs(e.Power()-1) < 1e-3) {
				t.Fatalf("%+v: %v, %+v", opts, err, e)
			}
			in := &payload.Received{Sections: []payload.ReceivedSection{{Data: e.Sections[0].Data}}, Analog: e.Analog, Noise: make([]float32, len(e.Analog))}
			if _, err := Decode(m, in, photo.Rect.Size()); err != nil {
				t.Fatal(err)
			}
		}
	})
}
