package autoencoder

import (
	"math"

	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/ml/intnet"
)

// wave is the cells with one value of x + 2y. None is a neighbour of another, so
// they go through the entropy model together.
type wave struct {
	*Model
	*Grid
	cells                       []int
	features, meansOf, scalesOf []int16
	scratch                     []int16
}

func newWave(m *Model, g *Grid) *wave {
	most := min(g.Height, g.Width/2+1) + intnet.Group
	return &wave{
		Model: m, Grid: g, features: make([]int16, most*Features),
		meansOf: make([]int16, most*Predicted), scalesOf: make([]int16, most*Channels), scratch: m.scales.Scratch(),
	}
}

func (g *Grid) waves() int { return g.Width + 2*(g.Height-1) }

// open finds and describes the cells of a wave, from the top down.
func (w *wave) open(index int) {
	w.cells = w.cells[:0]
	for y := max(0, (index-w.Width+2)/2); y < w.Height && 2*y <= index; y++ {
		cell := y*w.Width + index - 2*y
		w.describe(w.features[len(w.cells)*Features:], cell)
		w.cells = append(w.cells, cell)
	}
}

func (w *wave) predict() {
	w.means.Run(w.meansOf, w.features, len(w.cells), w.scratch)
	w.scales.Run(w.scalesOf, w.features, len(w.cells), w.scratch)
}

// code codes one group of channels of the wave's i-th cell.
func (w *wave) code(c bitCoder, i, group int) {
	first := 0
	if group > 0 {
		first = groupEnds[group-1]
	}
	for channel := first; channel < groupEnds[group]; channel++ {
		var mean int16
		if channel < Predicted {
			mean = w.meansOf[i*Predicted+channel]
		}
		at := w.cells[i]*Channels + channel
		if v := codeLatent(c, int(w.Values[at]), mean, w.scalesOf[i*Channels+channel]); v != int(w.Values[at]) {
			w.set(at, v)
		}
	}
}

// write codes a grid.
func (m *Model) write(c bitCoder, g *Grid, after func(cell int)) {
	w := newWave(m, g)
	for index := range g.waves() {
		w.open(index)
		w.predict()
		for group := range groupEnds {
			for i, cell := range w.cells {
				w.code(c, i, group)
				after(cell)
			}
		}
	}
}

func (m *Model) stream(g *Grid) []byte {
	e := rangecoder.NewEncoder()
	m.write(bitWriter{e}, g, func(int) {})
	return e.Finish()
}

// bitCounter adds up the information in what it is given.
type bitCounter struct{ bits float64 }

func (c *bitCounter) bit(value bool, pTrue uint32) bool {
	p := float64(min(max(pTrue, 1), rangecoder.Total-1)) / rangecoder.Total
	if !value {
		p = 1 - p
	}
	c.bits -= math.Log2(p)
	return value
}

func (c *bitCounter) raw(value, bits int) int { c.bits += float64(bits); return value }

// Bits returns what each cell of a grid costs.
func (m *Model) Bits(g *Grid) []float64 {
	bits, counter := make([]float64, g.Width*g.Height), new(bitCounter)
	m.write(counter, g, func(cell int) { bits[cell], counter.bits = bits[cell]+counter.bits, 0 })
	return bits
}

// read fills a grid of zeros from a stream of which so many bytes are sound, and
// returns how many waves it has read from those alone. The rest stay zero.
func (m *Model) read(g *Grid, stream []byte, sound int) int {
	w, d := newWave(m, g), rangecoder.NewDecoder(stream)
	for index := range g.waves() {
		w.open(index)
		for group := range groupEnds {
			w.predict()
			for i, cell := range w.cells {
				w.code(bitReader{d}, i, group)
				g.describeOwn(w.features[i*Features:], cell)
			}
		}
		if d.Consumed() > sound {
			for _, cell := range w.cells {
				clear(g.Values[cell*Channels:][:Channels])
			}
			return index
		}
	}
	return g.waves()
}
