package jpeg

import (
	"image"
	"image/color"
	"iter"
	"math"

	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

const (
	side      = 8
	blockSize = side * side
	midLevel  = 128
)

type block [blockSize]float32

// zigzag[i] is the row-major place of the i-th coefficient of a scan.
var zigzag = func() (order [blockSize]int) {
	i := 0
	for diagonal := range 2*side - 1 {
		for step := range diagonal + 1 {
			x, y := step, diagonal-step
			if diagonal%2 == 1 {
				x, y = y, x
			}
			if x < side && y < side {
				order[i] = y*side + x
				i++
			}
		}
	}
	return order
}()

// exampleSteps are tables K.1 and K.2 of ITU-T T.81, for luma and chroma.
var exampleSteps = [2][blockSize]int{{
	16, 11, 10, 16, 24, 40, 51, 61,
	12, 12, 14, 19, 26, 58, 60, 55,
	14, 13, 16, 24, 40, 57, 69, 56,
	14, 17, 22, 29, 51, 87, 80, 62,
	18, 22, 37, 56, 68, 109, 103, 77,
	24, 35, 55, 64, 81, 104, 113, 92,
	49, 64, 78, 87, 103, 121, 120, 101,
	72, 92, 95, 98, 112, 100, 103, 99,
}, {
	17, 18, 24, 47, 99, 99, 99, 99,
	18, 21, 26, 66, 99, 99, 99, 99,
	24, 26, 56, 99, 99, 99, 99, 99,
	47, 66, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
}}

// steps returns the quantiser steps of luma and chroma, in zigzag order.
func steps(quality int) (tables [2]block) {
	percent := 200 - 2*quality
	if quality < 50 {
		percent = 5000 / quality
	}
	for kind := range tables {
		for i, at := range zigzag {
			tables[kind][i] = float32(min(max((exampleSteps[kind][at]*percent+50)/100, 1), 255))
		}
	}
	return tables
}

// cosines is the orthonormal DCT-II, and inverseCosines its transpose.
var cosines, inverseCosines = func() (forward, inverse block) {
	for i := range forward {
		k, x := i/side, i%side
		forward[i] = float32(math.Sqrt(float64(min(k+1, 2))/side) * math.Cos(math.Pi*float64(k*(2*x+1))/(2*side)))
		inverse[x*side+k] = forward[i]
	}
	return forward, inverse
}()

// apply replaces b by m·b·mᵀ.
func (b *block) apply(m *block) {
	for range 2 {
		var flipped block
		for i := range flipped {
			weights, line := (*[side]float32)(m[i/side*side:]), (*[side]float32)(b[i%side*side:])
			var sum float32
			for k, w := range weights {
				sum += w * line[k]
			}
			flipped[i] = sum
		}
		*b = flipped
	}
}

// layout is the geometry of a scan.
type layout struct {
	size       image.Point
	fullChroma bool // 4:4:4, not 4:2:0
	scaled     bool // size is not that of the picture
}

// pixelsPerSample returns how many pixels across one sample of Y, Cb or Cr covers.
func (l layout) pixelsPerSample(component int) int {
	if component == 0 || l.fullChroma {
		return 1
	}
	return 2
}

// blocks yields the component and first sample of each block, in scan order.
func (l layout) blocks() iter.Seq2[int, image.Point] {
	return func(yield func(int, image.Point) bool) {
		unit := side * l.pixelsPerSample(1)
		for y := 0; y < l.size.Y; y += unit {
			for x := 0; x < l.size.X; x += unit {
				for component := range 3 {
					per := l.pixelsPerSample(component)
					across := unit / side / per
					for i := range across * across {
						if !yield(component, image.Pt(x/per+i%across*side, y/per+i/across*side)) {
							return
						}
					}
				}
			}
		}
	}
}

// transformed is a picture as unquantised coefficients.
type transformed struct {
	layout
	coefficients []placedBlock
}

type placedBlock struct {
	block     // in zigzag order
	component int
	at        image.Point
}

func transform(picture *image.RGBA, l layout) *transformed {
	count := 0
	for range l.blocks() {
		count++
	}
	t := &transformed{l, make([]placedBlock, 0, count)}
	for component, at := range l.blocks() {
		t.coefficients = append(t.coefficients, placedBlock{component: component, at: at})
	}
	parallel.For(count, func(_, i int) {
		b := &t.coefficients[i]
		samples := l.sample(picture, b.component, b.at)
		samples.apply(&cosines)
		for k, at := range zigzag {
			b.block[k] = samples[at]
		}
	})
	return t
}

// sample returns a block of one component, centred on zero. Past the picture's
// edge it repeats the last pixel.
func (l layout) sample(picture *image.RGBA, component int, at image.Point) (b block) {
	per, weights := l.pixelsPerSample(component), colour.YCbCr[component]
	for y := range side * per {
		line := picture.Pix[min(at.Y*per+y, l.size.Y-1)*picture.Stride:]
		for x := range side * per {
			p := line[4*min(at.X*per+x, l.size.X-1):][:3]
			v := weights[0]*(float32(p[0])-midLevel) + weights[1]*(float32(p[1])-midLevel) + weights[2]*(float32(p[2])-midLevel)
			b[y/per*side+x/per] += v / float32(per*per)
		}
	}
	return b
}

// planes are the decoded Y, Cb and Cr.
type planes struct {
	layout
	components [3]*image.Gray
}

// greyPlanes returns planes that nothing has been decoded into.
func greyPlanes(l layout) *planes {
	p := &planes{layout: l}
	for c := range p.components {
		per := l.pixelsPerSample(c)
		p.components[c] = image.NewGray(image.Rect(0, 0, (l.size.X+per-1)/per, (l.size.Y+per-1)/per))
		for i := range p.components[c].Pix {
			p.components[c].Pix[i] = midLevel
		}
	}
	return p
}

// put stores a block, given its coefficients in row-major order.
func (p *planes) put(component int, at image.Point, b *block) {
	b.apply(&inverseCosines)
	for i, v := range b {
		p.components[component].SetGray(at.X+i%side, at.Y+i/side, color.Gray{Y: uint8(min(max(v+midLevel+0.5, 0), 255))})
	}
}

// A tap interpolates linearly between two samples.
type tap struct {
	first, second int
	share         float32 // of the second
}

// taps returns one for each of n pixels, which together span so many samples of
// the count that exist.
func taps(n int, span float64, count int) []tap {
	all := make([]tap, n)
	for i := range all {
		at := max((float64(i)+0.5)*span/float64(n)-0.5, 0)
		all[i] = tap{min(int(at), count-1), min(int(at)+1, count-1), float32(at - math.Floor(at))}
	}
	return all
}

func (t tap) of(line []uint8) float32 {
	return float32(line[t.first]) + t.share*(float32(line[t.second])-float32(line[t.first]))
}

// picture enlarges the planes to size, and turns them to RGB.
func (p *planes) picture(size image.Point) *image.RGBA {
	var across, down [3][]tap
	for c, plane := range p.components {
		per := float64(p.pixelsPerSample(c))
		across[c] = taps(size.X, float64(p.size.X)/per, plane.Rect.Dx())
		down[c] = taps(size.Y, float64(p.size.Y)/per, plane.Rect.Dy())
	}
	picture := image.NewRGBA(image.Rectangle{Max: size})
	parallel.For(size.Y, func(_, y int) {
		for x := range size.X {
			var v [3]uint8
			for c, plane := range p.components {
				h, d := across[c][x], down[c][y]
				upper, lower := h.of(plane.Pix[d.first*plane.Stride:]), h.of(plane.Pix[d.second*plane.Stride:])
				v[c] = uint8(upper + d.share*(lower-upper) + 0.5)
			}
			r, g, b := color.YCbCrToRGB(v[0], v[1], v[2])
			picture.SetRGBA(x, y, color.RGBA{r, g, b, 255})
		}
	})
	return picture
}
