package nn

import "slices"

// Map is a picture with Channels values a pixel. Its rows are stored with one
// zero pixel between them and a zero row above and below, so that a convolution
// is three matrix products over the whole of it.
type Map struct {
	Width, Height, Channels int
	data                    []float32
}

// Reset makes m a map of zeros, and keeps its memory if that is enough.
func (m *Map) Reset(width, height, channels int) {
	n := ((height+2)*(width+1) + 2) * channels
	*m = Map{width, height, channels, slices.Grow(m.data[:0], n)[:n]}
	clear(m.data)
}

// At returns the values of one pixel.
func (m *Map) At(x, y int) []float32 {
	return m.data[((y+1)*(m.Width+1)+x+1)*m.Channels:][:m.Channels]
}

// Values returns all of m, the zero border included, for elementwise functions
// that keep zeros.
func (m *Map) Values() []float32 { return m.data }

// windows views, for each pixel of row y, the three pixels centred on it. y may
// be one outside the map.
func (m *Map) windows(y int) Matrix {
	return Matrix{m.data[(y+1)*(m.Width+1)*m.Channels:], m.Width, 3 * m.Channels, m.Channels}
}

func (m *Map) row(y int) Matrix {
	return Shape(m.data[((y+1)*(m.Width+1)+1)*m.Channels:], m.Width, m.Channels)
}

// Conv is a 3×3 convolution that keeps a map's size, with zeros around it. It is
// a dense layer on the window's pixels in reading order.
type Conv struct{ Dense }

// Conv adds a convolution between maps of so many channels.
func (l *Layout) Conv(in, out int) Conv { return Conv{l.Dense(9*in, out)} }

// Forward sets y from x.
func (c Conv) Forward(y, x *Map, params []float32) {
	for i := range y.Height {
		repeat(y.row(i).Data, c.Bias(params))
		convolveRow(y, x, c.Weights(params), i)
	}
}

// ForwardAdd adds the layer's output to y, as a residual connection does.
func (c Conv) ForwardAdd(y, x *Map, params []float32) {
	for i := range y.Height {
		MulAdd(y.row(i), Matrix{Data: one, Rows: y.Width, Cols: 1}, Shape(c.Bias(params), 1, c.Out))
		convolveRow(y, x, c.Weights(params), i)
	}
}

// band views the weights for one row of the window.
func band(weights Matrix, row int) Matrix {
	return weights.Sub(row*weights.Rows/3, 0, weights.Rows/3, weights.Cols)
}

func convolveRow(y, x *Map, weights Matrix, i int) {
	for row := range 3 {
		MulAdd(y.row(i), x.windows(i+row-1), band(weights, row))
	}
}

// Gradient adds the layer's part to gradient, given its input and the gradient
// at its output.
func (c Conv) Gradient(gradient []float32, x, dy *Map) {
	for i := range dy.Height {
		for row := range 3 {
			MulAddTransposed(band(c.Weights(gradient), row), x.windows(i+row-1), dy.row(i))
		}
		addRows(c.Bias(gradient), dy.row(i))
	}
}

// BackwardAdd adds the gradient at the input to dx. scratch holds In·Out values.
func (c Conv) BackwardAdd(dx, dy *Map, params, scratch []float32) {
	in := c.In / 9
	flipped := Shape(scratch, 9*c.Out, in)
	for tap := range 9 {
		Transpose(flipped.Sub((8-tap)*c.Out, 0, c.Out, in), c.Weights(params).Sub(tap*in, 0, in, c.Out))
	}
	for i := range dx.Height {
		convolveRow(dx, dy, flipped, i)
	}
}
