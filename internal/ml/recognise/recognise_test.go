package recognise

import (
	"errors"
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/dev/onnxtest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/ml/onnx"
)

func parsed(t *testing.T, file []byte) *Recogniser {
	t.Helper()
	r, err := Parse(file)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestLossesAndTheirGradients(t *testing.T) {
	const side = 32
	for task, file := range map[Task][]byte{Detection: onnxtest.Detector(side), Segmentation: onnxtest.Segmenter(side)} {
		t.Run(string(task), func(t *testing.T) {
			r, rng := parsed(t, file), rand.New(rand.NewPCG(1, 2))
			if r.Task != task {
				t.Fatalf("it is taken for %s", r.Task)
			}
			rgb := nn.NewParam("rgb", side*side*3)
			rgb.Randomise(0.2, rng)
			want := r.Forward(rgb.Value)
			want.Data = slices.Clone(want.Data)
			unused := make([]float32, len(rgb.Value))
			if loss := r.Compare(unused, rgb.Value, want, 1); loss != 0 {
				t.Errorf("equal pictures have a loss of %g", loss)
			}

			const weight = 1000
			for i := range rgb.Value {
				rgb.Value[i] += 0.5 - 0.4*float32(i%3)
			}
			r.Compare(rgb.Grad, rgb.Value, want, weight)
			nntest.Compare(t, rgb, func() float64 { return weight * r.Compare(unused, rgb.Value, want, 1) })

			logits := nntest.Random(rng, 1, 2, 2, r.Planes)
			p := &nn.Param{Name: "logits", Value: logits.Data, Grad: make([]float32, len(logits.Data))}
			task.CompareLogits(p.Grad, logits, want, 3)
			nntest.Compare(t, p, func() float64 { return 3 * task.CompareLogits(unused, logits, want, 1) })
		})
	}
}

func TestObjectsByHand(t *testing.T) {
	// Four cells in a row. The second repeats the first's box, which is dropped;
	// the third does so in another class; the fourth is too faint.
	right := float32(math.Atanh(0.9999))
	a := Answer{Planes: 7, Height: 1, Width: 4, Data: []float32{
		1, 0.9, 1. / 32, 0.001, // objectness
		right, 0, -right, 0, // x
		float32(math.Atanh(0.5)), 0.5, 0.5, 0, // y
		0, 0, 0, 0, 0, 0, 0, 0, // half the width and half the height
		1, 1, 0, 1,
		0, 0, 1, 0,
	}}
	got := a.Objects(0.1)
	if len(got) != 2 || got[0].Class != 0 || got[0].Score != 1 || got[1].Class != 1 || math.Abs(got[1].Score-0.125) > 1e-9 {
		t.Fatalf("got %+v", got)
	}
	if box := got[0].In(image.Pt(200, 100)); box != image.Rect(0, 25, 100, 75) {
		t.Errorf("the box is %v", box)
	}
	if iou := (Box{0, 0, 2, 1}).IoU(Box{1, 0, 3, 1}); math.Abs(iou-1./3) > 1e-12 {
		t.Errorf("IoU %g", iou)
	}
}

func TestMaskIsOfThePicturesSize(t *testing.T) {
	m := image.NewRGBA(image.Rect(0, 0, 100, 40))
	draw.Draw(m, m.Rect, image.NewUniform(color.RGBA{0, 0, 255, 255}), image.Point{}, draw.Src)
	draw.Draw(m, image.Rect(0, 0, 25, 40), image.NewUniform(color.RGBA{255, 0, 0, 255}), image.Point{}, draw.Src)
	found := parsed(t, onnxtest.Segmenter(32)).Find(m)
	if *found.PersonShare != 0.25 || found.mask.GrayAt(24, 39).Y != 255 || found.mask.GrayAt(25, 0).Y != 0 {
		t.Errorf("people are on %g of the picture, or in the wrong place", *found.PersonShare)
	}
}

func TestOtherNetworksAreRefused(t *testing.T) {
	b := onnxtest.New(3, 8, 8)
	if _, err := Parse(b.File(11, b.Node("Relu", []string{"x"}))); !errors.Is(err, onnx.ErrUnsupported) {
		t.Errorf("got %v", err)
	}
}

func TestFastestDetFindsTheCat(t *testing.T) {
	r, err := Load(testenv.Data(t, "models", "fastestdet", "FastestDet.onnx"))
	if err != nil {
		t.Fatal(err)
	}
	found := r.Find(testenv.Photo(t))
	if d := found.Detections; len(d) == 0 || d[0].Name != "cat" || d[0].Box[2] < 300 {
		t.Errorf("got %+v", d)
	}
}
