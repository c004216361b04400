package analog

import (
	"image"

	"github.com/sirencast/sirencast/internal/media/dct"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// A volume holds a group of frames as planes of whole tiles: for each of its
// colours, one plane for each frequency along time.
type volume struct {
	size            image.Point // of a frame
	padded          image.Point // of a plane
	blocks          image.Point // tiles across and down a plane
	colours, frames int
	shifts          []image.Point // of each frame
	depth           int           // planes stored for each colour: frames, padded for multiply
	guide           []uint8       // see classMap
	data            []float32
	coarse          still // DCT of the tiles' means in the planes that do not change with time
}

// newVolume returns a volume of unspecified content. Release it after use.
func newVolume(size image.Point, colours int, shifts []image.Point) *volume {
	return newVolumeOf(size, colours, shifts, integer.RoundUp(len(shifts), tileRows))
}

func newVolumeOf(size image.Point, colours int, shifts []image.Point, depth int) *volume {
	padded := image.Pt(integer.RoundUp(size.X, blockSide), integer.RoundUp(size.Y, blockSide))
	v := &volume{size: size, padded: padded, blocks: padded.Div(blockSide), colours: colours, frames: len(shifts), shifts: shifts, depth: depth}
	v.data, v.coarse = borrow(colours*v.depth*v.area()), still{v.blocks, make([]float32, colours*v.tilesPerPlane())}
	return v
}

func (v *volume) release() { giveBack(v.data) }

func (v *volume) area() int { return v.padded.X * v.padded.Y }

// Tiles are numbered by colour, frequency along time, row and column.
func (v *volume) tilesPerPlane() int { return v.blocks.X * v.blocks.Y }
func (v *volume) tiles() int         { return v.colours * v.frames * v.tilesPerPlane() }

// origin returns where a tile starts in data.
func (v *volume) origin(tile int) int {
	plane, block := tile/v.tilesPerPlane(), tile%v.tilesPerPlane()
	stored := plane/v.frames*v.depth + plane%v.frames
	return stored*v.area() + block/v.blocks.X*blockSide*v.padded.X + block%v.blocks.X*blockSide
}

// through returns row y of all the planes of one colour.
func (v *volume) through(colour, y int) matrix {
	return matrix{v.data[colour*v.depth*v.area()+y*v.padded.X:], v.area()}
}

// alongTime returns the DCT-II of the group's length, or its inverse.
func (v *volume) alongTime(inverse bool) matrix {
	m := matrix{make([]float32, v.depth*v.frames), v.frames}
	for i := range v.frames * v.frames {
		k, t := i/v.frames, i%v.frames
		if inverse {
			k, t = t, k
		}
		m.data[i] = float32(basis(k, 0, t, v.frames))
	}
	return m
}

// eachRow calls f for each row of the planes, with scratch space that holds a
// row of each colour and frame, and one row of pixels.
func (v *volume) eachRow(f func(y int, lines [3]matrix, pixels []uint8)) {
	parallel.For(v.blocks.Y, func(_, band int) {
		each := v.depth * v.padded.X
		scratch := borrow(3 * each)
		defer giveBack(scratch)
		lines := [3]matrix{{scratch, v.padded.X}, {scratch[each:], v.padded.X}, {scratch[2*each:], v.padded.X}}
		pixels := make([]uint8, 4*v.padded.X)
		for y := band * blockSide; y < (band+1)*blockSide; y++ {
			f(y, lines, pixels)
		}
	})
}

func wrap(i, n int) int { return (i%n + n) % n }

// analyse fills v with the coefficients of frames. Each frame is rolled by its
// shift, and padded by repeating its last row and column.
func (v *volume) analyse(frames []*image.RGBA, p palette) {
	colours, base, transform := p.converter(), greyPicture(v.padded).Pix, v.alongTime(false)
	v.eachRow(func(y int, lines [3]matrix, pixels []uint8) {
		for t, frame := range frames {
			source := row(frame, wrap(min(y, v.size.Y-1)+v.shifts[t].Y, v.size.Y))
			cut := 4 * wrap(v.shifts[t].X, v.size.X)
			copy(pixels[copy(pixels, source[cut:]):], source[:cut])
			for i := len(source); i < len(pixels); i++ {
				pixels[i] = pixels[i-4]
			}
			colours.split(lines[0].at(0, t).data, lines[1].at(0, t).data, lines[2].at(0, t).data, pixels, base)
		}
		for colour, line := range lines {
			multiply(v.through(colour, y), transform, line, v.depth, v.frames, v.padded.X)
		}
	})
	v.forward()
}

// forward transforms the planes, once that has been done along time.
func (v *volume) forward() {
	v.transformPlanes(&forwardLapped)
	v.swapMeans()
	for colour := range v.colours {
		dct.Forward(v.coarse.from(colour, 0), v.blocks.X)
	}
}

// inverse undoes forward.
func (v *volume) inverse() {
	for colour := range v.colours {
		dct.Inverse(v.coarse.from(colour, 0), v.blocks.X)
	}
	v.swapMeans()
	v.transformPlanes(&inverseLapped)
}

// synthesise undoes analyse, and spoils v.
func (v *volume) synthesise(p palette) []*image.RGBA {
	v.inverse()
	frames := make([]*image.RGBA, v.frames)
	for t := range frames {
		frames[t] = image.NewRGBA(image.Rectangle{Max: v.size})
	}
	colours, base, transform := p.converter(), greyPicture(v.size).Pix, v.alongTime(true)
	v.eachRow(func(y int, lines [3]matrix, pixels []uint8) {
		if y >= v.size.Y {
			return
		}
		for colour, line := range lines {
			multiply(line, transform, v.through(colour, y), v.depth, v.frames, v.padded.X)
		}
		pixels = pixels[:4*v.size.X]
		for t, frame := range frames {
			colours.join(pixels, base, lines[0].at(0, t).data, lines[1].at(0, t).data, lines[2].at(0, t).data)
			target := row(frame, wrap(y+v.shifts[t].Y, v.size.Y))
			copy(target, pixels[copy(target[4*wrap(v.shifts[t].X, v.size.X):], pixels):])
		}
	})
	return frames
}

func (v *volume) transformPlanes(t *lineTransform) {
	planes, together := v.colours*v.frames, 1
	if scheme.IsVeryLarge(v.size) { // there is room for one scratch plane only
		together = planes
	}
	parallel.For(planes/together, func(_, first int) {
		scratch := borrow(v.area())
		defer giveBack(scratch)
		for plane := first; plane < first+together; plane++ {
			t.apply(matrix{v.data[v.origin(plane*v.tilesPerPlane()):], v.padded.X}, matrix{scratch, v.padded.X}, v.padded.X, v.padded.Y)
		}
	})
}

// swapMeans exchanges coarse with the first coefficients of its tiles.
func (v *volume) swapMeans() {
	for i := range v.coarse.data {
		colour, block := i/v.tilesPerPlane(), i%v.tilesPerPlane()
		at := v.origin(colour*v.frames*v.tilesPerPlane() + block)
		v.coarse.data[i], v.data[at] = v.data[at], v.coarse.data[i]
	}
}

// model returns the cells of coarse, and those of each class in use.
func (v *volume) model(classes classMap, density int) (coarse, tiles model) {
	var origins [maxClasses][]int
	for tile, class := range classes.of {
		origins[class] = append(origins[class], v.origin(tile))
	}
	var spectra []*spectrum
	for class, o := range origins {
		if o != nil {
			spectra = append(spectra, &spectrum{v.data, v.padded.X, o, image.Pt(blockSide, blockSide), density, class})
		}
	}
	return v.coarse.model(1), newModel(spectra)
}
