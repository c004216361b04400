package train

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/onnxtest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
)

func TestWarmingUpTeachesOnlyTheBranch(t *testing.T) {
	tr := must(newTrainer(photos(t), fineTuning(t, onnxtest.Detector(32), 0.5, 1)))(t)
	loss := func() float64 {
		rng := rand.New(rand.NewPCG(1, 2))
		tr.drawExamples(rng)
		return tr.gradients(rng).auxiliary
	}
	codec, before := autoencoder.Marshal(tr.net, autoencoder.Purpose{}), loss()
	testenv.Check(t, tr.warmUp(t.Context(), nn.Training{Steps: 100}, rand.New(rand.NewPCG(3, 4))))
	if after := loss(); after > before/2 || !slices.Equal(codec, autoencoder.Marshal(tr.net, autoencoder.Purpose{})) {
		t.Errorf("the branch's loss went from %g to %g, or the codec has changed", before, after)
	}
}

func cosine(a, b []float32) (c, ratio float64) {
	var aa, bb float64
	for i := range a {
		c, aa, bb = c+float64(a[i]*b[i]), aa+float64(a[i]*a[i]), bb+float64(b[i]*b[i])
	}
	return c / math.Sqrt(aa*bb), math.Sqrt(bb / aa)
}

// BenchmarkGradients trains for 1,200 steps. On held-out pictures it then compares the gradients that reach the
// latents from the recogniser and from the branch: with each other, and after a dither of a tenth of a step.
func BenchmarkGradients(b *testing.B) {
	const held = 32
	coco, _ := filepath.Glob(testenv.Data(b, "coco", "images", "train2017") + "/*.jpg")
	pictures, err := LoadPictures(b.Context(), slices.Concat(coco[:len(coco)-held], []string{testenv.Data(b, "photos", "cid22"), testenv.Data(b, "photos", "gb82")}, coco[len(coco)-held:]))
	testenv.Check(b, err)
	r, err := recognise.Load(testenv.Data(b, "models", "fastestdet", "FastestDet.onnx"))
	testenv.Check(b, err)
	start, _ := autoencoder.Load(nil)
	tr, _ := newTrainer(pictures[:len(pictures)-held], Config{Start: start, Recogniser: r})
	rng := rand.New(rand.NewPCG(1, 2))
	testenv.Check(b, tr.warmUp(b.Context(), nn.Training{}, rng))
	_, err = nn.Training{Steps: 1200, Seed: 1}.Run(b.Context(), tr.step)
	testenv.Check(b, err)

	tr.pictures, tr.batch, tr.grids = pictures[len(pictures)-held:], 1, tr.grids[:1]
	means := map[string]float64{}
	for range held {
		tr.drawExamples(rng)
		tr.grids[0].Level = 192
		var task, branch [2][]float32
		for k := range 2 {
			latents, gains := tr.net.Analysis.Forward(&tr.examples, nn.Train), tr.net.Gains(192)
			for i := range latents.Data {
				latents.Data[i] += (rng.Float32() - 0.5) / 5 / gains[i%autoencoder.Channels]
			}
			rounded := tr.round(latents)
			decoded, logits := tr.net.Synthesis.Forward(rounded, nn.Train), tr.auxiliary.Forward(rounded, nn.Train)
			clear(tr.dPicture.ResizeLike(decoded).Data)
			means["task-loss"] += tr.recognise(tr.dPicture.Data, decoded.Data, tr.examples.Data, 1) / 2
			means["branch-loss"] += r.Task.CompareLogits(tr.dLogits.ResizeLike(logits).Data, logits, tr.wanted, float32(tr.alpha)) / 2
			task[k], branch[k] = slices.Clone(tr.net.Synthesis.Backward(&tr.dPicture, nn.ToInput).Data), slices.Clone(tr.auxiliary.Backward(&tr.dLogits, nn.ToInput).Data)
		}
		for name, pair := range map[string][2][]float32{"task": task, "branch": branch, "between": {task[0], branch[0]}} {
			c, ratio := cosine(pair[0], pair[1])
			if means["cosine-"+name] += c; name == "between" {
				means["branch/task"] += ratio
			}
		}
	}
	for name, sum := range means {
		b.ReportMetric(sum/held, name)
	}
}
