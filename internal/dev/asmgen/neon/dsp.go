package main

func dspKernels() {
	function("polyphaseNEON", "(dst, src []complex64, bank []float32, taps, phases int, pos, step uint64)", polyphase)
	function("rotateNEON", "(dst, src, turns []complex64, re, im float32)", mix)
	function("dotNEON", "(a, b []complex64) (re, im float32)", dot)
}

func polyphase() {
	dst, n, src, bank := base("dst"), length("dst"), base("src"), base("bank")
	taps, phases, pos, step := param("taps"), param("phases"), param("pos"), param("step")
	half, row, window := number(1<<31), newRegister(), newRegister()
	sums, x, weights := newVector(4), newVector(8), newVector(8)
	repeat("output", n, 1, func() {
		asm("UMADDL %v, %v, %v, %v", phases, half, pos, row)
		asm("LSR $32, %v", row)
		asm("MUL %v, %v", taps, row)
		asm("ADD %v<<3, %v, %v", row, bank, row)
		asm("LSR $32, %v, %v", pos, window)
		asm("ADD %v<<3, %v, %v", window, src, window)
		zero(sums)
		repeat("tap", copyOf(taps), 16, func() {
			loadNext(x, window)
			loadNext(weights, row)
			for i := range 2 {
				fmla(sums, x.part(i, 2), weights.part(i, 2))
			}
		})
		sum, upper := fold(sums), x.at(0)
		asm("VDUP %s, %s", sum.as("D[1]"), upper.as("D2"))
		fadd(sum, sum, upper)
		asm("FMOVD.P %v, 8(%v)", sum, dst)
		asm("ADD %v, %v", step, pos)
	})
}

func mix() {
	dst, n, src, turns := base("dst"), length("dst"), base("src"), base("turns")
	re, im := splatParam("re"), splatParam("im")
	x, turn, turned := newVector(2), newVector(2), newVector(2)
	times := func(dst, a, re, im vector) {
		fmul(dst, a, re)
		fmls(dst.at(0), a.at(1), im)
		fmla(dst.at(1), a.at(0), im)
	}
	repeat("four", n, 4, func() {
		loadFields(x, "S4", src)
		loadFields(turn, "S4", turns)
		times(turned, x, turn.at(0), turn.at(1))
		times(x, turned, re, im)
		storeFields(dst, x, "S4")
	})
}

func dot() {
	a, n, b := base("a"), length("a"), base("b")
	x, y, direct, crossed := newVector(4), newVector(4), newVector(4), newVector(4)
	zero(direct)
	zero(crossed)
	repeat("eight", n, 8, func() {
		loadNext(x, a)
		loadNext(y, b)
		fmla(direct, x, y)
		swapPairs(x, x)
		fmla(crossed, x, y)
	})
	re, im := fold(direct), fold(crossed)
	uzp1of32(x.at(0), im, im) // imag(a)·real(b)
	uzp2of32(y.at(0), im, im) // real(a)·imag(b)
	fsub(im, x.at(0), y.at(0))
	faddp(im, im, im)
	result("im", im)
	faddp(re, re, re)
	faddp(re, re, re)
	result("re", re)
}
