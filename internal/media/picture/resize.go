package picture

import (
	"fmt"
	"image"
	"math"

	"github.com/kovidgoyal/imaging"

	"github.com/sirencast/sirencast/codec"
)

// Fit chooses the size at which a picture is sent. The zero Fit keeps any size.
type Fit struct {
	// Size, unless it is zero, is the size. A side of 0 follows from the other.
	Size image.Point
	// Symbols, unless it is zero, is the budget that a huge picture must suit.
	Symbols int
	// Slow says that the link is so slow that any picture over 640×480 must suit it.
	Slow bool
}

const (
	// Pictures up to here are sent as they are at any budget: 2560×1440,
	// 2048×2048 and 2560×1700 among them.
	keptPixels = 4_400_000
	// A larger one gets this many pixels a symbol. More would cost time and
	// memory for detail that the budget cannot carry.
	pixelsPerSymbol = 8
)

// size returns the size for a picture whose own is given.
func (f Fit) size(own image.Point) (image.Point, error) {
	if f.Size != (image.Point{}) {
		size := f.Size
		if size.X == 0 {
			size.X = scaled(own.X, float64(size.Y)/float64(own.Y))
		} else if size.Y == 0 {
			size.Y = scaled(own.Y, float64(size.X)/float64(own.X))
		}
		if err := codec.CheckSize(size); err != nil {
			return size, fmt.Errorf("%w; give another --size", err)
		}
		return size, nil
	}
	if f.Symbols == 0 {
		return own, nil
	}
	factor := min(1, codec.MaxSide/float64(max(own.X, own.Y)))
	if pixels := float64(own.X) * float64(own.Y); f.Slow {
		factor = min(factor, math.Sqrt(max(pixelsPerSymbol*float64(f.Symbols), 640*480)/pixels))
	} else if pixels > keptPixels {
		factor = min(factor, math.Sqrt(min(pixelsPerSymbol*float64(f.Symbols), codec.MaxPixels)/pixels))
	}
	size := image.Pt(scaled(own.X, factor), scaled(own.Y, factor))
	if size.X*size.Y > codec.MaxPixels { // by rounding up
		size = size.Sub(image.Pt(1, 1))
	}
	return size, nil
}

func scaled(side int, factor float64) int { return max(1, int(math.Round(float64(side)*factor))) }

// Within returns the largest size of the same shape as size that fits in box.
func Within(size, box image.Point) image.Point {
	factor := min(float64(box.X)/float64(size.X), float64(box.Y)/float64(size.Y))
	return image.Pt(scaled(size.X, factor), scaled(size.Y, factor))
}

// Resize scales src with a Lanczos filter of three lobes. If src has that size
// already, it may be returned itself.
func Resize(src *image.RGBA, size image.Point) *image.RGBA { return scale(src, size) }

// ResizeWeights returns what Resize does along one axis, as a matrix with a row for each output.
func ResizeWeights(inputs, outputs int) []float32 {
	weights, pitch := make([]float32, outputs*inputs), float64(inputs)/float64(outputs)
	width := max(pitch, 1)
	for o := range outputs {
		centre, reach := (float64(o)+0.5)*pitch-0.5, imaging.Lanczos.Support*width
		first := max(int(centre-reach), 0)
		taps := weights[o*inputs:][first:min(int(centre+reach)+1, inputs)]
		var sum float32
		for i := range taps {
			taps[i] = float32(imaging.Lanczos.Kernel((float64(first+i) - centre) / width))
			sum += taps[i]
		}
		for i := range taps {
			taps[i] /= sum
		}
	}
	return weights
}

func scale(src image.Image, size image.Point) *image.RGBA {
	if src.Bounds().Size() == size {
		return flatten(src)
	}
	// A camera's photo is scaled straight from YCbCr, in a third of the memory.
	if _, ok := src.(*image.YCbCr); !ok {
		src = flatten(src)
	}
	return flatten(imaging.ResizeWithOpacity(src, size.X, size.Y, imaging.Lanczos, true))
}
