package sirennet

import (
	"context"
	"errors"
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/sys/cpu"
)

func mustFit(t testing.TB, picture *image.RGBA, c Config) *Network {
	t.Helper()
	n, err := Fit(t.Context(), picture, c)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func mustTrainer(t *testing.T, picture *image.RGBA, c Config) *trainer {
	t.Helper()
	tr, err := newTrainer(picture, c)
	if err != nil {
		t.Fatal(err)
	}
	return tr
}

// eye is a small part of the test photo with much in it.
func eye(t testing.TB) *image.RGBA {
	return testenv.Crop(testenv.Photo(t), image.Rect(130, 80, 211, 141))
}

// plainColour is the definition of a network, in double precision.
func plainColour(p parameters, x, y float64) []float64 {
	values := []float64{x, y}
	for i, l := range p.layers {
		next := make([]float64, l.outputs)
		for j := range next {
			next[j] = float64(l.biases[j])
			for k, v := range values {
				next[j] += v * float64(l.weights.row(k)[j])
			}
			if i < len(p.layers)-1 {
				next[j] = math.Sin(math.Pi * next[j])
			}
		}
		values = next
	}
	return values
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	picture := eye(t)
	cputest.EachTier(t, func(t *testing.T) {
		for _, c := range []Config{
			{Layers: 1, Width: 1, Batch: 1},
			{Layers: 2, Width: 17, Batch: 75}, // a tile and a part
			{Layers: 3, Width: 33, Batch: 9},
			{Layers: 10, Width: 7, Batch: 8},
		} {
			tr := mustTrainer(t, picture, c)
			params := tr.network.params
			for v := range params.tensors()[2*c.Layers].values {
				*v *= 40 // as after training, so that the earlier layers matter
			}
			tr.work(0, 0)

			positions, targets := make([][coordinates]float32, c.Batch), make([][4]uint8, c.Batch)
			for i := range positions {
				tr.sampler.draw(tr.tiles[0], targets[i:i+1], uint64(i))
				positions[i] = *tr.tiles[0].position(0)
			}
			loss := func() (sum float64) {
				for i, at := range positions {
					for channel, v := range plainColour(params, float64(at[0]), float64(at[1])) {
						sum += math.Pow(v-float64(colourOf[targets[i][channel]]), 2)
					}
				}
				return sum
			}

			gradients := tr.shares[0].tensors()
			for i, tensor := range params.tensors() {
				got := slices.Concat(gradients[i]...)
				tolerance := 1e-3 * float64(max(slices.Max(got), -slices.Min(got)))
				places := slices.Collect(tensor.values)
				for j := len(places) - 1; j >= 0; j -= 1 + len(places)/24 {
					v := places[j]
					was := *v
					*v = was + 1e-4
					high, above := *v, loss()
					*v = was - 1e-4
					want := (above - loss()) / float64(high-*v) / 2
					*v = was
					if !(math.Abs(float64(got[j])-want) <= tolerance) {
						t.Fatalf("%v: tensor %d, value %d has gradient %g, want %g", tr.network.shape, i, j, got[j], want)
					}
				}
			}
		}
	})
}

func TestRenderMatchesTheDefinition(t *testing.T) {
	n := mustFit(t, eye(t), Config{Layers: 2, Width: 9, Steps: 200, Batch: 256})
	cputest.EachTier(t, func(t *testing.T) {
		got, side := n.Render(), float64(n.size.X)
		for y := range n.size.Y {
			for x := range n.size.X {
				for c, v := range plainColour(n.params, float64(2*x+1-n.size.X)/side, float64(2*y+1-n.size.Y)/side) {
					if want := min(max(127.5*(v+1), 0), 255); math.Abs(float64(got.Pix[got.PixOffset(x, y)+c])-want) > 0.51 {
						t.Fatalf("pixel (%d, %d) is %v, want %g in channel %d", x, y, got.At(x, y), want, c)
					}
				}
			}
		}
	})
}

func TestEveryTierLearnsAlike(t *testing.T) {
	picture, config := eye(t), Config{Layers: 3, Width: 20, Steps: 400, Batch: 300, Seed: 1}
	var vector []float32
	cputest.EachTier(t, func(t *testing.T) {
		n := mustFit(t, picture, config)
		if psnr := quality.PSNR(picture, n.Render()); psnr < 24 {
			t.Errorf("PSNR %.2f dB", psnr)
		}
		if cpu.Active == cpu.AVX2 {
			vector = n.params.all
		}
		if cpu.Active == cpu.AVX512 && !slices.Equal(vector, n.params.all) {
			t.Error("AVX2 and AVX-512 gave different networks")
		}
	})
}

func TestTheSeedAloneDecides(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	picture, config := eye(t), Config{Layers: 2, Width: 8, Steps: 70, Batch: 1400, Seed: 7}
	want := mustFit(t, picture, config).params.all
	for _, cores := range []int{2, 3, 16} {
		runtime.GOMAXPROCS(cores)
		var fits sync.WaitGroup
		for range 3 {
			fits.Go(func() {
				if n, err := Fit(t.Context(), picture, config); err != nil || !slices.Equal(n.params.all, want) {
					t.Errorf("a fit that shared %d cores differs; error %v", cores, err)
				}
			})
		}
		fits.Wait()
	}
	config.Seed++
	if slices.Equal(mustFit(t, picture, config).params.all, want) {
		t.Error("another seed gave the same network")
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	tr := mustTrainer(t, eye(t), Config{Layers: 2, Width: 8, Steps: 400, Batch: 256})
	tr.freezer = newFreezer(Format{tr.network.shape, 5}, tr.network.params, tr.rates)
	halfOfTheFit := func() {
		for range tr.Steps / 2 {
			tr.work(0, 0)
			tr.work(0, 1)
			tr.endStep()
		}
	}
	if n := testing.AllocsPerRun(1, halfOfTheFit); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func flat(size image.Point, c color.RGBA) *image.RGBA {
	picture := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(picture, picture.Rect, image.NewUniform(c), image.Point{}, draw.Src)
	return picture
}

func TestAwkwardPictures(t *testing.T) {
	noise, random := flat(image.Pt(64, 64), color.RGBA{A: 255}), rand.New(rand.NewPCG(1, 0))
	for i := range noise.Pix {
		noise.Pix[i] |= 255 * uint8(random.IntN(2))
	}
	for name, c := range map[string]struct {
		picture *image.RGBA
		psnr    float64
	}{
		"one pixel": {flat(image.Pt(1, 1), color.RGBA{255, 0, 77, 255}), 50},
		"a column":  {testenv.Crop(eye(t), image.Rect(40, 0, 41, 13)), 30},
		"black":     {flat(image.Pt(37, 5), color.RGBA{A: 255}), 50},
		"noise":     {noise, 6}, // what flat grey gives
	} {
		got := mustFit(t, c.picture, Config{Layers: 3, Width: 12, Steps: 400, Batch: 128}).Render()
		if psnr := quality.PSNR(c.picture, got); psnr < c.psnr {
			t.Errorf("%s: %.1f dB, want %g", name, psnr, c.psnr)
		}
	}
}

func TestAFitRecoversFromDivergence(t *testing.T) {
	picture := eye(t)
	for _, disaster := range []float32{50, float32(math.NaN())} {
		var tr *trainer
		tr = mustTrainer(t, picture, Config{Layers: 2, Width: 12, Steps: 400, Batch: 1024, Progress: func(done, _ int) {
			if done == 8*stepsPerReview {
				tr.network.params.layers[2].weights.data[0] = disaster
			}
		}})
		if err := tr.run(t.Context()); err != nil {
			t.Fatal(err)
		}
		if psnr := quality.PSNR(picture, tr.network.Render()); psnr < 21 {
			t.Errorf("%.1f dB after a weight became %g", psnr, disaster)
		}
	}
}

// Speckle like small print gives gradients that are nearly all noise, which can
// drive a deep network into chaos.
func TestADeepNetworkSurvivesSpeckle(t *testing.T) {
	picture, random := flat(image.Pt(640, 400), color.RGBA{255, 255, 255, 255}), rand.New(rand.NewPCG(1, 1))
	for y := 40; y < 200; y++ {
		for x := 30; x < 400; x++ {
			if y%16 < 9 && random.IntN(3) == 0 {
				picture.SetRGBA(x, y, color.RGBA{A: 255})
			}
		}
	}
	n := mustFit(t, picture, Config{Layers: 10, Width: 8, Steps: 2000, Batch: 1024})
	if psnr := quality.PSNR(picture, n.Render()); psnr < 14.3 {
		t.Errorf("%.2f dB, where the mean colour gives 13.82", psnr)
	}
}

func TestRefiningKeepsWhatWasLearnt(t *testing.T) {
	picture := eye(t)
	start := mustFit(t, picture, Config{Layers: 3, Width: 12, Steps: 600, Batch: 256})
	refined := mustFit(t, picture, Config{Start: start, Steps: 50, Batch: 256})
	if before, after := quality.PSNR(picture, start.Render()), quality.PSNR(picture, refined.Render()); after < before-0.2 {
		t.Errorf("from %.2f dB to %.2f", before, after)
	}
}

func TestProgressAndCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last int
	config := Config{Layers: 1, Width: 4, Steps: 70, Batch: 300, Progress: func(done, _ int) { last = done }}
	if mustFit(t, eye(t), config); last != 70 {
		t.Errorf("progress ended at %d of 70", last)
	}
	config.Steps, config.Progress = math.MaxInt32, func(int, int) { cancel() }
	if _, err := Fit(ctx, eye(t), config); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

func TestSettingsPastTheLimitsAreRefused(t *testing.T) {
	picture := eye(t)
	for _, c := range []Config{{Layers: 11}, {Layers: -1}, {Width: MaxWidth + 1}, {Width: -1}, {Steps: -1}, {Batch: -1}, {Batch: MaxBatch + 1}} {
		if _, err := Fit(t.Context(), picture, c); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
	if _, err := Fit(t.Context(), &image.RGBA{}, Config{}); err == nil {
		t.Error("an empty picture was accepted")
	}
}

func TestCOINsQualityOnKodim15(t *testing.T) {
	picture := testenv.PNG(t, testenv.Data(t, "kodak", "kodim15.png"))
	if cpu.Active == cpu.Portable {
		t.Skip("slow without vector kernels")
	}
	n := mustFit(t, picture, Config{Layers: 5, Width: 30, Steps: 3000, Seed: 1})
	if psnr := quality.PSNR(picture, n.Render()); psnr < 27.38 {
		t.Errorf("%.2f dB", psnr)
	}
}
