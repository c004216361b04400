package analog

import (
	"fmt"
	"image"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// TileSide is that of the tiles that share a variance spectrum, in pixels.
const TileSide = blockSide

// Base is a picture that both ends have.
type Base struct {
	Picture *image.RGBA
	// Activity says for each tile, by rows, how much the picture changes there, in eighths of an
	// octave. It must be the same on every processor.
	Activity []uint8
}

// guide returns the classes that the activity suggests, but for a constant.
func guide(activity []uint8, classes int) []uint8 {
	guide := make([]uint8, len(activity))
	for i, a := range activity {
		guide[i] = uint8(min(int(a)*classes/64, maxClasses-1))
	}
	return guide
}

// tiled returns the lapped transform of picture minus base. Both are padded with their last row and column.
func tiled(picture, base *image.RGBA, p palette) *volume {
	v, colours := newVolumeOf(picture.Rect.Size(), 3, make([]image.Point, 1), 1), p.converter()
	parallel.For(v.padded.Y, func(_, y int) {
		lines, from := v.lines(y), min(y, v.size.Y-1)
		colours.split(lines[0], lines[1], lines[2], row(picture, from), row(base, from))
		for _, line := range lines {
			fill(line[v.size.X:], line[v.size.X-1])
		}
	})
	v.forward()
	return v
}

func (v *volume) lines(y int) (lines [3][]float32) {
	for colour := range lines {
		lines[colour] = v.through(colour, y).data[:v.padded.X]
	}
	return lines
}

// over undoes tiled, and spoils v.
func (v *volume) over(base *image.RGBA, p palette) *image.RGBA {
	v.inverse()
	sum, colours := image.NewRGBA(image.Rectangle{Max: v.size}), p.converter()
	parallel.For(v.size.Y, func(_, y int) {
		lines := v.lines(y)
		colours.join(row(sum, y), row(base, y), lines[0], lines[1], lines[2])
	})
	return sum
}

// Residual is NewResidual for what the base misses of a picture.
func (b Base) Residual(picture *image.RGBA, slots int, noise float64) *Residual {
	const valuesPerClass, costOfBit = 20_000, 3
	h := header{format: guidedFormat, palette: choosePalette(picture, b.Picture)}
	v := tiled(picture, b.Picture, h.palette)
	return v.residual(h, slots, noise, valuesPerClass, costOfBit, func(e *rangecoder.Encoder, classes int) uint32 {
		v.guide = guide(b.Activity, classes)
		e.Raw(uint32(classes), classBits)
		return 0
	})
}

const classBits = 6

// EstimateOver undoes Base.Residual, given a model that is intact. It asks for the base's picture
// last, when the values no longer take memory.
func EstimateOver(picture func() *image.RGBA, size image.Point, activity []uint8, model []byte, values, noise []float32) (*Estimate, error) {
	r, err := openModel(model, values, noise, guidedFormat)
	if err != nil {
		return nil, err
	}
	v := newVolumeOf(size, 3, make([]image.Point, 1), 1)
	defer v.release()
	if len(activity) != v.tilesPerPlane() {
		return nil, fmt.Errorf("%w: the base has %d tiles, not %d", codec.ErrMalformed, len(activity), v.tilesPerPlane())
	}
	clear(v.data)
	v.guide = guide(activity, int(r.stream.Raw(classBits)))
	classes := v.newClassMap()
	check := classes.read(r.stream, 0)
	coarse, tiles := v.model(classes, r.density)
	if err := r.estimate(append(coarse, tiles...), check); err != nil {
		return nil, err
	}
	colours, doubts := r.palette, r.doubts(tiles, maxClasses)
	scheme.MakeRoom(size)
	base := picture()
	return &Estimate{Picture: v.over(base, colours), Base: base, Turns: colours.turns, doubts: doubts, classes: classes.of}, nil
}

// Target returns the picture to fit a base to next, so that the picture which arrives gets better, and not the
// base itself. An error costs a listener less the stronger the coefficients around it are, since those get
// more power; so the target keeps less of it. Fitting in rounds minimises that cost by majorisation.
func Target(picture, base *image.RGBA, slots int) *image.RGBA {
	const fullWeight = 80 // the deviation up to which an error counts in full
	p := choosePalette(picture, base)
	v := tiled(picture, base, p)
	defer v.release()
	_, m := v.classify(mostClasses/2, 2, prices{slots, designNoise, valuesPerBit})
	for _, c := range m {
		weight := float32(min(1, fullWeight/math.Sqrt(c.variance)))
		for _, origin := range c.origins {
			for y := c.area.Min.Y; y < c.area.Max.Y && weight < 1; y++ {
				line := c.data[origin+y*c.stride:][c.area.Min.X:c.area.Max.X]
				for x := range line {
					line[x] *= weight
				}
			}
		}
	}
	return v.over(base, p)
}
