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
	Bits int // the mean for weights between two sine layers; the few others get more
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
	switch f.role(tensor) {
	case frequencies, phases:
		return f.Bits + 5
	case hiddenBiases:
		return f.Bits + 3
	case colourWeights:
		return f.Bits + 2
	case colourBiases:
		return 10
	}
	// Later layers magnify an early one's errors, so the first hidden layers
	// take a bit from the last ones.
	layer, traded := tensor/2, (f.Layers+1)/4
	switch {
	case layer <= traded:
		return f.Bits + 1
	case layer >= f.Layers-traded:
		return f.Bits - 1
	}
	return f.Bits
}

// Bytes returns the length of the codes.
func (f Format) Bytes() int {
	total := 0
	for layer := range f.Layers + 1 {
		inputs, outputs := f.fan(layer)
		total += outputs * (inputs*f.bits(2*layer) + f.bits(2*layer+1))
	}
	return (total + 7) / 8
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
			*v = quantiser.value(q.code(&at, quantiser.bits))
		}
	}
	return n, nil
}

// code reads one of so many bits, and moves at past it.
func (q *Quantised) code(at *int, bits int) (code int) {
	for end := *at + bits; *at < end; *at++ {
		code = code<<1 | int(q.Codes[*at/8]>>(7-*at%8)&1)
	}
	return code
}
