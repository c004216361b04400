package autoencoder

import (
	"context"
	"encoding/binary"
	"image"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

// A message is a version, a level, the coded width and height if the version has
// the flag scaled, and the range coder's stream.
const (
	formatVersion = 1
	scaled        = 0x80
)

// Region is the baseline that spends bits by a mask: outside it, latents are
// divided by a constant before they are rounded. The decoder is not told.
type Region struct {
	Mask    *image.Gray // stretched over the picture; 0 is outside
	Divisor float32     // above 1
}

func (r *Region) apply(latents *nn.Tensor, size image.Point) {
	inside, mask := make([]bool, latents.H*latents.W), r.Mask.Rect.Size()
	for y := range mask.Y {
		for x, v := range r.Mask.Pix[y*r.Mask.Stride:][:mask.X] {
			if v != 0 {
				inside[y*size.Y/mask.Y/Cell*latents.W+x*size.X/mask.X/Cell] = true
			}
		}
	}
	for i := range latents.Data {
		if !inside[i/Channels] {
			latents.Data[i] /= r.Divisor
		}
	}
}

// Coded is a picture as it is sent.
type Coded struct {
	Data []byte
	Size image.Point // at which it was coded
	Grid *Grid
	// Latents are what the grid was rounded from, before their gains.
	Latents *nn.Tensor
}

// Message returns the data for a grid that codes a picture of the whole size at a smaller one, or the same.
func (m *Model) Message(g *Grid, size, whole image.Point) []byte {
	data := []byte{formatVersion, byte(g.Level)}
	if size != whole {
		data[0] |= scaled
		data = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(data, uint16(size.X)), uint16(size.Y))
	}
	return append(data, m.stream(g)...)
}

// Encode codes a picture at the finest level that takes at most so many bytes,
// scaling it down if none does. region may be nil. If even one pixel is too much,
// that is the result, and its length tells what is needed.
func (m *Model) Encode(ctx context.Context, original *image.RGBA, bytes int, region *Region) (*Coded, error) {
	return m.EncodeWithin(ctx, original, m.View, bytes, region)
}

// EncodeWithin is Encode for a recogniser that sees pictures at a size, unless that is zero.
func (m *Model) EncodeWithin(ctx context.Context, original *image.RGBA, view image.Point, bytes int, region *Region) (*Coded, error) {
	whole := original.Rect.Size()
	if err := codec.CheckSize(whole); err != nil {
		return nil, err
	}
	n := m.borrow()
	defer m.networks.Put(n)

	// Detail that the recogniser will never see is not worth bits.
	size := whole
	if view.X > 0 && view.Y > 0 {
		size = image.Pt(min(size.X, view.X), min(size.Y, view.Y))
	}
	for {
		latents, err := n.analyse(ctx, picture.Resize(original, size))
		if err != nil {
			return nil, err
		}
		if region != nil {
			region.apply(latents, size)
		}
		e := &encoder{model: m, network: n, latents: latents, size: size, whole: whole, scaled: make([]float32, len(latents.Data))}
		coded, err := e.finest(ctx, bytes)
		if err != nil || len(coded.Data) <= bytes || size == image.Pt(1, 1) {
			return coded, err
		}
		share := 0.95 * math.Sqrt(float64(max(bytes, 0))/float64(len(coded.Data)))
		size = image.Pt(shrink(size.X, share), shrink(size.Y, share))
	}
}

// shrink scales a side down, to whole cells while it has more than a few.
func shrink(side int, share float64) int {
	if side = int(share * float64(side)); side > 4*Cell {
		return side / Cell * Cell
	}
	return max(side, 1)
}

type encoder struct {
	model       *Model
	network     *Network
	latents     *nn.Tensor
	size, whole image.Point
	scaled      []float32
}

func (e *encoder) at(level Level) *Coded {
	gains, g := e.network.Gains(level), NewGrid(e.latents.W, e.latents.H)
	for i, v := range e.latents.Data {
		e.scaled[i] = v * gains[i%Channels]
	}
	g.Level = level
	g.Round(e.scaled)
	return &Coded{e.model.Message(g, e.size, e.whole), e.size, g, e.latents}
}

// UsualSlope is about what one level adds to the logarithm of a message's length.
const UsualSlope = 0.009

// finest returns about the finest level that fits, or level 0 if none does. The
// logarithm of the length is nearly straight in the level, so secants find it in
// three or four tries.
func (e *encoder) finest(ctx context.Context, bytes int) (*Coded, error) {
	const closeEnough, secants = 0.99, 6
	var best *Coded
	fits, tooFine := -1, int(MaxLevel)+1
	level, slope, lastLevel, lastExcess := tooFine/2, UsualSlope, 0, 0.0
	for try := 0; ; try++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		coded := e.at(Level(level))
		if len(coded.Data) <= bytes {
			best, fits = coded, level
		} else if tooFine = level; level == 0 {
			return coded, nil
		}
		if tooFine-fits == 1 || best == coded && float64(len(coded.Data)) >= closeEnough*float64(bytes) {
			return best, nil
		}
		excess := math.Log(float64(len(coded.Data)) / float64(max(bytes, 1)))
		if try > 0 {
			slope = max((excess-lastExcess)/float64(level-lastLevel), UsualSlope/4)
		}
		lastLevel, lastExcess = level, excess
		if level += int(math.Floor(-excess / slope)); try >= secants {
			level = (fits + tooFine) / 2
		}
		level = min(max(level, fits+1), tooFine-1)
	}
}
