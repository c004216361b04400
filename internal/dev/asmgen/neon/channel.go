package main

import "math"

// channelKernels fuse nothing, and so agree with the portable ones to the bit.
// They take eight samples at a time.
func channelKernels() {
	function("transformNEON", "(dst, src []complex64, m *complex64)", func() { applyLinear(false) })
	function("accumulateNEON", "(dst, src []complex64, m *complex64)", func() { applyLinear(true) })
	function("quantiseNEON", "(x []complex64, low, high, steps, step float32)", quantiseSamples)
	function("rotateNEON", "(x []complex64, cycles []float32, series *float32)", rotateSamples)
	function("gaussianNEON", "(dst []complex64, state *uint32, series *float32)", gaussian)
}

func applyLinear(accumulate bool) {
	dst, src, m := base("dst"), base("src"), newVector(3)
	asm("VLD3R (%v), [%s]", param("m"), m.as("D2"))
	direct, crossed, offset := m.at(0), m.at(1), m.at(2)
	x, y := newVector(4), newVector(4)
	repeat("eight", length("dst"), 8, func() {
		loadNext(x, src)
		swapPairs(y, x)
		fmul(x, x, direct)
		fmul(y, y, crossed)
		fadd(x, x, y)
		if accumulate {
			load(y, dst)
			fadd(x, x, y)
		} else {
			fadd(x, x, offset)
		}
		storeNext(dst, x)
	})
}

func quantiseSamples() {
	at, x := base("x"), newVector(4)
	low, high, steps, step := splatParam("low"), splatParam("high"), splatParam("steps"), splatParam("step")
	plusZero := splatFloat(0)
	repeat("eight", length("x"), 8, func() {
		load(x, at)
		fmax(x, x, low)
		fmin(x, x, high)
		fmul(x, x, steps)
		frintn(x, x)
		fmul(x, x, step)
		fadd(x, x, plusZero) // the portable rounding never gives −0
		storeNext(at, x)
	})
}

// seriesTerms is the length of each of the polynomials of sin, cos and log.
const seriesTerms = 6

// horner sets dst to a polynomial in x. It reads the coefficients, highest
// first, from the given one of the table's series.
func horner(dst, x vector, table register, series int) {
	scope(func() {
		at := newRegister()
		asm("ADD $%d, %v, %v", 4*seriesTerms*series, table, at)
		c := splatNext(at, seriesTerms)
		fmul(dst, x, c.at(0))
		for i := 1; i < seriesTerms; i++ {
			if i > 1 {
				fmul(dst, dst, x)
			}
			fadd(dst, dst, c.at(i))
		}
	})
}

// phasor sets re and im to exp(2πi·cycles), and spoils cycles.
func phasor(re, im, cycles vector, table register) {
	scope(func() {
		x, square, sin, cos := cycles, newVector(cycles.count), im, re
		frintn(square, cycles)
		fsub(x, cycles, square)
		fmul(square, x, x)
		horner(sin, square, table, 0)
		fmul(sin, sin, x)
		horner(cos, square, table, 1)
		fmul(square, sin, sin)
		fadd(sin, sin, sin)
		fmul(im, sin, cos)
		fmul(cos, cos, cos)
		fsub(re, cos, square)
	})
}

func rotateSamples() {
	src, dst, angles, table := base("x"), base("x"), base("cycles"), param("series")
	cycles, re, im := newVector(2), newVector(2), newVector(2)
	repeat("eight", length("x"), 8, func() {
		loadNext(cycles, angles)
		phasor(re, im, cycles, table)
		for i := range re.count {
			x, crossed := newVector(2), newVector(2)
			loadFields(x, "S4", src)
			fmul(crossed, x, im.at(i))
			fmul(x, x, re.at(i))
			fsub(x.at(0), x.at(0), crossed.at(1))
			fadd(x.at(1), x.at(1), crossed.at(0))
			storeFields(dst, x, "S4")
		}
	})
}

// xoshiro sets dst to the next outputs of the xoshiro128+ generators in state.
func xoshiro(dst, state vector) {
	scope(func() {
		a, b, c, d := state.part(0, 4), state.part(1, 4), state.part(2, 4), state.part(3, 4)
		shifted, mixed := newVector(dst.count), newVector(dst.count)
		add32(dst, a, d)
		shl32(shifted, b, 9)
		xor(c, c, a)
		xor(mixed, d, b)
		xor(b, b, c)
		xor(a, a, mixed)
		xor(c, c, shifted)
		shl32(d, mixed, 11)
		sri32(d, mixed, 32-11)
	})
}

func gaussian() {
	dst, at, table := base("dst"), param("state"), param("series")
	state, u, radius, re, im := newVector(8), newVector(2), newVector(2), newVector(2), newVector(2)
	lowestBit, rootHalf, fraction := splatBits(1), splatBits(0x3F3504F3), splatBits(1<<23-1)
	one, wholeBits, ln2 := splatFloat(1), splatBits(31), splatFloat(math.Ln2)
	load(state, at)
	repeat("eight", length("dst"), 8, func() {
		xoshiro(u, state)
		ushr32(u, u, 1)
		or(u, u, lowestBit)
		scvtf(u, u)
		sub32(u, u, rootHalf)
		sshr32(radius, u, 23) // the exponent
		sub32(radius, wholeBits, radius)
		scvtf(radius, radius)
		fmul(radius, radius, ln2)
		and(u, u, fraction)
		add32(u, u, rootHalf) // the mantissa
		square, series := re, im
		fadd(square, u, one)
		fsub(u, u, one)
		fdiv(u, u, square)
		fmul(square, u, u)
		horner(series, square, table, 2)
		fmul(series, series, u)
		fsub(radius, radius, series)
		fsqrt(radius, radius)

		xoshiro(u, state)
		fromFixed(u, u, 32)
		phasor(re, im, u, table)
		for i := range re.count {
			fmul(u.at(0), re.at(i), radius.at(i))
			fmul(u.at(1), im.at(i), radius.at(i))
			storeFields(dst, u, "S4")
		}
	})
	store(at, state)
}
