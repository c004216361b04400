package landmark

import (
	"encoding/xml"
	"fmt"
	"image"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/crop"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
)

// labelled is a face with its surroundings.
type labelled struct {
	*image.RGBA
	box    image.Rectangle
	points Points
}

func readLabelled(t *testing.T) (faces []labelled) {
	folder := testenv.Data(t, "landmarks", "labelled")
	for _, name := range []string{"training", "testing"} {
		data, err := os.ReadFile(filepath.Join(folder, name+"_with_face_landmarks.xml"))
		testenv.Check(t, err)
		var set struct {
			Images []struct {
				File  string `xml:"file,attr"`
				Boxes []struct {
					Top    int `xml:"top,attr"`
					Left   int `xml:"left,attr"`
					Width  int `xml:"width,attr"`
					Height int `xml:"height,attr"`
					Parts  []struct {
						X int `xml:"x,attr"`
						Y int `xml:"y,attr"`
					} `xml:"part"`
				} `xml:"box"`
			} `xml:"images>image"`
		}
		d := xml.NewDecoder(strings.NewReader(string(data)))
		d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
		testenv.Check(t, d.Decode(&set))
		for _, entry := range set.Images {
			m, err := picture.Load(filepath.Join(folder, entry.File))
			testenv.Check(t, err)
			for _, b := range entry.Boxes {
				box := image.Rect(b.Left, b.Top, b.Left+b.Width, b.Top+b.Height)
				around := box.Inset(-b.Width / 2).Intersect(m.Rect)
				face := labelled{RGBA: picture.Crop(m, around), box: box.Sub(around.Min)}
				for k, p := range b.Parts { // they count pixels, whose centres are at halves
					face.points[k] = [2]float32{float32(p.X-around.Min.X) + 0.5, float32(p.Y-around.Min.Y) + 0.5}
				}
				faces = append(faces, face)
			}
		}
	}
	return faces
}

// TestAgainstLabelledFaces measures the mean error over the distance between the
// outer corners of the eyes, beside that of the mean shape, which looks at no pixel.
func TestAgainstLabelledFaces(t *testing.T) {
	net, err := Load(testenv.Data(t, "landmarks"))
	testenv.Check(t, err)
	detector, err := crop.LoadDetector(testenv.Data(t, "models", "yunet", "yunet_n_320_320.onnx"))
	testenv.Check(t, err)
	faces := readLabelled(t)
	n := float64(len(faces))
	var shape Points // in parts of the box
	for _, f := range faces {
		for k, p := range f.points {
			shape[k][0] += (p[0] - float32(f.box.Min.X)) / float32(f.box.Dx()) / float32(n)
			shape[k][1] += (p[1] - float32(f.box.Min.Y)) / float32(f.box.Dy()) / float32(n)
		}
	}
	var given, detected, blind, found float64
	for _, f := range faces {
		miss := func(p *Points) float64 {
			d, _ := Distance(p, &f.points)
			return 100 * d / math.Hypot(float64(f.points[36][0]-f.points[45][0]), float64(f.points[36][1]-f.points[45][1]))
		}
		var guess Points
		for k, p := range shape {
			guess[k] = [2]float32{float32(f.box.Min.X) + p[0]*float32(f.box.Dx()), float32(f.box.Min.Y) + p[1]*float32(f.box.Dy())}
		}
		frame := plane.From(f.RGBA)
		given, blind = given+miss(net.Find(frame, f.box))/n, blind+miss(&guess)/n
		if box, ok := detector.Find(f.RGBA); ok && box.Min.Add(box.Max).Div(2).In(f.box) {
			detected, found = detected+miss(net.Find(frame, box)), found+1
		}
	}
	detected /= found
	t.Logf("%g faces: %.2f%% in the labelled boxes, %.2f%% in YuNet's (%g found), %.2f%% for the mean shape", n, given, detected, found, blind)
	if n != 43 || found < 42 || !(max(given, detected) < 0.6*blind) {
		t.Fail()
	}
}

func TestGradientAtTheFrame(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	net, _ := build(new(weights)) // which names the weights that are missing
	for _, p := range append(net.features.Params()[2:], net.head.Weight) {
		p.Randomise(1.2/math.Sqrt(float64(len(p.Value)/p.Shape[len(p.Shape)-1]+1)), rng)
	}
	frame, dx := nntest.Random(rng, 1, 16, 16, 3), nn.NewTensor(1, 16, 16, 3)
	for i := range frame.Data {
		frame.Data[i] *= 60
	}
	box, target := image.Rect(2, 0, 14, 17), new(Points)
	_, gradient := Distance(net.Find(frame, box), target)
	net.AddGradient(dx, gradient, 1)
	// One value moves the points by less than their rounding, so a random third move together.
	for range 6 {
		ahead, behind := nn.NewTensor(1, 16, 16, 3), nn.NewTensor(1, 16, 16, 3)
		var predicted float64
		for i, g := range dx.Data {
			move := float32(math.Copysign(float64(rng.IntN(3)/2), float64(g)))
			ahead.Data[i], behind.Data[i], predicted = frame.Data[i]+move, frame.Data[i]-move, predicted+float64(2*move*g)
		}
		high, _ := Distance(net.Find(ahead, box), target)
		low, _ := Distance(net.Find(behind, box), target)
		if ratio := (high - low) / predicted; !(math.Abs(ratio-1) < 0.02) {
			t.Errorf("the distance changes by %g, and the gradient says %g", high-low, predicted)
		}
	}
}

const smallManifest = `[{"paths":["w.bin"],"weights":[{"name":"fc/bias","shape":[2,2],"quantization":{"dtype":"uint8","scale":0.5,"min":-1}}]}]`

func TestWrongFilesAreNamed(t *testing.T) {
	for want, length := range map[string]int{"not the tiny 68-point": 4, "3 bytes": 3, "5 bytes": 5} {
		dir := t.TempDir()
		testenv.Check(t, os.WriteFile(filepath.Join(dir, "w"+manifestSuffix), []byte(smallManifest), 0o666))
		testenv.Check(t, os.WriteFile(filepath.Join(dir, "w.bin"), make([]byte, length), 0o666))
		if _, err := Load(filepath.Join(dir, "w.bin")); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzWeights(f *testing.F) {
	f.Add([]byte(smallManifest), []byte{0, 1, 2, 3})
	f.Fuzz(func(t *testing.T, manifest, data []byte) {
		w, err := parseWeights(manifest, func(string) ([]byte, error) { return data, nil })
		if err != nil {
			return
		}
		count := 0
		for _, values := range w.tensors {
			count += len(values)
		}
		if count > len(data) {
			t.Fatalf("%d values from %d bytes", count, len(data))
		}
	})
}
