package blocks

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// Planes is how many colour planes a picture has.
const Planes = 3

// colours has a plane in each row: brightness and two colour differences, as
// shares of R, G and B. The rows are orthogonal, each of squared length 1/3.
var colours = [Planes][3]float32{
	{1. / 3, 1. / 3, 1. / 3},
	{0.40824829, 0, -0.40824829},
	{0.23570226, -0.47140452, 0.23570226},
}

// maxValue is well above what any block gives through a trained model.
const maxValue = 1 << 13

// Field is the values of a whole picture.
type Field struct {
	Size image.Point // in pixels
	// Channels[unit·Planes + plane] has a value for each block, in reading order.
	// A nil channel holds its Fill everywhere.
	Channels [][]float32
	Fill     []float32
}

func newField(size image.Point, units int) *Field {
	return &Field{size, make([][]float32, units*Planes), make([]float32, units*Planes)}
}

// reduced returns size divided by factor, rounded up.
func reduced(size image.Point, factor int) image.Point {
	return size.Add(image.Pt(factor-1, factor-1)).Div(factor)
}

func blockCount(size image.Point) int {
	grid := reduced(size, Side)
	return grid.X * grid.Y
}

// Analyse runs the encoder over a picture, whose last row and column are repeated
// to fill the blocks at its edges. Fill is set to the mean of each channel.
func (m *Model) Analyse(picture *image.RGBA) *Field {
	f := newField(picture.Rect.Size(), m.Hidden())
	grid := reduced(f.Size, Side)
	for c := range f.Channels {
		f.Channels[c] = make([]float32, grid.X*grid.Y)
	}
	type scratch struct {
		blocks, values nn.Matrix
		sums           *nn.Tensor
		tanh           nn.Layer
	}
	rooms, n := make([]scratch, parallel.Workers(grid.Y)), Planes*grid.X
	for i := range rooms {
		rooms[i] = scratch{nn.NewMatrix(n, Pixels), nn.NewMatrix(n, m.Hidden()), nn.NewTensor(n, 1, 1, m.Hidden()), nn.NewTanh()}
	}
	parallel.For(grid.Y, func(worker, row int) {
		s := rooms[worker]
		readBlocks(s.blocks, picture, row)
		nn.Mul(nn.Shape(s.sums.Data, n, m.Hidden()), s.blocks, m.Encoder)
		nn.Mul(s.values, nn.Shape(s.tanh.Forward(s.sums, nn.Infer).Data, n, m.Hidden()), m.Mix)
		for i := range n {
			for unit, v := range s.values.Row(i) {
				f.Channels[unit*Planes+i%Planes][row*grid.X+i/Planes] = min(max(v*inputUnit, -maxValue), maxValue)
			}
		}
	})
	for c, values := range f.Channels {
		var sum float64
		for _, v := range values {
			sum += float64(v)
		}
		f.Fill[c] = float32(sum / float64(len(values)))
	}
	return f
}

// readBlocks sets dst to the network's inputs for a row of blocks, each plane by plane.
func readBlocks(dst nn.Matrix, picture *image.RGBA, row int) {
	size := picture.Rect.Size()
	for y := range Side {
		line := picture.Pix[min(row*Side+y, size.Y-1)*picture.Stride:]
		for x := range dst.Rows / Planes * Side {
			pixel := line[4*min(x, size.X-1):][:3]
			r, g, b := float32(pixel[0])-128, float32(pixel[1])-128, float32(pixel[2])-128
			for plane, c := range &colours {
				dst.Data[(x/Side*Planes+plane)*Pixels+y*Side+x%Side] = (c[0]*r + c[1]*g + c[2]*b) * (1. / inputUnit)
			}
		}
	}
}

// Render runs a decoder, which has a row for each of f's units at least.
func (f *Field) Render(decoder nn.Matrix) *image.RGBA {
	picture := image.NewRGBA(image.Rectangle{Max: f.Size})
	grid, units := reduced(f.Size, Side), len(f.Channels)/Planes
	type scratch struct{ values, blocks nn.Matrix }
	rooms := make([]scratch, parallel.Workers(grid.Y))
	for i := range rooms {
		rooms[i] = scratch{nn.NewMatrix(3*grid.X, units), nn.NewMatrix(3*grid.X, Pixels)}
	}
	parallel.For(grid.Y, func(worker, row int) {
		s := rooms[worker]
		// The decoder is linear, so colours can be restored on the few values.
		for block := range grid.X {
			for unit := range units {
				y, u, v := f.at(unit*Planes, row*grid.X+block), f.at(unit*Planes+1, row*grid.X+block), f.at(unit*Planes+2, row*grid.X+block)
				for c := range 3 {
					s.values.Data[(3*block+c)*units+unit] = 3 * (colours[0][c]*y + colours[1][c]*u + colours[2][c]*v)
				}
			}
		}
		nn.Mul(s.blocks, s.values, decoder.Sub(0, 0, units, Pixels))
		for y := range min(Side, f.Size.Y-row*Side) {
			line := picture.Pix[(row*Side+y)*picture.Stride:]
			for x := range f.Size.X {
				from, pixel := s.blocks.Data[x/Side*3*Pixels+y*Side+x%Side:], line[4*x:][:4]
				pixel[0], pixel[1], pixel[2], pixel[3] = integer.Byte(128+from[0]), integer.Byte(128+from[Pixels]), integer.Byte(128+from[2*Pixels]), math.MaxUint8
			}
		}
	})
	return picture
}

func (f *Field) at(channel, block int) float32 {
	if f.Channels[channel] == nil {
		return f.Fill[channel]
	}
	return f.Channels[channel][block]
}
