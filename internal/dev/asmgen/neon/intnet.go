package main

func intnetKernels() {
	function("layerNEON", "(dst, src, weights []int16, bias []int32, in, out int, floor int32)", integerLayer)
}

// integerLayer computes four examples, sixteen outputs at a time.
func integerLayer() {
	const examples, weightBits = 4, 12
	dst, weights, bias, in, out := base("dst"), base("weights"), base("bias"), param("in"), param("out")
	rows := []register{base("src")}
	for i := range examples - 1 {
		rows = append(rows, newRegister())
		asm("ADD %v<<1, %v, %v", in, rows[i], rows[i+1])
	}
	pairs, w, sums := newVector(examples), newVector(4), newVector(4*examples)
	floor := splat("H8", func() register { return param("floor") })
	nextPair, at, offset := stride("out"), newRegister(), newRegister()
	asm("SUB $%d, %v", w.count*vectorBytes, nextPair)

	repeat("tile", copyOf(out), 16, func() {
		for i := range examples {
			load(sums.part(i, examples), bias)
		}
		asm("MOVD %v, %v", weights, at)
		asm("MOVD ZR, %v", offset)
		repeat("pair", copyOf(in), 2, func() {
			// Eight outputs' weights for the even input, and for the odd one; then eight more.
			loadFields(w.part(0, 2), "H8", at)
			loadFields(w.part(1, 2), "H8", at)
			for i, row := range rows {
				asm("FMOVS (%v)(%v), %v", row, offset, pairs.at(i))
			}
			for input := range 2 {
				for i := range examples {
					for half := range 2 {
						sum := sums.part(i, examples).part(half, 2)
						smlalLane(sum.at(0), w.at(2*half+input), pairs.at(i), input)
						smlal2Lane(sum.at(1), w.at(2*half+input), pairs.at(i), input)
					}
				}
			}
			asm("ADD %v, %v", nextPair, at)
			asm("ADD $4, %v", offset)
		})
		asm("MOVD %v, %v", dst, at)
		for i := range examples {
			y := w.part(i%2, 2)
			shiftNarrow16(y, sums.part(i, examples), weightBits)
			smax16(y, y, floor)
			store(at, y)
			asm("ADD %v<<1, %v, %[2]v", out, at)
		}
		asm("ADD $%d, %v", 2*vectorBytes, dst)
		asm("ADD $%d, %v", 4*vectorBytes, weights)
		asm("ADD $%d, %v", 4*vectorBytes, bias)
	})
}
