package main

func convKernels() {
	function("quantiseNEON", "(soft []int16, llr []float32, scale, low, high float32)", quantiseSoftBits)
	function("advanceNEON", "(metrics *int16, soft []int16, decisions []uint64, signs *int16)", advanceTrellis)
}

func quantiseSoftBits() {
	soft, llr := base("soft"), base("llr")
	scale, low, high, x := splatParam("scale"), splatParam("low"), splatParam("high"), newVector(2)
	repeat("eight", length("llr"), 8, func() {
		loadNext(x, llr)
		fmul(x, x, scale)
		fmax(x, x, low)
		fmin(x, x, high)
		fcvtzs(x, x)
		narrowSigned16(x.at(0), x)
		storeNext(soft, x.at(0))
	})
}

// advanceTrellis keeps all 64 metrics in registers, and takes a step for each decision.
func advanceTrellis() {
	at, soft, decisions, steps := param("metrics"), base("soft"), base("decisions"), length("decisions")
	pair, signs, metrics := newVector(1), newVector(8), newVector(8)
	even, odd, branch := newVector(4), newVector(4), newVector(4)
	oddBits, places := splatBits(0xAAAAAAAA), newVector(1)
	asm("VMOVQ $0x00C00030000C0003, $0xC00030000C000300, V%d", places.first) // lane j is 3 << 2j
	load(signs, param("signs"))
	load(metrics, at)
	low, high := metrics.halves()

	asm("CBZ %v, done", steps)
	label("step")
	asm("FMOVS.P 4(%v), %v", soft, pair)
	mulLane16(branch, signs.part(0, 2), pair, 0)
	mlaLane16(branch, signs.part(1, 2), pair, 1)
	// State 2j is reached with even or high, and state 2j+1 with low or odd.
	add16(even, low, branch)
	sub16(low, low, branch)
	add16(odd, high, branch)
	sub16(high, high, branch)
	chosen := branch
	cmgt16(chosen, high, even)
	smax16(even, even, high)
	cmgt16(high, odd, low)
	smax16(odd, odd, low)

	// Each register of masks sums to sixteen bits of the decision.
	bit(chosen, high, oddBits)
	and(chosen, chosen, places)
	word := chosen.at(0)
	addp16(word, word, chosen.at(1))
	addp16(chosen.at(2), chosen.at(2), chosen.at(3))
	addp16(word, word, chosen.at(2))
	addp16(word, word, word)
	asm("FMOVD.P %v, 8(%v)", word, decisions)

	for i := range even.count {
		zip1of16(metrics.at(2*i), even.at(i), odd.at(i))
		zip2of16(metrics.at(2*i+1), even.at(i), odd.at(i))
	}
	// Rebase every sixteen steps, counted from the last.
	asm("SUB $1, %v", steps)
	asm("TST $15, %v", steps)
	asm("BNE step")
	asm("VDUP %s, %s", metrics.at(0).as("H[0]"), pair.as("H8"))
	sub16(metrics, metrics, pair)
	asm("CBNZ %v, step", steps)
	label("done")
	store(at, metrics)
}

func ldpcKernels() {
	function("updateNEON", "(beliefs [][]float32, seed, messages, scratch []float32, upper, lower, scale float32) (sum int32, least float32)", updateChecks)
}

// updateChecks takes sixteen checks at a time, a check a lane, and rounds as
// the portable kernel does.
func updateChecks() {
	const sliceHeader, block = 24, 4 * vectorBytes
	columns, degree, seed := base("beliefs"), length("beliefs"), base("seed")
	message, before := base("messages"), base("scratch")
	offset, belief := number(0), newRegister()
	one, upper, lower, scale := splatFloat(1), splatParam("upper"), splatParam("lower"), splatParam("scale")
	sum, least := splatBits(0), splatFloat(1)
	product, x, edge, plus, minus := newVector(4), newVector(4), newVector(4), newVector(4), newVector(4)

	repeat("checks", length("seed"), 16, func() {
		loadNext(product, seed)
		repeat("forward", copyOf(degree), 1, func() {
			asm("MOVD.P %d(%v), %v", sliceHeader, columns, belief)
			asm("ADD %v, %v", offset, belief)
			load(x, belief)
			load(edge, message)
			fmul(x, x, edge)
			store(belief, x)
			fadd(plus, x, one)
			fsub(minus, x, one)
			fdiv(edge, minus, plus)
			storeNext(message, edge)
			storeNext(before, product)
			fmul(product, product, edge)
		})
		fmul(x, product, scale)
		fcvtzs(x, x)
		for i := range x.count {
			add32(sum, sum, x.at(i))
			fmin(least, least, product.at(i))
		}

		after, back := product, copyOf(message)
		move(after, one)
		repeat("backward", copyOf(degree), 1, func() {
			asm("MOVD.W %d(%v), %v", -sliceHeader, columns, belief)
			asm("ADD %v, %v", offset, belief)
			asm("SUB $%d, %v", block, back)
			asm("SUB $%d, %v", block, before)
			load(x, before)
			load(edge, back)
			fmul(x, x, after)
			fmul(after, after, edge)
			fadd(plus, one, x)
			fsub(minus, one, x)
			fmul(x, plus, minus)
			fdiv(x, one, x)
			for _, v := range []vector{plus, minus} {
				fmul(v, v, v)
				fmul(v, v, x)
			}
			store(back, minus)
			load(x, belief)
			fmul(x, x, plus)
			fmin(x, x, upper)
			fmax(x, x, lower)
			store(belief, x)
		})
		asm("ADD $%d, %v", block, offset)
	})
	asm("VADDV %s, V%d", sum.as("S4"), sum.first)
	result("sum", sum)
	fminv(least, least)
	result("least", least)
}
