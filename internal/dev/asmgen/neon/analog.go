package main

func analogKernels() {
	function("multiplyNEON", "(dst, a, b []float32, dstStride, aStride, bStride, rows, inner int)", multiplyStrip)
	function("hadamardNEON", "(x []float32)", hadamard)
	function("splitNEON", "(u, v, w []float32, pixels, base []uint8, weights *float32)", split)
	function("joinNEON", "(pixels, base []uint8, u, v, w []float32, weights *float32)", join)
}

func multiplyStrip() {
	dst, dstRow, t := base("dst"), stride("dstStride"), newTile(4, 4)
	f := factors{base("a"), stride("aStride"), number(4), base("b"), stride("bStride"), param("inner")}
	repeat("tile", param("rows"), 4, func() {
		t.zero()
		t.addProduct(f)
		t.store(dst, dstRow)
		t.down(dst, dstRow)
		t.down(f.a, f.aRow)
	})
}

// hadamard needs sixteen values or more.
func hadamard() {
	start, n := base("x"), length("x")
	x, y, sum := newVector(4), newVector(4), newVector(4)
	low, left := copyOf(start), copyOf(n)
	// Four rounds of sums and differences of neighbours, the sums placed first,
	// transform sixteen values and leave them in natural order.
	repeat("sixteen", left, 16, func() {
		load(x, low)
		sums, differences := x.halves()
		even, odd := y.halves()
		for range 4 {
			for i := range 2 {
				uzp1of32(even.at(i), x.at(2*i), x.at(2*i+1))
				uzp2of32(odd.at(i), x.at(2*i), x.at(2*i+1))
			}
			fadd(sums, even, odd)
			fsub(differences, even, odd)
		}
		storeNext(low, x)
	})

	half, high, end := number(16), newRegister(), newRegister()
	asm("ADD %v<<2, %v, %v", n, start, end)
	label("stage")
	asm("CMP %v, %v", n, half)
	asm("BGE done")
	asm("MOVD %v, %v", start, high)
	label("block")
	asm("MOVD %v, %v", high, low)
	asm("ADD %v<<2, %v, %v", half, low, high)
	repeat("butterflies", copyOf(half), 16, func() {
		load(x, low)
		load(y, high)
		fadd(sum, x, y)
		fsub(y, x, y)
		storeNext(low, sum)
		storeNext(high, y)
	})
	asm("CMP %v, %v", end, high)
	asm("BLO block")
	asm("LSL $1, %v", half)
	asm("B stage")
	label("done")
}

// colourWeights loads the nine values of the axes, a lane each, and the three of
// the mean that follow them, a register each.
func colourWeights() (axes, mean vector) {
	axes, table := newVector(3), param("weights")
	load(axes, table)
	asm("ADD $%d, %v", 9*4, table)
	return axes, splatNext(table, 3)
}

func split() {
	pixels, under, n := base("pixels"), base("base"), length("u")
	planes := [3]register{base("u"), base("v"), base("w")}
	weights, mean := colourWeights()
	rgb := newVector(12)
	p, q, shorts := newVector(4), newVector(4), newVector(4)
	repeat("sixteen", n, 16, func() {
		loadFields(p, "B16", pixels)
		loadFields(q, "B16", under)
		for c := range 3 {
			colour := rgb.part(c, 3)
			above, below := shorts.halves()
			widenUnsigned8(above, p.at(c))
			widenUnsigned8(below, q.at(c))
			sub16(above, above, below)
			widenSigned16(colour, above)
			scvtf(colour, colour)
			fsub(colour, colour, mean.at(c))
		}
		for axis, plane := range planes {
			zero(p)
			for c := range 3 {
				fmlaLane(p, rgb.part(c, 3), weights.at((3*axis+c)/4), (3*axis+c)%4)
			}
			storeNext(plane, p)
		}
	})
}

func join() {
	pixels, under, n := base("pixels"), base("base"), length("u")
	planes := [3]register{base("u"), base("v"), base("w")}
	weights, mean := colourWeights()
	half, uvw := splatFloat(0.5), newVector(12)
	fadd(mean, mean, half) // so that truncation rounds
	p, shorts, colour := newVector(4), newVector(2), newVector(4)
	repeat("sixteen", n, 16, func() {
		for axis, plane := range planes {
			loadNext(uvw.part(axis, 3), plane)
		}
		loadFields(p, "B16", under)
		for c := range 3 {
			widenUnsigned8(shorts, p.at(c))
			widenSigned16(colour, shorts)
			scvtf(colour, colour)
			fadd(colour, colour, mean.at(c))
			for axis := range planes {
				fmlaLane(colour, uvw.part(axis, 3), weights.at((3*axis+c)/4), (3*axis+c)%4)
			}
			fcvtzs(colour, colour)
			narrowSigned16(shorts, colour)
			narrowUnsigned8(p.at(c), shorts)
		}
		asm("VMOVI $255, %s", p.at(3).as("B16"))
		storeFields(pixels, p, "B16")
	})
}
