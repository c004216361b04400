// Package crop finds a speaker's face, and crops a video steadily around it.
package crop

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/ml/onnx"
)

// Finder finds the face that matters most in a picture.
type Finder interface {
	Find(*image.RGBA) (box image.Rectangle, found bool)
}

// Detector is the YuNet face detector (Wu, Peng and Yu, 2023). It serves one
// goroutine.
type Detector struct {
	near, far *onnx.Net // for pictures up to nearSide, and for larger ones
	input     nn.Tensor
}

const (
	nearSide, farSide = 160, 320
	leastScore        = 0.6
)

// strides are the sides of the cells in YuNet's three grids.
var strides = []int{8, 16, 32}

// LoadDetector reads YuNet from an ONNX file.
func LoadDetector(path string) (*Detector, error) {
	model, err := onnx.Load(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the face detector: %w", err)
	}
	d := new(Detector)
	if d.near, err = compile(model, nearSide); err == nil {
		d.far, err = compile(model, farSide)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not the YuNet face detector: %w", path, err)
	}
	return d, nil
}

func compile(model *onnx.Model, side int) (*onnx.Net, error) {
	if model.Channels != 3 {
		return nil, fmt.Errorf("its input has %d channels", model.Channels)
	}
	net, err := model.Compile(side, side)
	if err != nil {
		return nil, err
	}
	outputs := net.Forward(nn.NewTensor(1, side, side, 3))
	for _, stride := range strides {
		g, cells := newGrid(outputs, stride), side*side/(stride*stride)
		if len(g.class) != cells || len(g.object) != cells || len(g.boxes) != 4*cells {
			return nil, fmt.Errorf("it lacks the outputs cls_%[1]d, obj_%[1]d and bbox_%[1]d", stride)
		}
	}
	return net, nil
}

// grid has two scores for each cell, and a box: its centre in cells from the
// cell's corner, and the logarithms of its sides.
type grid struct{ class, object, boxes []float32 }

func newGrid(outputs []onnx.Tensor, stride int) grid {
	named := func(kind string) []float32 {
		name := fmt.Sprintf("%s_%d", kind, stride)
		if i := slices.IndexFunc(outputs, func(t onnx.Tensor) bool { return t.Name == name }); i >= 0 {
			return outputs[i].Data
		}
		return nil
	}
	return grid{named("cls"), named("obj"), named("bbox")}
}

// Find implements Finder. Of several faces it takes the largest.
func (d *Detector) Find(m *image.RGBA) (box image.Rectangle, found bool) {
	net, side, size := d.far, farSide, m.Rect.Size()
	if max(size.X, size.Y) <= nearSide {
		net, side = d.near, nearSide
	}
	fitted := picture.Resize(m, picture.Within(size, image.Pt(side, side)))
	clear(d.input.Resize(1, side, side, 3).Data)
	for y := range fitted.Rect.Dy() {
		for x := range fitted.Rect.Dx() {
			p, bgr := fitted.RGBAAt(x, y), d.input.At(0, y, x)
			bgr[0], bgr[1], bgr[2] = float32(p.B), float32(p.G), float32(p.R)
		}
	}
	outputs, best := net.Forward(&d.input), 0.0
	for _, stride := range strides {
		g, across := newGrid(outputs, stride), side/stride
		cell := float64(stride*max(size.X, size.Y)) / float64(side) // in m's pixels
		for i := range g.class {
			score, b := math.Sqrt(float64(g.class[i]*g.object[i])), g.boxes[4*i:]
			if !(score >= leastScore) {
				continue
			}
			x, y := cell*(float64(i%across)+float64(b[0])), cell*(float64(i/across)+float64(b[1]))
			w, h := cell*math.Exp(float64(b[2])), cell*math.Exp(float64(b[3]))
			// Size tells one face from another, and the score one box of a face from another.
			if merit := score * score * h; merit > best && plausible(x, y, w, h, size) {
				best, box = merit, image.Rect(round(x-w/2), round(y-h/2), round(x+w/2), round(y+h/2))
			}
		}
	}
	return box, best > 0
}

func plausible(x, y, w, h float64, size image.Point) bool {
	return x >= 0 && y >= 0 && x <= float64(size.X) && y <= float64(size.Y) &&
		min(w, h) >= 2 && max(w, h) <= 2*float64(max(size.X, size.Y))
}

func round(v float64) int { return int(math.Round(v)) }
