package main

import "fmt"

func layerKernels() {
	for _, cols := range []int{16, 8, 4, 3, 1} {
		gather("gather", cols, tile.addTerm)
	}
	for _, cols := range []int{16, 4, 1} {
		gather("depthwise", cols, func(t tile, rows []register, offset register) {
			at, x := newRegister(), newVector(t.b.count)
			for i, row := range rows {
				asm("ADD %v, %v, %v", offset, row, at)
				loadColumns(x, at, cols)
				fmla(t.sums[i], x, t.b)
			}
		})
	}
	activations()
	statistics()
}

// loadColumns is load for so many floats, and reads nothing past them.
func loadColumns(v vector, p register, cols int) {
	switch cols {
	case 1:
		asm("FMOVS (%v), %v", p, v)
	case 3:
		scope(func() {
			third := newRegister()
			asm("FMOVD (%v), %v", p, v)
			asm("ADD $8, %v, %v", p, third)
			asm("VLD1 (%v), %s", third, v.as("S[2]"))
		})
	default:
		load(v, p)
	}
}

// storeColumns undoes loadColumns, and spoils p.
func storeColumns(p register, v vector, cols int) {
	switch cols {
	case 1:
		asm("FMOVS %v, (%v)", v, p)
	case 3:
		asm("FMOVD.P %v, 8(%v)", v, p)
		asm("VST1 %s, (%v)", v.as("S[2]"), p)
	default:
		store(p, v)
	}
}

// gather emits so many columns of a gathered product, for all its rows. The last
// row is repeated to fill a tile.
func gather(kind string, cols int, addTerm func(t tile, rows []register, offset register)) {
	function(fmt.Sprintf("%s%dNEON", kind, cols), "(dst, src, weights, start []float32, dstRows, srcRows, terms []int32, stride int)", func() {
		t := newTile(min(8, 64/cols), (cols+3)/4)
		left, first, weightsRow := length("dstRows"), number(0), stride("stride")
		rows := make([]register, len(t.sums))
		for i := range rows {
			rows[i] = newRegister()
		}
		locate := func(data, offsets string) {
			scope(func() {
				data, offsets, last, row := base(data), base(offsets), length("dstRows"), newRegister()
				asm("SUB $1, %v", last)
				for i, p := range rows {
					asm("ADD $%d, %v, %v", i, first, row)
					asm("CMP %v, %v", last, row)
					asm("CSEL LT, %v, %v, %[1]v", row, last)
					asm("MOVW (%v)(%v<<2), %v", offsets, row, p)
					asm("ADD %v<<2, %v, %[1]v", p, data)
				}
			})
		}
		repeat("tile", left, len(rows), func() {
			asm("CBZ %v, add", length("start"))
			loadColumns(t.b, base("start"), cols)
			for _, sum := range t.sums {
				move(sum, t.b)
			}
			asm("B multiply")
			label("add")
			locate("dst", "dstRows")
			for i, row := range rows {
				loadColumns(t.sums[i], row, cols)
			}
			label("multiply")
			locate("src", "srcRows")
			weights, terms, offset := base("weights"), base("terms"), newRegister()
			repeat("term", length("terms"), 1, func() {
				asm("MOVW.P 4(%v), %v", terms, offset)
				asm("LSL $2, %v", offset)
				loadColumns(t.b, weights, cols)
				asm("ADD %v, %v", weightsRow, weights)
				addTerm(t, rows, offset)
			})
			locate("dst", "dstRows")
			for i, row := range rows {
				storeColumns(row, t.sums[i], cols)
			}
			asm("ADD $%d, %v", len(rows), first)
		})
	})
}

// rectify multiplies x by slope where sign is not above floor. It spoils sign and spare.
func rectify(x, sign, floor, slope, spare vector) {
	fcmgt(sign, sign, floor)
	fmul(spare, x, slope)
	bif(x, spare, sign)
}

// activations emits the nonlinear layers' kernels. Their polynomials have the
// constant term first.
func activations() {
	function("rectifyNEON", "(dst, x, sign []float32, slope float32)", func() {
		elementwise(func(v []vector) func() {
			floor, slope, sloped := splatFloat(0), splatParam("slope"), newVector(2)
			return func() { rectify(v[0], v[1], floor, slope, sloped) }
		}, "dst", "x", "sign")
	})
	function("squashNEON", "(dst, x []float32, k *[14]float32)", func() {
		elementwise(func(v []vector) func() {
			table, x := param("k"), v[0]
			k, above, below := splatNext(table, 4), splatNext(table, 5), splatNext(table, 5)
			scale, shift, low, high := k.at(0), k.at(1), k.at(2), k.at(3)
			square, p, q := newVector(2), newVector(2), newVector(2)
			return func() {
				fmul(x, x, scale)
				fmax(x, x, low)
				fmin(x, x, high)
				fmul(square, x, x)
				polynomial(p, square, above)
				polynomial(q, square, below)
				fmul(x, x, scale)
				fmul(x, x, p)
				fdiv(x, x, q)
				fadd(x, x, shift)
			}
		}, "dst", "x")
	})
	function("scaleByQuadraticNEON", "(dst, x, y []float32, k *[3]float32)", func() {
		elementwise(func(v []vector) func() {
			k, factor := splatNext(param("k"), 3), newVector(2)
			return func() {
				polynomial(factor, v[1], k)
				fmul(v[0], v[0], factor)
			}
		}, "dst", "x", "y")
	})
}

// statistics emits the kernels of batch normalisation.
func statistics() {
	function("combineNEON", "(dst, x, y, a, b, c []float32)", func() {
		elementwise(func(v []vector) func() {
			return func() {
				fmla(v[0], v[1], v[2])
				fmla(v[0], v[3], v[4])
			}
		}, "dst", "c", "a", "x", "b", "y")
	})
	function("addMomentsNEON", "(sum, product, x, y, a, b []float32)", func() {
		elementwise(func(v []vector) func() {
			products, product := base("product"), newVector(2)
			return func() {
				fsub(v[1], v[1], v[2])
				fsub(v[3], v[3], v[4])
				fadd(v[0], v[0], v[1])
				load(product, products)
				fmla(product, v[1], v[3])
				storeNext(products, product)
			}
		}, "sum", "sum", "x", "a", "y", "b")
	})
}
