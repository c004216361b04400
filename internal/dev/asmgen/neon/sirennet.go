package main

import "fmt"

func sirennetKernels() {
	strip("forward", 4, func(t tile, f factors, c register) {
		edge := base("edge")
		for _, sum := range t.sums {
			load(sum, edge)
		}
		t.addProduct(f)
		t.store(c, f.bTerm)
	})
	strip("backward", 4, func(t tile, f factors, c register) {
		t.zero()
		t.addProduct(f)
		edge, totals := base("edge"), t.a
		load(totals, edge)
		t.eachRow(c, f.bTerm, func(sum vector, at register) {
			load(t.b, at)
			fmul(sum, sum, t.b)
			store(at, sum)
			fadd(totals, totals, sum)
		})
		store(edge, totals)
	})
	for _, rows := range []int{4, 2} {
		strip("gradient", rows, func(t tile, f factors, c register) {
			t.eachRow(c, f.bTerm, load)
			t.addProduct(f)
			t.store(c, f.bTerm)
		})
	}
	function("sineNEON", "(phases, slopes []float32, table *[9]float32)", sine)
	function("accumulateNEON", "(dst, src []float32)", addSlices)
	function("adamNEON", "(params, means, squares, gradient, rates []float32, table *[4]float32)", adam)
}

// strip emits a product down sixteen columns, so many rows at a time. b and c
// share their stride.
func strip(kind string, rows int, body func(t tile, f factors, c register)) {
	function(fmt.Sprintf("%s%dx16NEON", kind, rows), "(c, a, b, edge []float32, rows, depth, stride, aRow, aTerm int)", func() {
		c, t := base("c"), newTile(rows, 4)
		f := factors{base("a"), stride("aRow"), stride("aTerm"), base("b"), stride("stride"), param("depth")}
		repeat("tile", param("rows"), rows, func() {
			body(t, f, c)
			t.down(c, f.bTerm)
			t.down(f.a, f.aRow)
		})
	})
}

func sine() {
	phases, slopes, table := base("phases"), base("slopes"), param("table")
	rounder, odd, even := splatNext(table, 1), splatNext(table, 4), splatNext(table, 4)
	r, sign, square, sum := newVector(4), newVector(4), newVector(4), newVector(4)
	repeat("sixteen", length("phases"), 16, func() {
		load(r, phases)
		fadd(sign, r, rounder)
		fsub(square, sign, rounder)
		fsub(r, r, square)
		shl32(sign, sign, 31)
		fmul(square, r, r)
		xor(r, r, sign)
		polynomial(sum, square, odd)
		fmul(r, r, sum)
		storeNext(phases, r)
		polynomial(sum, square, even)
		xor(sum, sum, sign)
		storeNext(slopes, sum)
	})
}

func adam() {
	params, means, squares := base("params"), base("means"), base("squares")
	gradient, rates, k := base("gradient"), base("rates"), splatNext(param("table"), 4)
	beta1, beta2, rate, tiny := k.at(0), k.at(1), k.at(2), k.at(3)
	mean, square, x := newVector(4), newVector(4), newVector(4)
	repeat("sixteen", length("gradient"), 16, func() {
		loadNext(mean, gradient)
		move(square, tiny)
		fmla(square, mean, mean)
		load(x, squares)
		fmla(square, x, beta2)
		storeNext(squares, square)
		load(x, means)
		fmla(mean, x, beta1)
		fadd(mean, mean, tiny)
		fsub(mean, mean, tiny)
		storeNext(means, mean)

		fsqrt(square, square)
		loadNext(x, rates)
		fmul(mean, mean, x)
		fdiv(mean, mean, square)
		load(x, params)
		fmls(x, mean, rate)
		storeNext(params, x)
	})
}
