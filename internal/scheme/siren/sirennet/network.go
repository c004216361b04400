// Package sirennet fits a SIREN to a picture: a small network of sine layers
// that maps a position (x, y) to a colour (Sitzmann et al., 2020).
//
// A unit computes sin(π·(w·inputs + b)), so weights are in half turns and have
// SIREN's factor ω₀ folded in. The picture's longer side spans −1 to 1, and so
// do the colours.
package sirennet

import (
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// Limits on a network.
const (
	MaxLayers = 10
	MaxWidth  = 512
	// MaxWork bounds the multiply-adds that drawing one picture takes.
	MaxWork = 1 << 38
)

const (
	coordinates = 2
	colours     = 3
	midGrey     = 127.5 // the 8-bit level of the colour 0, and the levels in a unit
)

// Shape is the size of a network: so many sine layers of so many units, and
// then a linear layer.
type Shape struct{ Layers, Width int }

func (s Shape) String() string { return fmt.Sprintf("%d×%d", s.Layers, s.Width) }

// Check reports a shape, or a picture to draw with it, that is past the limits.
func (s Shape) Check(size image.Point) error {
	if s.Layers < 1 || s.Layers > MaxLayers || s.Width < 1 || s.Width > MaxWidth {
		return fmt.Errorf("a %v network is outside the limits of 1 to %d layers of 1 to %d units", s, MaxLayers, MaxWidth)
	}
	if err := codec.CheckSize(size); err != nil {
		return err
	}
	if most := MaxWork / int64(s.Work()); int64(size.X*size.Y) > most {
		return fmt.Errorf("a %v network may draw at most %d pixels, not %d×%d; use a smaller network or picture", s, most, size.X, size.Y)
	}
	return nil
}

// Weights counts the network's weights and biases.
func (s Shape) Weights() int { return s.count(func(in, out int) int { return (in + 1) * out }) }

// Work counts the multiply-adds that one pixel takes, with the padding that the
// kernels add. Time goes with it.
func (s Shape) Work() int { return s.count(blockLength) }

// count sums f over the layers.
func (s Shape) count(f func(inputs, outputs int) int) (sum int) {
	for layer := range s.Layers + 1 {
		sum += f(s.fan(layer))
	}
	return sum
}

// fan returns the size of a layer. Layer s.Layers is the linear one.
func (s Shape) fan(layer int) (inputs, outputs int) {
	switch layer {
	case 0:
		return coordinates, s.Width
	case s.Layers:
		return s.Width, colours
	}
	return s.Width, s.Width
}

// blockLength is the room that a layer takes in memory: an even number of rows
// of weights and one of biases.
func blockLength(inputs, outputs int) int {
	return (integer.RoundUp(inputs, 2) + 1) * integer.RoundUp(outputs, lanes)
}

type layer struct {
	inputs, outputs int
	weights         matrix // a row for each input
	biases          []float32
}

// parameters holds one value for each weight and bias of a network, with zeros
// for padding.
type parameters struct {
	all    []float32
	layers []layer // views of all
}

func newParameters(s Shape) parameters {
	p := parameters{all: aligned(s.Work()), layers: make([]layer, s.Layers+1)}
	rest := p.all
	for i := range p.layers {
		inputs, outputs := s.fan(i)
		stride, end := integer.RoundUp(outputs, lanes), blockLength(inputs, outputs)
		p.layers[i] = layer{inputs, outputs, matrix{rest[:end-stride], stride}, rest[end-stride : end]}
		rest = rest[end:]
	}
	return p
}

// tensor is the weights or the biases of one layer, as rows without padding.
type tensor [][]float32

// tensors lists each layer's weights and then its biases, first layer first.
func (p parameters) tensors() []tensor {
	var list []tensor
	for _, l := range p.layers {
		weights := make(tensor, l.inputs)
		for r := range weights {
			weights[r] = l.weights.row(r)[:l.outputs]
		}
		list = append(list, weights, tensor{l.biases[:l.outputs]})
	}
	return list
}

// values yields the place of each value, row after row.
func (t tensor) values(yield func(*float32) bool) {
	for _, row := range t {
		for i := range row {
			if !yield(&row[i]) {
				return
			}
		}
	}
}

// Network is a SIREN that stands for one picture.
type Network struct {
	shape  Shape
	size   image.Point
	params parameters
}

func newNetwork(shape Shape, size image.Point) *Network {
	return &Network{shape, size, newParameters(shape)}
}

// Shape returns the network's depth and width.
func (n *Network) Shape() Shape { return n.shape }

// Render draws the picture that the network stands for.
func (n *Network) Render() *image.RGBA {
	const pixelsPerJob = 64 * tilePixels
	picture := image.NewRGBA(image.Rectangle{Max: n.size})
	pixels, grid := n.size.X*n.size.Y, newGrid(n.size)
	jobs := (pixels + pixelsPerJob - 1) / pixelsPerJob
	tiles := make([]*tile, parallel.Workers(jobs))
	for i := range tiles {
		tiles[i] = newTile(n.shape)
	}
	parallel.For(jobs, func(worker, job int) {
		t := tiles[worker]
		for first := job * pixelsPerJob; first < min(pixels, (job+1)*pixelsPerJob); first += tilePixels {
			count := min(tilePixels, pixels-first)
			x, y := first%n.size.X, first/n.size.X
			for i := range count {
				grid.locate(t.position(i), x, y)
				if x++; x == n.size.X {
					x, y = 0, y+1
				}
			}
			t.forward(n.params, count)
			for i := range count {
				c := t.colour(i)
				*(*[4]uint8)(picture.Pix[4*(first+i):]) = [4]uint8{level(c[0]), level(c[1]), level(c[2]), 255}
			}
		}
	})
	return picture
}

// level rounds a colour to 8 bits.
func level(colour float32) uint8 { return uint8(min(max(int32(colour*midGrey+128), 0), 255)) }

// grid maps pixels to the network's coordinates.
type grid struct{ left, top, pitch float32 }

func newGrid(size image.Point) grid {
	side := float32(max(size.X, size.Y))
	return grid{float32(1-size.X) / side, float32(1-size.Y) / side, 2 / side}
}

func (g grid) locate(dst *[coordinates]float32, x, y int) {
	dst[0], dst[1] = g.left+g.pitch*float32(x), g.top+g.pitch*float32(y)
}
