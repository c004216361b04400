package generator

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
)

func TestUntrainedIsBicubic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	small := nntest.Random(rng, 2, 6, 8, 3)
	if !slices.Equal(New(TrainingSet{Side: 80}, rng).Enlarge(small, 0).Data, plane.NewEnlarger(plane.Size(small)).Scale(small).Data) {
		t.Error("they differ")
	}
}

func TestGradients(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	net := New(TrainingSet{Side: 80}, rng).Net
	params := net.Params()
	params[len(params)-2].Randomise(0.05, rng)
	x := nntest.Random(rng, 1, 2, 2, 4)
	nntest.CheckGradients(t, net, x, nn.Infer)
}

func TestModelFile(t *testing.T) {
	g := New(TrainingSet{Side: 80, Grey: true}, rand.New(rand.NewPCG(1, 1)))
	data := g.Bytes()
	if got, _, err := Parse(data); err != nil || got.TrainingSet != g.TrainingSet || !slices.Equal(got.Bytes(), data) {
		t.Errorf("got another model, or %v", err)
	}
	flipped := slices.Clone(data)
	flipped[len(data)/2] ^= 1
	g.Side = 120
	for name, bad := range map[string][]byte{"cut": data[:len(data)-4], "flipped": flipped, "side": g.Bytes(), "empty": modelfile.New(Kind, version).Bytes()} {
		if _, _, err := Parse(bad); !errors.Is(err, modelfile.ErrDamaged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// FuzzParse tries any bytes, and any metadata and first tensor under a valid checksum.
func FuzzParse(f *testing.F) {
	f.Add(modelfile.New(Kind, version).Bytes(), "160", false)
	f.Add([]byte{1, 2, 3}, "80", true)
	params := New(TrainingSet{}, nil).Net.Params()
	f.Fuzz(func(t *testing.T, data []byte, side string, replace bool) {
		file := modelfile.New(Kind, version)
		file.Metadata["side"] = side
		if nn.SaveParams(file, "generator", params); replace {
			modelfile.Put(file, "generator.0.weight", data)
		}
		for _, model := range [][]byte{data, file.Bytes()} {
			if g, id, err := Parse(model); err == nil && (id == 0 || !ValidSide(g.Side) || g.Enlarge(nn.NewTensor(1, 2, 2, 3), 0).W != 8) {
				t.Fatalf("accepted %+v with the ID %d", g.TrainingSet, id)
			}
		}
	})
}
