package analog

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/sys/integer"
)

// grey stands in for a missing base picture.
const grey = 128

// palette is the colour space of one payload: the mean that is taken off, and
// three turns of the opponent axes that decorrelate this picture's detail.
type palette struct {
	mean  [3]int8 // red, green and blue
	turns colour.Turns
}

// row returns the RGBA bytes of a picture's row y, counted from its top.
func row(picture *image.RGBA, y int) []uint8 {
	return picture.Pix[y*picture.Stride:][:4*picture.Rect.Dx()]
}

// greyPicture returns a read-only grey picture whose rows share their memory.
func greyPicture(size image.Point) *image.RGBA {
	line := make([]uint8, 4*size.X)
	for i := range line {
		line[i] = grey
	}
	return &image.RGBA{Pix: line, Rect: image.Rectangle{Max: size}}
}

// choosePalette fits a palette to picture minus base.
func choosePalette(picture, base *image.RGBA) palette {
	const maxSamples = 1 << 12
	size := picture.Rect.Size()
	step := int(math.Sqrt(float64(size.X*size.Y/maxSamples))) | 1
	residual := func(x, y int) [3]float64 {
		p, b := row(picture, y)[4*x:], row(base, y)[4*x:]
		return [3]float64{float64(p[0]) - float64(b[0]), float64(p[1]) - float64(b[1]), float64(p[2]) - float64(b[2])}
	}
	var sum [3]float64
	var detail [3][3]float64 // covariance of differences between near pixels
	var samples float64
	for y := 0; y < size.Y; y += step {
		for x := 0; x < size.X; x += step {
			here, near := residual(x, y), residual(min(x+1, size.X-1), min(y+1, size.Y-1))
			for r := range 3 {
				sum[r] += here[r]
				for c := range 3 {
					detail[r][c] += (here[r] - near[r]) * (here[c] - near[c])
				}
			}
			samples++
		}
	}

	p := palette{turns: colour.Opponent.Decorrelate(&detail)}
	for k := range p.mean {
		p.mean[k] = int8(min(max(math.Round(sum[k]/samples), math.MinInt8), math.MaxInt8))
	}
	return p
}

// converter moves rows between RGBA bytes and three planes. The vector kernels
// depend on the order of its fields.
type converter struct {
	axes [3][3]float32
	mean [3]float32
}

func (p palette) converter() *converter {
	return &converter{p.turns.Apply(colour.Opponent).Single(), [3]float32{float32(p.mean[0]), float32(p.mean[1]), float32(p.mean[2])}}
}

// split writes pixels minus base to the planes u, v and w.
func (c *converter) split(u, v, w []float32, pixels, base []uint8) {
	a, mean, n := c.axes, c.mean, len(pixels)/4
	for x := c.splitVectors(u[:n], v[:n], w[:n], pixels, base[:4*n]); x < n; x++ {
		p, q := pixels[4*x:4*x+3], base[4*x:4*x+3]
		r := float32(int(p[0])-int(q[0])) - mean[0]
		g := float32(int(p[1])-int(q[1])) - mean[1]
		b := float32(int(p[2])-int(q[2])) - mean[2]
		u[x] = a[0][0]*r + a[0][1]*g + a[0][2]*b
		v[x] = a[1][0]*r + a[1][1]*g + a[1][2]*b
		w[x] = a[2][0]*r + a[2][1]*g + a[2][2]*b
	}
}

// join undoes split.
func (c *converter) join(pixels, base []uint8, u, v, w []float32) {
	a, mean, n := c.axes, c.mean, len(pixels)/4
	for x := c.joinVectors(pixels, base[:4*n], u[:n], v[:n], w[:n]); x < n; x++ {
		p, q := pixels[4*x:4*x+4], base[4*x:4*x+3]
		p[0] = integer.Byte(a[0][0]*u[x] + a[1][0]*v[x] + a[2][0]*w[x] + mean[0] + float32(q[0]))
		p[1] = integer.Byte(a[0][1]*u[x] + a[1][1]*v[x] + a[2][1]*w[x] + mean[1] + float32(q[1]))
		p[2] = integer.Byte(a[0][2]*u[x] + a[1][2]*v[x] + a[2][2]*w[x] + mean[2] + float32(q[2]))
		p[3] = 255
	}
}
