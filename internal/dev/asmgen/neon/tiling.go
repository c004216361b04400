package main

func tilingKernels() {
	function("addLogsNEON", "(sums *[64]int32, values []float32)", func() {
		at, values := param("sums"), base("values")
		sums, x, one := newVector(16), newVector(8), splatFloat(1)
		load(sums, at)
		repeat("row", length("values"), 64, func() {
			for half := range 2 {
				loadNext(x, values)
				fmul(x, x, x)
				fadd(x, x, one)
				sub32(x, x, one)
				usra32(sums.part(half, 2), x, 11)
			}
		})
		store(at, sums)
	})
}
