package onnx

import (
	"bytes"
	"encoding/binary"
	"image"
	"math"
	"math/rand/v2"
	"os/exec"
	"path"
	"strconv"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

// published are real networks, with the values that each takes for black and white.
var published = []struct {
	file         string
	black, white float32
}{
	{"fastestdet/FastestDet.onnx", 0, 1},
	{"sinet/SINet_Softmax_simple.onnx", -0.007, 0.009},
	{"yunet/yunet_n_320_320.onnx", 0, 255},
}

func loadPublished(t testing.TB, file string, black, white float32) (*Model, *Net, *nn.Tensor) {
	t.Helper()
	m, err := Load(testenv.Data(t, "models", file))
	if err != nil {
		t.Fatal(err)
	}
	net, err := m.Compile(m.Height, m.Width)
	if err != nil {
		t.Fatal(err)
	}
	photo := picture.Resize(testenv.Photo(t), image.Pt(m.Width, m.Height))
	x := nn.NewTensor(1, m.Height, m.Width, 3)
	for i := range x.Data {
		x.Data[i] = black + float32(photo.Pix[i/3*4+2-i%3])/255*(white-black)
	}
	return m, net, x
}

func TestPublishedModelsMatchOpenCV(t *testing.T) {
	for _, p := range published {
		t.Run(path.Dir(p.file), func(t *testing.T) {
			m, net, x := loadPublished(t, p.file, p.black, p.white)
			args := []string{"testdata/opencv.py", testenv.Data(t, "models", p.file), strconv.Itoa(m.Height), strconv.Itoa(m.Width)}
			python := exec.Command(testenv.Python(t, "cv2"), append(args, m.Outputs...)...)
			input, _ := binary.Append(nil, binary.LittleEndian, x.Data)
			var messages bytes.Buffer
			python.Stdin, python.Stderr = bytes.NewReader(input), &messages
			output, err := python.Output()
			if err != nil {
				t.Fatal(err, messages.String())
			}
			theirs, worst := bytes.NewReader(output), 0.0
			for _, got := range net.Forward(x) {
				want := make([]float32, len(got.Data))
				if err := binary.Read(theirs, binary.LittleEndian, want); err != nil {
					t.Fatal(err)
				}
				for i := range want {
					worst = max(worst, math.Abs(float64(got.Data[i]-want[i])))
				}
			}
			t.Logf("largest difference %.2g", worst)
			if !(worst < 1e-4) || theirs.Len() > 0 {
				t.Errorf("outputs differ by up to %g, with %d bytes left over", worst, theirs.Len())
			}
		})
	}
}

// randomLoss returns a linear loss of the outputs, and its gradient at them.
func randomLoss(net *Net, x *nn.Tensor) (func() float64, [][]float32) {
	rng := rand.New(rand.NewPCG(1, 2))
	var weights [][]float32
	for _, out := range net.Forward(x) {
		w := make([]float32, len(out.Data))
		for i := range w {
			w[i] = float32(rng.NormFloat64())
		}
		weights = append(weights, w)
	}
	return func() (loss float64) {
		for k, out := range net.Forward(x) {
			for i, v := range out.Data {
				loss += float64(v) * float64(weights[k][i])
			}
		}
		return loss
	}, weights
}

// One pixel moves a deep network's output by less than rounding does, so the
// slope is measured along the gradient, within each of four bands of the picture.
func TestPublishedModelsGradients(t *testing.T) {
	for _, p := range published {
		t.Run(path.Dir(p.file), func(t *testing.T) {
			_, net, x := loadPublished(t, p.file, p.black, p.white)
			rng := rand.New(rand.NewPCG(3, 4))
			for i := range x.Data { // equal neighbours would sit on a MaxPool's corner
				x.Data[i] += 0.02 * p.white * rng.Float32()
			}
			loss, weights := randomLoss(net, x)
			gradient, size := net.Backward(weights).Data, len(x.Data)/4
			for band := range 4 {
				g, values := gradient[band*size:][:size], x.Data[band*size:][:size]
				var norm float64
				for _, v := range g {
					norm = math.Hypot(norm, float64(v))
				}
				step := 2e-4 * float64(p.white)
				addScaled(values, g, float32(step/norm))
				above := loss()
				addScaled(values, g, float32(-2*step/norm))
				slope := (above - loss()) / (2 * step)
				addScaled(values, g, float32(step/norm))
				if !(math.Abs(slope/norm-1) < 0.05) { // the step crosses some of the ReLUs' corners
					t.Errorf("band %d: the loss rises by %g along a gradient of length %g", band, slope, norm)
				}
			}
		})
	}
}

func BenchmarkPublished(b *testing.B) {
	for _, p := range published {
		m, net, x := loadPublished(b, p.file, p.black, p.white)
		_, weights := randomLoss(net, x)
		b.Run(path.Dir(p.file)+"/compile", func(b *testing.B) {
			for b.Loop() {
				if _, err := m.Compile(m.Height, m.Width); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(path.Dir(p.file)+"/forward", func(b *testing.B) {
			for b.Loop() {
				net.Forward(x)
			}
		})
		b.Run(path.Dir(p.file)+"/backward", func(b *testing.B) {
			for b.Loop() {
				net.Backward(weights)
			}
		})
	}
}
