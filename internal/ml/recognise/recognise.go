// Package recognise puts frozen ONNX models to work as detectors of objects and
// segmenters of people, and measures how far two of their answers are apart.
package recognise

import (
	"cmp"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/ml/onnx"
	"github.com/sirencast/sirencast/internal/sys/textenc"
)

// Task is what a recogniser does.
type Task string

// The tasks.
const (
	Detection    Task = "detection"    // with the input and output of FastestDet
	Segmentation Task = "segmentation" // with those of SINet
)

// levels turns blue, green and red from 0 to 255 into a network's input:
// (value − mean)/spread.
type levels struct{ mean, spread [3]float32 }

var inputLevels = map[Task]levels{
	Detection:    {spread: [3]float32{255, 255, 255}},
	Segmentation: {[3]float32{102.890434, 111.25247, 126.91212}, [3]float32{62.93292 * 255, 62.82138 * 255, 66.355705 * 255}},
}

// Answer is a recogniser's output: planes of Width×Height values.
type Answer struct {
	Planes, Height, Width int
	Data                  []float32
}

func (a Answer) cells() int { return a.Height * a.Width }

func (a Answer) plane(i int) []float32 { return a.Data[i*a.cells():][:a.cells()] }

// Recogniser is a frozen network. It serves one goroutine.
type Recogniser struct {
	Task     Task
	View     image.Point // every picture is stretched to this size
	Planes   int         // in an answer
	Checksum string      // of the file

	model    *onnx.Model
	net      *onnx.Net
	names    []string
	input    nn.Tensor
	rgb      []float32
	gradient []float32
}

// Load reads an ONNX file, and tells its task from the shape of its output. The
// names of a detector's classes come from a .names file beside it, if there is one.
func Load(path string) (*Recogniser, error) {
	data, err := modelfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	r, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if r.Task == Detection {
		r.names = namesBeside(path, r.Planes-firstClass)
	}
	return r, nil
}

// Parse is Load for the content of a file.
func Parse(data []byte) (*Recogniser, error) {
	const usualSide = 352
	model, err := onnx.Parse(data)
	if err != nil {
		return nil, err
	}
	r := &Recogniser{model: model, Checksum: nn.Checksum(data)}
	r.View = image.Pt(cmp.Or(model.Width, usualSide), cmp.Or(model.Height, usualSide))
	if r.net, err = model.Compile(r.View.Y, r.View.X); err != nil {
		return nil, err
	}
	outputs := r.net.Outputs()
	shape := outputs[0].Shape
	planar := model.Channels == 3 && len(outputs) == 1 && len(shape) == 4 && shape[0] == 1
	switch {
	case planar && shape[1] == 2:
		r.Task = Segmentation
	case planar && shape[1] > firstClass && shape[2] < r.View.Y:
		r.Task = Detection
	default:
		return nil, fmt.Errorf("%w: it takes %d channels and has %d outputs, the first of shape %v; a recogniser takes 3 and has one, "+
			"of 1×(5+classes)×rows×columns as FastestDet does, or of 1×2×height×width as SINet does", onnx.ErrUnsupported, model.Channels, len(outputs), shape)
	}
	r.Planes = shape[1]
	return r, nil
}

// Clone returns a recogniser for another goroutine.
func (r *Recogniser) Clone() (*Recogniser, error) {
	net, err := r.model.Compile(r.View.Y, r.View.X)
	return &Recogniser{Task: r.Task, View: r.View, Planes: r.Planes, Checksum: r.Checksum, model: r.model, net: net, names: r.names}, err
}

func namesBeside(path string, classes int) []string {
	entries, _ := os.ReadDir(filepath.Dir(path)) // without names, classes go by number
	for _, e := range entries {
		if !strings.EqualFold(filepath.Ext(e.Name()), ".names") {
			continue
		}
		data, err := modelfile.ReadBytes(filepath.Join(filepath.Dir(path), e.Name()))
		if err == nil {
			data, err = textenc.Decode(data)
		}
		names := strings.FieldsFunc(string(data), func(c rune) bool { return c == '\n' || c == '\r' })
		if err == nil && len(names) == classes {
			return names
		}
	}
	return nil
}

// Look runs the network on a picture of any size. The answer lasts until the
// recogniser is next used.
func (r *Recogniser) Look(m *image.RGBA) Answer {
	r.rgb = Levels(r.rgb, picture.Resize(m, r.View))
	return r.Forward(r.rgb)
}

// Levels returns a picture as RGB from −½ to ½, in dst if that has room.
func Levels(dst []float32, m *image.RGBA) []float32 {
	size := m.Rect.Size()
	dst = slices.Grow(dst[:0], 3*size.X*size.Y)
	for y := range size.Y {
		for pixel := range slices.Chunk(m.Pix[y*m.Stride:][:4*size.X], 4) {
			dst = append(dst, float32(pixel[0])/255-0.5, float32(pixel[1])/255-0.5, float32(pixel[2])/255-0.5)
		}
	}
	return dst
}

// Forward is Look for a picture of the size of the view, as RGB from −½ to ½.
func (r *Recogniser) Forward(rgb []float32) Answer {
	l, x := inputLevels[r.Task], r.input.Resize(1, r.View.Y, r.View.X, 3)
	for c := range 3 {
		scale, shift := 255/l.spread[c], (127.5-l.mean[c])/l.spread[c]
		for i := 0; i < len(x.Data); i += 3 {
			x.Data[i+c] = rgb[i+2-c]*scale + shift
		}
	}
	out := r.net.Forward(x)[0]
	return Answer{out.Shape[1], out.Shape[2], out.Shape[3], out.Data}
}

// Compare returns the task's loss for a picture, given as to Forward, against the
// answer that is wanted. It adds weight times the gradient to dRGB.
func (r *Recogniser) Compare(dRGB, rgb []float32, want Answer, weight float32) float64 {
	got := r.Forward(rgb)
	if r.gradient == nil {
		r.gradient = make([]float32, len(got.Data))
	}
	loss := r.Task.loss(r.gradient, got, want)
	dx := r.net.Backward([][]float32{r.gradient}).Data
	for c, spread := range inputLevels[r.Task].spread {
		scale := weight * 255 / spread
		for i := 0; i < len(dx); i += 3 {
			dRGB[i+2-c] += scale * dx[i+c]
		}
	}
	return loss
}
