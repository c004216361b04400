package sirennet

import "github.com/sirencast/sirencast/internal/sys/cpu"

var stripsNEON = [...]func(c, a, b, edge []float32, rows, depth, stride, aRow, aTerm int){
	forward: forward4x16NEON, backward: backward4x16NEON, gradient: gradient4x16NEON,
}

func product(kind productKind, c, a, b matrix, edge []float32, e extent) {
	if cpu.Active == cpu.Portable {
		productGo(kind, c, a, b, edge, e)
		return
	}
	aRow, aTerm, rows := a.stride, 1, e.rows&^3
	if kind == gradient {
		aRow, aTerm = aTerm, aRow
	}
	for column := 0; column < e.columns; column += lanes {
		stripsNEON[kind](c.data[column:], a.data, b.data[column:], edge[min(column, len(edge)):], rows, e.depth, c.stride, aRow, aTerm)
		if rows < e.rows { // only in a gradient
			gradient2x16NEON(c.data[rows*c.stride+column:], a.data[rows:], b.data[column:], nil, 2, e.depth, c.stride, aRow, aTerm)
		}
	}
}

func sine(phases, slopes []float32) {
	n := cpu.Vectored(len(phases), lanes)
	sineNEON(phases[:n], slopes[:n], &sineTable)
	sineGo(phases[n:], slopes[n:])
}

func accumulate(dst, src []float32) {
	n := cpu.Vectored(len(src), lanes)
	accumulateNEON(dst[:n], src)
	accumulateGo(dst[n:], src[n:])
}

func adam(params []float32, m moments, gradient, rates []float32, rate float32) {
	if cpu.Active == cpu.Portable {
		adamGo(params, m, gradient, rates, rate)
		return
	}
	adamNEON(params, m.means, m.squares, gradient, rates, &[4]float32{beta1, beta2, rate, tiny})
}
