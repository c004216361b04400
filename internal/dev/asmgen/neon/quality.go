package main

// qualityKernels filters 32 values at a time, as a product of one row.
func qualityKernels() {
	function("filterNEON", "(dst, src, taps []float32, stride int)", func() {
		dst, t := base("dst"), newTile(1, 8)
		f := factors{a: base("taps"), aTerm: number(4), b: base("src"), bTerm: stride("stride"), depth: length("taps")}
		repeat("block", length("dst"), 32, func() {
			t.zero()
			t.addProduct(f)
			storeNext(dst, t.sums[0])
			asm("ADD $%d, %v", t.b.count*vectorBytes, f.b)
		})
	})
}
