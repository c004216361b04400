package rangecoder

import "math/bits"

// BitModel learns the probability of a bit. Its zero value says one half.
type BitModel struct {
	lean int32 // probability of true, less one half, in parts of Total
	seen int32 // bits seen, up to memory
}

// memory is how many bits a BitModel counts before it starts to forget.
const memory = 126

// P returns the probability of true, in parts of Total.
func (m *BitModel) P() uint32 { return uint32(Total/2 + m.lean) }

// Update learns from one bit: the Krichevsky–Trofimov estimate at first, then a
// moving average.
func (m *BitModel) Update(bit bool) {
	target := int32(-Total / 2)
	if bit {
		target = Total / 2
	}
	m.lean += (target - m.lean) / (m.seen + 2)
	m.seen = min(m.seen+1, memory)
}

// Adaptive codes a bit under m, and updates m.
func (e *Encoder) Adaptive(bit bool, m *BitModel) {
	e.Bit(bit, m.P())
	m.Update(bit)
}

// Adaptive decodes a bit under m, and updates m.
func (d *Decoder) Adaptive(m *BitModel) bool {
	bit := d.Bit(m.P())
	m.Update(bit)
	return bit
}

// NumberModel learns the distribution of whole numbers whose small magnitudes
// are the common ones. A magnitude is coded as its bit length in unary, then
// its bits, the first of them adaptively. The zero value is ready for use.
type NumberModel struct {
	longer   [32]BitModel
	second   [33]BitModel
	negative BitModel
}

// Uint codes v under m, and updates m.
func (e *Encoder) Uint(v uint32, m *NumberModel) {
	length := bits.Len32(v)
	for i := range min(length+1, len(m.longer)) {
		e.Adaptive(i < length, &m.longer[i])
	}
	if length >= 2 {
		e.Adaptive(v>>(length-2)&1 == 1, &m.second[length])
		e.Raw(v, length-2)
	}
}

// Uint decodes a number under m, and updates m.
func (d *Decoder) Uint(m *NumberModel) uint32 {
	length := 0
	for length < len(m.longer) && d.Adaptive(&m.longer[length]) {
		length++
	}
	if length < 2 {
		return uint32(length)
	}
	v := uint32(2)
	if d.Adaptive(&m.second[length]) {
		v++
	}
	return v<<(length-2) | d.Raw(length-2)
}

// Int codes v under m, and updates m.
func (e *Encoder) Int(v int32, m *NumberModel) {
	e.Uint(uint32(max(int64(v), -int64(v))), m)
	if v != 0 {
		e.Adaptive(v < 0, &m.negative)
	}
}

// Int decodes a signed number under m, and updates m.
func (d *Decoder) Int(m *NumberModel) int32 {
	v := int32(d.Uint(m))
	if v != 0 && d.Adaptive(&m.negative) {
		return -v
	}
	return v
}
