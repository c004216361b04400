package fec

import (
	"hash/crc32"
	"math"

	"github.com/sirencast/sirencast/internal/phy/fec/ldpc"
	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
	"github.com/sirencast/sirencast/internal/phy/fec/pas"
)

// blockCode is what the blocks of one LDPC section share.
//
// A block's frame is its data, a checksum and padding. The front of the frame
// fills the graph's data columns, and the rest picks the amplitudes.
type blockCode struct {
	mcs.Layout
	graph *mcs.Graph
	code  *ldpc.Code

	frontBytes, shapedBytes int
	composition             pas.Composition
	axis                    *pas.Axis
}

func newBlockCode(c mcs.Code, bytes int) *blockCode {
	b := &blockCode{Layout: c.Layout(bytes), graph: c.Graph}
	b.code = ldpc.Lifted(b.graph, b.Lift)
	b.frontBytes = b.graph.Data() * b.Lift / 8
	b.shapedBytes = max((bytes+b.Blocks-1)/b.Blocks+crc32.Size-b.frontBytes, 0)
	b.composition = pas.Compose(b.graph.Amplitudes(), 2*b.Symbols, b.shapedBytes)
	b.axis = pas.NewAxis(b.composition)
	return b
}

// signBit returns where in the word the bit is that signs value i. A block of
// fewer values than such bits omits the last, and one of more repeats them, from
// each column in turn so that the graph's balance is kept.
func (b *blockCode) signBit(i int) int {
	if width := b.graph.Width(); i >= width*b.Lift {
		i = i%width*b.Lift + i/width%b.Lift
	}
	if i < b.graph.Plain*b.Lift {
		return b.graph.Punctured*b.Lift + i
	}
	return (b.graph.Systematic()-b.graph.Plain)*b.Lift + i
}

// labelBit returns where in the word a bit of value i's amplitude is.
func (b *blockCode) labelBit(i, bit int) int { return b.graph.Data()*b.Lift + bit*2*b.Symbols + i }

// signFlips returns the bits that whiten a block's signs, repeated ones too.
func (b *blockCode) signFlips(block int) []byte {
	flips := make([]byte, (2*b.Symbols+7)/8)
	scramble(flips, block, signSequence)
	return flips
}

func bitAt(packed []byte, i int) byte { return packed[i>>3] >> (7 - i&7) & 1 }

func (b *blockCode) encode(symbols []complex64, data []byte, block int) {
	// One byte more fills the data columns when they are not whole bytes.
	frame := make([]byte, b.frontBytes+b.shapedBytes+1)
	seal(frame, data, block)
	word := make([]byte, b.code.Len())
	for i := range b.graph.Data() * b.Lift {
		word[i] = bitAt(frame, i)
	}
	amplitudes := make([]byte, 2*b.Symbols)
	if b.graph.Bits > 1 {
		b.composition.Match(amplitudes, frame[b.frontBytes:][:b.shapedBytes])
	}
	for bit := range b.graph.Bits - 1 {
		labels := word[b.labelBit(0, bit):]
		for i, a := range amplitudes {
			labels[i] = pas.Label(a) >> bit & 1
		}
	}
	b.code.Encode(word)

	flips := b.signFlips(block)
	value := func(i int) float32 {
		return b.axis.Magnitude(amplitudes[i]) * float32(1-2*int(word[b.signBit(i)]^bitAt(flips, i)))
	}
	for i := range symbols {
		symbols[i] = complex(value(2*i), value(2*i+1))
	}
}

// blockDecoder holds the memory to decode one block at a time.
type blockDecoder struct {
	*blockCode
	decoder                 *ldpc.Decoder
	ratios                  []float32
	word, amplitudes, frame []byte
}

func (b *blockCode) newDecoder() *blockDecoder {
	rows := min((2*b.Symbols+b.Lift-1)/b.Lift-b.graph.Plain, len(b.graph.Rows))
	return &blockDecoder{
		blockCode:  b,
		decoder:    b.code.NewDecoder(rows),
		ratios:     make([]float32, b.code.Len()),
		word:       make([]byte, b.code.Len()),
		amplitudes: make([]byte, 2*b.Symbols),
		frame:      make([]byte, b.frontBytes+b.shapedBytes),
	}
}

// decode fills data from a block, and reports whether its checksum holds.
func (d *blockDecoder) decode(data []byte, heard reception, block int) bool {
	if d.graph.Bits == 1 {
		d.demapQPSK(heard, block)
	} else {
		d.demapShaped(heard, block)
	}
	return d.decoder.Decode(d.word, d.ratios, func() bool {
		d.readFrame()
		return unseal(data, d.frame, block)
	})
}

// eachValue calls f with both axes of each of a block's symbols, their signs
// no longer whitened.
func (d *blockDecoder) eachValue(heard reception, block int, f func(i int, y, precision float32)) {
	flips := d.signFlips(block)
	for i := range d.Symbols {
		y, precision := heard.at(block*d.Symbols + i)
		f(2*i, real(y)*float32(1-2*int(bitAt(flips, 2*i))), precision)
		f(2*i+1, imag(y)*float32(1-2*int(bitAt(flips, 2*i+1))), precision)
	}
}

func (d *blockDecoder) demapQPSK(heard reception, block int) {
	llr := d.ratios
	clear(llr)
	d.eachValue(heard, block, func(i int, y, precision float32) {
		llr[d.signBit(i)] += 2 * math.Sqrt2 * y * precision
	})
	for i, v := range llr {
		d.ratios[i] = pas.SignRatio(v)
	}
}

func (d *blockDecoder) demapShaped(heard reception, block int) {
	for i := range d.graph.Punctured * d.Lift {
		d.ratios[i] = 1
	}
	sign := d.graph.Bits - 1
	d.eachValue(heard, block, func(i int, y, precision float32) {
		ratios := d.axis.Ratios(y, precision)
		for bit, ratio := range ratios[:sign] {
			d.ratios[d.labelBit(i, bit)] = ratio
		}
		d.ratios[d.signBit(i)] = ratios[sign]
	})
}

// readFrame turns the decoded word back into a frame.
func (d *blockDecoder) readFrame() {
	for i := range d.frontBytes {
		var b byte
		for _, bit := range d.word[8*i:][:8] {
			b = b<<1 | bit
		}
		d.frame[i] = b
	}
	if d.shapedBytes == 0 {
		return
	}
	clear(d.amplitudes)
	for bit := range d.graph.Bits - 1 {
		for i, b := range d.word[d.labelBit(0, bit):][:len(d.amplitudes)] {
			d.amplitudes[i] |= b << bit
		}
	}
	for i, label := range d.amplitudes {
		d.amplitudes[i] = pas.Amplitude(label)
	}
	d.composition.Unmatch(d.frame[d.frontBytes:], d.amplitudes)
}
