package main

// tile holds a few rows and columns of a matrix product a·b. Four rows of
// sixteen columns are sixteen independent sums, for eight loads a term.
type tile struct {
	sums []vector // a row each
	a    vector   // one value for each row
	b    vector   // one row
}

func newTile(rows, vectors int) tile {
	t := tile{a: newVector(rows), b: newVector(vectors)}
	for range rows {
		t.sums = append(t.sums, newVector(vectors))
	}
	return t
}

func (t tile) zero() {
	for _, sum := range t.sums {
		zero(sum)
	}
}

// addTerm adds to each row t.b times the value at its pointer plus an offset.
func (t tile) addTerm(rows []register, offset register) {
	for i, row := range rows {
		asm("FMOVS (%v)(%v), %v", row, offset, t.a.at(i))
	}
	for i, sum := range t.sums {
		fmlaLane(sum, t.b, t.a.at(i), 0)
	}
}

// factors locates a product's operands. Steps are in bytes.
type factors struct {
	a, aRow, aTerm register
	b, bTerm       register
	depth          register
}

// addProduct adds every term, in order. It changes none of f.
func (t tile) addProduct(f factors) {
	scope(func() {
		rows := []register{f.a}
		for i := range len(t.sums) - 1 {
			rows = append(rows, newRegister())
			asm("ADD %v, %v, %v", f.aRow, rows[i], rows[i+1])
		}
		b, left, offset := copyOf(f.b), copyOf(f.depth), newRegister()
		asm("MOVD ZR, %v", offset)
		repeat("term", left, 1, func() {
			load(t.b, b)
			asm("ADD %v, %v", f.bTerm, b)
			t.addTerm(rows, offset)
			asm("ADD %v, %v", f.aTerm, offset)
		})
	})
}

// eachRow visits the sums with their addresses, which start at c.
func (t tile) eachRow(c, cRow register, visit func(sum vector, at register)) {
	scope(func() {
		at := copyOf(c)
		for i, sum := range t.sums {
			if i > 0 {
				asm("ADD %v, %v", cRow, at)
			}
			visit(sum, at)
		}
	})
}

func (t tile) store(c, cRow register) {
	t.eachRow(c, cRow, func(sum vector, at register) { store(at, sum) })
}

// down moves a pointer on by the tile's rows.
func (t tile) down(p, row register) {
	scope(func() {
		rows := number(len(t.sums))
		asm("MADD %v, %v, %v, %v", rows, p, row, p)
	})
}

func number(n int) register {
	r := newRegister()
	asm("MOVD $%d, %v", n, r)
	return r
}
