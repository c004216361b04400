package main

import "math"

// pcmKernels take sixteen values at a time.
func pcmKernels() {
	decode("S8", func(v pcmValues, src register) func() {
		return func() {
			loadNext(v.bytes, src)
			widenSigned8(v.shorts, v.bytes)
			v.toFloats(7)
		}
	})
	decode("U8", func(v pcmValues, src register) func() {
		middle := splatFloat(127.5 / 128)
		return func() {
			loadNext(v.bytes, src)
			widenUnsigned8(v.shorts, v.bytes)
			v.toFloats(7)
			fsub(v.floats, v.floats, middle)
		}
	})
	decode("S16", func(v pcmValues, src register) func() {
		return func() {
			loadNext(v.shorts, src)
			v.toFloats(15)
		}
	})
	decode("F32", func(v pcmValues, src register) func() {
		clean := v.cleaner()
		return func() {
			loadNext(v.floats, src)
			clean()
		}
	})

	encode("S8", func(v pcmValues) func() vector {
		scale := splatFloat(-math.MinInt8)
		return func() vector {
			fmul(v.floats, v.floats, scale)
			narrowSigned8(v.bytes, v.toShorts())
			return v.bytes
		}
	})
	encode("U8", func(v pcmValues) func() vector {
		scale, half, signs := splatFloat(-math.MinInt8), splatFloat(0.5), splatBits(0x80808080)
		return func() vector {
			fmul(v.floats, v.floats, scale)
			fsub(v.floats, v.floats, half)
			narrowSigned8(v.bytes, v.toShorts())
			xor(v.bytes, v.bytes, signs)
			return v.bytes
		}
	})
	encode("S16", func(v pcmValues) func() vector {
		scale := splatFloat(-math.MinInt16)
		return func() vector {
			fmul(v.floats, v.floats, scale)
			return v.toShorts()
		}
	})
	encode("F32", func(v pcmValues) func() vector {
		clean := v.cleaner()
		return func() vector {
			clean()
			return v.floats
		}
	})
}

// pcmValues is the same sixteen values at each size.
type pcmValues struct{ bytes, shorts, floats vector }

func newPCMValues() pcmValues { return pcmValues{newVector(1), newVector(2), newVector(4)} }

func (v pcmValues) toFloats(fractionBits uint32) {
	widenSigned16(v.floats, v.shorts)
	fromFixed(v.floats, v.floats, fractionBits)
}

func (v pcmValues) toShorts() vector {
	fcvtns(v.floats, v.floats)
	narrowSigned16(v.shorts, v.floats)
	return v.shorts
}

// cleaner returns what zeroes the floats that are beyond pcm.Largest, or NaN.
func (v pcmValues) cleaner() func() {
	largest, keep := splatFloat(1<<32), newVector(4)
	return func() {
		facge(keep, largest, v.floats)
		and(v.floats, v.floats, keep)
	}
}

// decode emits a kernel. prepare loads constants and returns what reads the next floats.
func decode(format string, prepare func(v pcmValues, src register) func()) {
	function("decode"+format+"NEON", "(dst []float32, src []byte)", func() {
		dst, n, v := base("dst"), length("dst"), newPCMValues()
		read := prepare(v, base("src"))
		repeat("sixteen", n, 16, func() {
			read()
			storeNext(dst, v.floats)
		})
	})
}

// encode emits a kernel. prepare loads constants and returns what converts the floats.
func encode(format string, prepare func(v pcmValues) func() vector) {
	function("encode"+format+"NEON", "(dst []byte, src []float32)", func() {
		dst, src, n, v := base("dst"), base("src"), length("src"), newPCMValues()
		convert := prepare(v)
		repeat("sixteen", n, 16, func() {
			loadNext(v.floats, src)
			storeNext(dst, convert())
		})
	})
}
