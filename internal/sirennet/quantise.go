package sirennet

import (
	"context"
	"fmt"
	"image"
	"math"
)

// The precisions that a Format may have.
const (
	MinBits = 3
	MaxBits = 12
)

// Format is all that sets the length of a quantised network.
type Format struct {
	Shape
	Bits int // for each weight between two sine layers; the few others get more
}

// Check reports a format, or a picture to draw with it, that is past the limits.
func (f Format) Check(size image.Point) error {
	if f.Bits < MinBits || f.Bits > MaxBits {
		return fmt.Errorf("a weight takes %d to %d bits, not %d", MinBits, MaxBits, f.Bits)
	}
	return f.Shape.Check(size)
}

// Tensors counts the weight matrices and bias vectors.
func (f Format) Tensors() int { return 2 * (f.Layers + 1) }

// bits returns the precision of a tensor, in the order of parameters.tensors.
func (f Format) bits(tensor int) int {
	switch {
	case tensor == 0:
		return f.Bits + int(K.XFirst)
	case tensor == f.Tensors()-1:
		return 10
	case tensor == f.Tensors()-2:
		return f.Bits + int(K.XLast)
	case tensor%2 == 1:
		return f.Bits + int(K.XBias)
	}
	return f.Bits
}

// Bytes returns the length of the codes.
func (f Format) Bytes() int {
	tensor := 0
	layerBits := func(inputs, outputs int) int {
		tensor += 2
		return outputs * (inputs*f.bits(tensor-2) + f.bits(tensor-1))
	}
	total := layerBits(coordinates, f.Width)
	for range f.Layers - 1 {
		total += layerBits(f.Width, f.Width)
	}
	return (total + layerBits(f.Width, colours) + 7) / 8
}

// Quantised is a network in few bits. Its codes have fixed lengths, so a wrong
// bit spoils one weight and no other.
type Quantised struct {
	Format
	Scales []uint8 // names the range of each tensor
	Codes  []byte  // every weight's code, most significant bit first
}

// quantiser cuts the range from −limit to limit into cells of one size, and
// stands for each by its middle.
type quantiser struct {
	bits        int
	limit, cell float32
}

const (
	maxLimit        = 64
	scalesPerOctave = 12
)

func newQuantiser(scale uint8, bits int) quantiser {
	limit := float32(maxLimit * math.Exp2(-float64(scale)/scalesPerOctave))
	return quantiser{bits, limit, 2 * limit / float32(int(1)<<bits)}
}

func (q quantiser) code(v float32) int { return min(max(int((v+q.limit)/q.cell), 0), 1<<q.bits-1) }

func (q quantiser) value(code int) float32 { return (float32(code)+0.5)*q.cell - q.limit }

// bestScale returns the scale that rounds and clips t with the least squared error.
func bestScale(t tensor, bits int) uint8 {
	var peak float32
	for v := range t.values {
		peak = max(peak, *v, -*v)
	}
	widest := int(min(max(scalesPerOctave*math.Log2(maxLimit/float64(peak)), 0), math.MaxUint8))
	best, least := widest, math.Inf(1)
	for scale := widest; scale <= min(widest+2*scalesPerOctave, math.MaxUint8); scale++ {
		q := newQuantiser(uint8(scale), bits)
		var sum float64
		for v := range t.values {
			clipped := float64(max(*v-q.limit, -*v-q.limit, 0) + q.cell/2)
			if *v > q.limit || *v < -q.limit {
				sum += K.QClip * clipped * clipped
			} else {
				sum += float64(q.cell * q.cell / 12)
			}
		}
		if sum < least {
			best, least = scale, sum
		}
	}
	return uint8(best)
}

// FitQuantised is Fit for a network whose weights take so many bits. They are
// rounded a few at a time, while the rest learn to make up for it.
func FitQuantised(ctx context.Context, picture *image.RGBA, config Config, bits int) (*Quantised, error) {
	config = config.WithDefaults()
	format := Format{Shape{config.Layers, config.Width}, bits}
	if err := format.Check(picture.Rect.Size()); err != nil {
		return nil, err
	}
	t, err := newTrainer(picture, config)
	if err != nil {
		return nil, err
	}
	t.freezer = newFreezer(format, t.network.params, t.rates)
	if err := t.run(ctx); err != nil {
		return nil, err
	}

	q := &Quantised{format, t.freezer.scales, make([]byte, format.Bytes())}
	at := 0
	for i, tensor := range t.network.params.tensors() {
		quantiser := q.quantiser(i)
		for v := range tensor.values {
			code := quantiser.code(*v)
			for bit := quantiser.bits - 1; bit >= 0; bit, at = bit-1, at+1 {
				q.Codes[at/8] |= byte(code>>bit&1) << (7 - at%8)
			}
		}
	}
	return q, nil
}

func (q *Quantised) quantiser(tensor int) quantiser {
	return newQuantiser(q.Scales[tensor], q.bits(tensor))
}

// Network returns the network that q describes, for a picture of the given
// size. Any scales and codes of the right lengths make one that can be drawn.
func (q *Quantised) Network(size image.Point) (*Network, error) {
	if err := q.Check(size); err != nil {
		return nil, err
	}
	if len(q.Scales) != q.Tensors() || len(q.Codes) != q.Bytes() {
		return nil, fmt.Errorf("a %v network at %d bits has %d scales and %d bytes of weights, not %d and %d",
			q.Shape, q.Bits, q.Tensors(), q.Bytes(), len(q.Scales), len(q.Codes))
	}
	n := newNetwork(q.Shape, size)
	at := 0
	for i, tensor := range n.params.tensors() {
		quantiser := q.quantiser(i)
		for v := range tensor.values {
			code := 0
			for end := at + quantiser.bits; at < end; at++ {
				code = code<<1 | int(q.Codes[at/8]>>(7-at%8)&1)
			}
			*v = quantiser.value(code)
		}
	}
	return n, nil
}
