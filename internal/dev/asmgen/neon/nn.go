package main

import "fmt"

func nnKernels() {
	multiplyRows(4)
	multiplyRows(1)
	function("addNEON", "(dst, src []float32)", addSlices)
}

func addSlices() {
	elementwise(func(x []vector) func() { return func() { fadd(x[0], x[0], x[1]) } }, "dst", "dst", "src")
}

// multiplyRows emits so many rows of a product, sixteen columns at a time.
func multiplyRows(rows int) {
	function(fmt.Sprintf("multiply%dNEON", rows), "(c, a, b []float32, cRow, aRow, aCol, bRow, depth, cols int, add bool)", func() {
		c, cRow, add, t := base("c"), stride("cRow"), param("add"), newTile(rows, 4)
		f := factors{base("a"), stride("aRow"), stride("aCol"), base("b"), stride("bRow"), param("depth")}
		repeat("tile", param("cols"), 16, func() {
			asm("CBNZ %v, add", add)
			t.zero()
			asm("B multiply")
			label("add")
			t.eachRow(c, cRow, load)
			label("multiply")
			t.addProduct(f)
			t.store(c, cRow)
			asm("ADD $%d, %v", 4*vectorBytes, c)
			asm("ADD $%d, %v", 4*vectorBytes, f.b)
		})
	})
}
