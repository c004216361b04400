package main

func onnxKernels() {
	function("rectifyNEON", "(dst, x, sign, slope []float32)", func() {
		elementwise(func(v []vector) func() {
			floor := splatFloat(0)
			return func() { rectify(v[0], v[1], floor, v[2], v[2]) }
		}, "dst", "x", "sign", "slope")
	})
	function("addProductNEON", "(dst, a, b []float32)", func() {
		elementwise(func(v []vector) func() { return func() { fmla(v[0], v[1], v[2]) } }, "dst", "dst", "a", "b")
	})
	function("addScaledNEON", "(dst, x []float32, k float32)", func() {
		elementwise(func(v []vector) func() {
			k := splatParam("k")
			return func() { fmla(v[0], v[1], k) }
		}, "dst", "dst", "x")
	})
	function("maximumNEON", "(dst, x []float32)", func() {
		elementwise(func(v []vector) func() {
			greater := newVector(2)
			return func() {
				fcmgt(greater, v[1], v[0])
				bit(v[0], v[1], greater)
			}
		}, "dst", "dst", "x")
	})
}
