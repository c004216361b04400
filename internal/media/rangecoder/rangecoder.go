// Package rangecoder is an integer range coder for bits and symbols, with
// adaptive models or with probabilities that the caller gives.
//
// A stream has no end marker and no trailing zero bytes: the decoder reads
// zeros past the end. So a stream may be padded with zeros, but whatever else
// follows it must be cut off first. Any bytes decode to something; a caller
// bounds its own loops and checks the values.
package rangecoder

import "bytes"

// Probabilities are counted in parts of Total.
const (
	Precision = 16
	Total     = 1 << Precision
)

// minWidth is the interval width below which a byte is shifted out.
const minWidth = 1 << 24

// scale returns the share count/Total of width, rounded down.
func scale(width, count uint32) uint32 { return uint32(uint64(width) * uint64(count) >> Precision) }

// possible keeps a probability away from 0 and 1.
func possible(p uint32) uint32 { return min(max(p, 1), Total-1) }

// Encoder writes a stream. Make one with NewEncoder.
type Encoder struct {
	out        []byte
	low, width uint32
}

// NewEncoder returns an encoder of an empty stream.
func NewEncoder() *Encoder { return &Encoder{width: 1<<32 - 1} }

// Interval codes the symbol that owns the counts [start, end), where
// start < end ≤ Total.
func (e *Encoder) Interval(start, end uint32) {
	if start >= end || end > Total {
		panic("rangecoder: a symbol of probability 0")
	}
	from := scale(e.width, start)
	e.width = scale(e.width, end) - from
	e.raise(from)
	for e.width < minWidth {
		e.out = append(e.out, byte(e.low>>24))
		e.low <<= 8
		e.width <<= 8
	}
}

// raise adds to low, carrying into the bytes already written.
func (e *Encoder) raise(by uint32) {
	if e.low += by; e.low >= by {
		return
	}
	for i := len(e.out) - 1; i >= 0; i-- {
		if e.out[i]++; e.out[i] != 0 {
			return
		}
	}
}

// Bit codes a bit that is true with probability pTrue/Total, held to between 1
// and Total-1 parts.
func (e *Encoder) Bit(bit bool, pTrue uint32) {
	split := Total - possible(pTrue)
	if bit {
		e.Interval(split, Total)
	} else {
		e.Interval(0, split)
	}
}

// Symbol codes s, which owns the counts [cdf[s], cdf[s+1]). The table rises
// from 0 to Total.
func (e *Encoder) Symbol(s int, cdf []uint32) { e.Interval(cdf[s], cdf[s+1]) }

// Raw codes the low n bits of v, n ≤ 32, at one bit each.
func (e *Encoder) Raw(v uint32, n int) {
	for n > 0 {
		take := min(n, 8)
		n -= take
		part := v >> n & (1<<take - 1)
		e.Interval(part<<(Precision-take), (part+1)<<(Precision-take))
	}
}

// Len returns a bound on the length, in bytes, that Finish would give now.
func (e *Encoder) Len() int { return len(e.out) + 1 }

// Finish returns the stream. The encoder must not be used again.
func (e *Encoder) Finish() []byte {
	// Take the value inside the interval that ends in the most zero bytes.
	if -e.low < e.width {
		e.raise(-e.low)
	} else {
		e.raise(-e.low % minWidth)
	}
	return bytes.TrimRight(append(e.out, byte(e.low>>24)), "\x00")
}

// Decoder reads a stream. Its methods mirror the Encoder's.
type Decoder struct {
	in            []byte
	read          int
	offset, width uint32 // offset is the stream's value above the interval's start
}

// NewDecoder returns a decoder of stream.
func NewDecoder(stream []byte) *Decoder {
	d := &Decoder{in: stream, width: 1<<32 - 1}
	for range 4 {
		d.shift()
	}
	d.offset = min(d.offset, d.width-1) // only garbage is larger
	return d
}

func (d *Decoder) shift() {
	d.offset <<= 8
	if d.read < len(d.in) {
		d.offset |= uint32(d.in[d.read])
	}
	d.read++
}

// Consumed returns how many bytes have been read, counting the zeros past the
// end. The next symbol depends on no others, so it is right if they are.
func (d *Decoder) Consumed() int { return d.read }

// Peek returns a count below Total that the next symbol owns. Interval must
// follow.
func (d *Decoder) Peek() uint32 {
	return uint32(((uint64(d.offset)+1)<<Precision - 1) / uint64(d.width))
}

// Interval passes over the symbol whose counts [start, end) hold Peek's result.
func (d *Decoder) Interval(start, end uint32) {
	from := scale(d.width, start)
	d.narrow(from, scale(d.width, end)-from)
}

func (d *Decoder) narrow(from, width uint32) {
	d.width = max(width, 1)
	d.offset = min(d.offset-from, d.width-1)
	for d.width < minWidth {
		d.shift()
		d.width <<= 8
	}
}

// Bit decodes a bit that is true with probability pTrue/Total.
func (d *Decoder) Bit(pTrue uint32) bool {
	split := scale(d.width, Total-possible(pTrue))
	if d.offset < split {
		d.narrow(0, split)
		return false
	}
	d.narrow(split, d.width-split)
	return true
}

// Symbol decodes a symbol below len(cdf)-1.
func (d *Decoder) Symbol(cdf []uint32) int {
	count := d.Peek()
	s, above := 0, len(cdf)-1
	for above-s > 1 {
		if mid := (s + above) / 2; cdf[mid] <= count {
			s = mid
		} else {
			above = mid
		}
	}
	d.Interval(cdf[s], cdf[s+1])
	return s
}

// Raw decodes n bits, n ≤ 32.
func (d *Decoder) Raw(n int) uint32 {
	var v uint32
	for n > 0 {
		take := min(n, 8)
		n -= take
		part := d.Peek() >> (Precision - take)
		d.Interval(part<<(Precision-take), (part+1)<<(Precision-take))
		v = v<<take | part
	}
	return v
}
