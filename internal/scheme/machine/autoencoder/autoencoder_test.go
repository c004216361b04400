package autoencoder

import (
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/ml/intnet"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

func shipped(t testing.TB) *Model {
	t.Helper()
	m, err := Load(nil)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func encode(t testing.TB, m *Model, photo *image.RGBA, bytes int, region *Region) *Coded {
	t.Helper()
	coded, err := m.Encode(t.Context(), photo, bytes, region)
	if err != nil {
		t.Fatal(err)
	}
	return coded
}

func TestLatentsComeBackUnderAnyPrediction(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.IntRange(-MaxLatent, MaxLatent), 1, 20).Draw(t, "values")
		mean, logScale := rapid.Int16().Draw(t, "mean"), rapid.Int16().Draw(t, "scale")
		e := rangecoder.NewEncoder()
		for _, v := range values {
			codeLatent(bitWriter{e}, v, mean, logScale)
		}
		d := bitReader{rangecoder.NewDecoder(e.Finish())}
		for _, v := range values {
			if got := codeLatent(d, 0, mean, logScale); got != v {
				t.Fatalf("%d came back as %d", v, got)
			}
		}
	})
}

func TestIntegerProbabilitiesAreTheLogistics(t *testing.T) {
	for _, logScale := range []float64{1.5, 3, 4.5, 6} {
		for _, mean := range []float64{0, -0.375, 7.5} {
			scale := LeastScale * math.Exp(logScale)
			below := func(x float64) float64 { return 1 / (1 + math.Exp((mean-x)/scale)) }
			var entropy, spent float64
			for v := -200; v <= 200; v++ {
				if p := below(float64(v)+0.5) - below(float64(v)-0.5); p > 0 {
					var c bitCounter
					codeLatent(&c, v, int16(mean/MeanUnit*intnet.One), int16(logScale*intnet.One))
					entropy, spent = entropy-p*math.Log2(p), spent+p*c.bits
				}
			}
			if math.Abs(spent-entropy) > 0.002*(1+entropy) {
				t.Errorf("mean %g, scale %.2f: %.4f bits for an entropy of %.4f", mean, scale, spent, entropy)
			}
		}
	}
}

func randomGrid(width, height int, rng *rand.Rand) *Grid {
	g := NewGrid(width, height)
	g.Level = Level(rng.IntN(256))
	for i := range g.Values {
		g.set(i, (rng.IntN(41)-20)/(1+i%Channels/3))
	}
	return g
}

// The decoder predicts group by group, and the encoder for whole cells at once.
func TestGridsComeBackOnEveryTier(t *testing.T) {
	m, rng := shipped(t), rand.New(rand.NewPCG(1, 2))
	for _, size := range []image.Point{{1, 1}, {1, 4}, {2, 3}, {7, 1}, {11, 6}} {
		g := randomGrid(size.X, size.Y, rng)
		stream := m.stream(g)
		cputest.EachTier(t, func(t *testing.T) {
			got := NewGrid(size.X, size.Y)
			got.Level = g.Level
			if m.read(got, stream, math.MaxInt); !slices.Equal(got.Values, g.Values) {
				t.Errorf("a grid of %v came back changed", size)
			}
		})
		var bits float64
		for _, b := range m.Bits(g) {
			bits += b
		}
		if math.Abs(bits/8-float64(len(stream))) > 4 {
			t.Errorf("the map of %v holds %.0f bits, and the stream %d bytes", size, bits, len(stream))
		}
	}
}

func TestGateGradients(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	body := nn.NewSequential(nn.NewConvolution(5, 5, nn.Square(3, 1, 1), rng), nn.NewTanh())
	nntest.CheckGradients(t, &gate{body: body}, nntest.Random(rng, 2, 3, 4, 5), nn.Train)
}

func TestTilesLeaveNoSeams(t *testing.T) {
	n := shipped(t).Network()
	size := image.Pt(80*Cell, Cell)
	photo := picture.Resize(testenv.Photo(t), size)
	tiled, err := n.analyse(t.Context(), photo)
	if err != nil {
		t.Fatal(err)
	}
	pixels := nn.NewTensor(1, size.Y, size.X, 3)
	for i := range pixels.Data {
		pixels.Data[i] = float32(photo.Pix[i/3*4+i%3])/255 - 0.5
	}
	for i, v := range n.Analysis.Forward(pixels, nn.Infer).Data {
		if math.Abs(float64(v-tiled.Data[i])) > 1e-3 {
			t.Fatalf("cell %d has %g, and %g in tiles", i/Channels, v, tiled.Data[i])
		}
	}

	g := randomGrid(tiled.W, 1, rand.New(rand.NewPCG(5, 6)))
	for i, gains := 0, n.Gains(g.Level); i < len(g.Values); i++ {
		tiled.Data[i] = float32(g.Values[i]) / gains[i%Channels]
	}
	got := n.synthesise(g, size)
	for i, v := range n.Synthesis.Forward(tiled, nn.Infer).Data {
		if want := 255 * min(max(float64(v)+0.5, 0), 1); math.Abs(want-float64(got.Pix[i/3*4+i%3])) > 0.55 {
			t.Fatalf("column %d has %g, and %d in tiles", i/3%size.X, want, got.Pix[i/3*4+i%3])
		}
	}
}

func TestRegionMovesBitsIntoTheMask(t *testing.T) {
	m, photo := shipped(t), picture.Resize(testenv.Photo(t), image.Pt(192, 128))
	leftShare := func(region *Region) float64 {
		g := encode(t, m, photo, 1000, region).Grid
		var halves [2]float64
		for cell, bits := range m.Bits(g) {
			halves[2*(cell%g.Width)/g.Width] += bits
		}
		return halves[0] / (halves[0] + halves[1])
	}
	mask := image.NewGray(photo.Rect)
	for i := range mask.Pix {
		mask.Pix[i] = uint8(1 - i%192/96)
	}
	if plain, masked := leftShare(nil), leftShare(&Region{mask, 2}); masked < plain+0.1 {
		t.Errorf("the left half has %.2f of the bits, and %.2f as the region", plain, masked)
	}
}

func TestModelFileKeepsItsPurposeAndView(t *testing.T) {
	purpose := Purpose{Task: "detection", Alpha: 0.5, View: image.Pt(64, 400), Steps: 7}
	m, err := Load(Marshal(shipped(t).Network(), purpose))
	if err != nil {
		t.Fatal(err)
	}
	if m.Purpose != purpose || m.ID == shipped(t).ID {
		t.Errorf("the model is %08x, for %+v", m.ID, m.Purpose)
	}
	if size := encode(t, m, testenv.Photo(t), 5000, nil).Size; size != image.Pt(64, 300) {
		t.Errorf("a picture of 451×300 is coded at %v", size)
	}
}

func TestBadModelsAreRefused(t *testing.T) {
	huge := shipped(t).Network()
	huge.Means.Bias.Value[0] = 1e9
	for name, file := range map[string][]byte{
		"empty":        {},
		"cut short":    builtInFile[:len(builtInFile)/2],
		"another kind": modelfile.New("siren", 1).Bytes(),
		"no tensors":   modelfile.New(modelKind, modelVersion).Bytes(),
		"huge weights": Marshal(huge, Purpose{}),
	} {
		if _, err := Load(file); !errors.Is(err, codec.ErrModel) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
