// Package pcm converts between complex samples and the bytes that files and
// radios hold them in: I then Q, with full scale at ±1.
package pcm

import (
	"encoding/binary"
	"math"
	"unsafe"
)

// Kind is a kind of number.
type Kind int

// The kinds of number.
const (
	Signed   Kind = iota // two's complement
	Unsigned             // zero lies between the two middle codes, as rtl_sdr has it
	Offset               // zero is the upper middle code, as in 8-bit WAV
	Float                // IEEE 754
)

// Encoding is how each of I and Q is stored.
type Encoding struct {
	Kind      Kind
	Bytes     int // 1 to 4 for integers; 4 or 8 for floats
	BigEndian bool
}

// The encodings that Encode writes.
var (
	S8  = Encoding{Kind: Signed, Bytes: 1}
	U8  = Encoding{Kind: Unsigned, Bytes: 1}
	S16 = Encoding{Kind: Signed, Bytes: 2}
	S32 = Encoding{Kind: Signed, Bytes: 4}
	F32 = Encoding{Kind: Float, Bytes: 4}
	F64 = Encoding{Kind: Float, Bytes: 8}
)

// Largest is the greatest magnitude that a float sample may have. Some programs
// write floats on the scale of 32-bit integers; anything greater is damage, and
// its square would soon overflow.
const Largest = 1 << 32

// Size returns the number of bytes in one complex sample.
func (e Encoding) Size() int { return 2 * e.Bytes }

func values(x []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}

// Decode fills dst from the first len(dst)·Size bytes of src. Floats that are
// not numbers, or are beyond Largest, become zero.
func (e Encoding) Decode(dst []complex64, src []byte) {
	v := values(dst)
	done := decodeVectors(e, v, src[:len(v)*e.Bytes])
	e.decodeGo(v[done:], src[done*e.Bytes:])
}

func (e Encoding) decodeGo(dst []float32, src []byte) {
	switch e {
	case S8:
		for i, b := range src[:len(dst)] {
			dst[i] = float32(int8(b)) / 128
		}
	case U8:
		for i, b := range src[:len(dst)] {
			dst[i] = (float32(b) - 127.5) / 128
		}
	case S16:
		for i := range dst {
			dst[i] = float32(int16(binary.LittleEndian.Uint16(src[2*i:]))) / 32768
		}
	case F32:
		for i := range dst {
			dst[i] = sane(float64(math.Float32frombits(binary.LittleEndian.Uint32(src[4*i:]))))
		}
	default:
		for i := range dst {
			dst[i] = sane(e.value(src[i*e.Bytes:][:e.Bytes]))
		}
	}
}

func sane(v float64) float32 {
	if math.Abs(v) <= Largest {
		return float32(v)
	}
	return 0
}

// value decodes one number of any encoding.
func (e Encoding) value(b []byte) float64 {
	var bits uint64 // aligned to the top
	for i := range b {
		if e.BigEndian {
			i = len(b) - 1 - i
		}
		bits = bits>>8 | uint64(b[i])<<56
	}
	switch {
	case e.Kind == Float && e.Bytes == 4:
		return float64(math.Float32frombits(uint32(bits >> 32)))
	case e.Kind == Float:
		return math.Float64frombits(bits)
	case e.Kind == Unsigned:
		bits ^= 1<<63 | 1<<(63-8*e.Bytes) // and half a step up
	case e.Kind == Offset:
		bits ^= 1 << 63
	}
	return float64(int64(bits)) / (1 << 63)
}

// Encode writes src to the first len(src)·Size bytes of dst. Integers round to
// nearest and saturate, and what is not a number is written as zero. The
// encoding is one of those that are named above.
func (e Encoding) Encode(dst []byte, src []complex64) {
	v := values(src)
	done := encodeVectors(e, dst[:len(v)*e.Bytes], v)
	e.encodeGo(dst[done*e.Bytes:], v[done:])
}

func (e Encoding) encodeGo(dst []byte, src []float32) {
	switch e {
	case S8:
		for i, v := range src {
			dst[i] = byte(nearest(v*128, 128))
		}
	case U8:
		for i, v := range src {
			dst[i] = byte(nearest(v*128-0.5, 128)) ^ 0x80
		}
	case S16:
		for i, v := range src {
			binary.LittleEndian.PutUint16(dst[2*i:], uint16(nearest(v*32768, 32768)))
		}
	case F32:
		for i, v := range src {
			binary.LittleEndian.PutUint32(dst[4*i:], math.Float32bits(sane(float64(v))))
		}
	case S32:
		for i, v := range src {
			level := min(max(math.RoundToEven(float64(sane(float64(min(max(v, -1), 1))))*(1<<31)), math.MinInt32), math.MaxInt32)
			binary.LittleEndian.PutUint32(dst[4*i:], uint32(int32(level)))
		}
	case F64:
		for i, v := range src {
			binary.LittleEndian.PutUint64(dst[8*i:], math.Float64bits(float64(sane(float64(v)))))
		}
	default:
		panic("pcm: the encoding can only be read")
	}
}

// nearest returns the integer in [−limit, limit) that is nearest to v, ties to even.
func nearest(v, limit float32) int32 {
	const shifter = 3 << 22 // adding it leaves the integer in the low bits
	switch {
	case v >= -limit && v <= limit-1:
		return int32(math.Float32bits(v+shifter) - math.Float32bits(shifter))
	case v < 0:
		return int32(-limit)
	case v > 0:
		return int32(limit - 1)
	}
	return 0
}

// DecodeReal is Decode for one channel of sound, which goes to the real parts.
func (e Encoding) DecodeReal(dst []complex64, src []byte) {
	v := values(dst)[:len(dst)]
	e.decodeGo(v, src)
	for i := len(v) - 1; i >= 0; i-- {
		dst[i] = complex(v[i], 0)
	}
}

// EncodeReal is Encode for the real parts alone.
func (e Encoding) EncodeReal(dst []byte, src []complex64) {
	v := make([]float32, len(src))
	for i, sample := range src {
		v[i] = real(sample)
	}
	e.encodeGo(dst, v)
}
