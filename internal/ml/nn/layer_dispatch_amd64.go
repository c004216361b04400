package nn

import (
	"unsafe"

	"github.com/sirencast/sirencast/internal/sys/cpu"
)

// gatherTile is a kernel that computes so many rows of a gathered product, and
// more than cols−lanes columns, up to cols.
type gatherTile struct {
	rows, cols, lanes int
	kernel            func(dst, src, weights, start *float32, dstRows, srcRows, terms, mask *int32, depth, stride int)
}

// Widest first. A tile without a mask has one lane.
var (
	gatherTiles = [...][]gatherTile{
		cpu.AVX2: {{6, 16, 1, gather6x16AVX2}, {8, 8, 8, gather8x8AVX2}},
		cpu.AVX512: {
			{6, 64, 16, gather6x64AVX512}, {8, 48, 16, gather8x48AVX512},
			{8, 32, 16, gather8x32AVX512}, {8, 16, 16, gather8x16AVX512},
		},
	}
	depthwiseTiles = [...][]gatherTile{
		cpu.AVX2:   {{8, 8, 8, depthwise8x8AVX2}},
		cpu.AVX512: {{8, 16, 16, depthwise8x16AVX512}},
	}
)

// laneMasks[Lanes−n:] selects n lanes.
var laneMasks = [2 * Lanes]int32{-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1}

// runVector computes the product, unless there are no vectors to do it with.
func (g *gather) runVector() bool {
	if cpu.Active == cpu.Portable {
		return false
	}
	tiles, col := gatherTiles[cpu.Active], 0
	if g.depthwise {
		tiles = depthwiseTiles[cpu.Active]
	}
	for _, t := range tiles {
		for ; g.weights.Cols-col > t.cols-t.lanes; col += t.cols {
			g.runColumns(t, col)
		}
	}
	return true
}

func (g *gather) runColumns(t gatherTile, col int) {
	dst, src, terms := &g.dst[col], unsafe.SliceData(g.src), unsafe.SliceData(g.terms)
	mask := &laneMasks[Lanes-min(t.lanes, g.weights.Cols-col-(t.cols-t.lanes))]
	var weights, start *float32
	if len(g.terms) > 0 {
		weights = &g.weights.Data[col]
		if g.depthwise {
			src = &g.src[col]
		}
	}
	if g.start != nil {
		start = &g.start[col]
	}
	for row, n := 0, len(g.dstRows); row < n; row += t.rows {
		dstRows, srcRows := &g.dstRows[row], &g.srcRows[row]
		if row+t.rows > n {
			for i := range t.rows {
				last := min(row+i, n-1)
				g.tail[0][i], g.tail[1][i] = g.dstRows[last], g.srcRows[last]
			}
			dstRows, srcRows = &g.tail[0][0], &g.tail[1][0]
		}
		t.kernel(dst, src, weights, start, dstRows, srcRows, terms, mask, len(g.terms), g.weights.Stride)
	}
}

// vectorPart returns how many values of a slice the elementwise kernels take.
func vectorPart(values []float32) int {
	if cpu.Active == cpu.Portable {
		return 0
	}
	return len(values) &^ 7
}

func rectifyVector(dst, x, sign []float32, slope float32) (n int) {
	if n = vectorPart(dst); n > 0 {
		rectifyAVX2(&dst[0], &x[0], &sign[0], n, &[2]float32{0, slope})
	}
	return n
}

func squashVector(dst, x []float32, scale, shift float32) (n int) {
	if n = vectorPart(dst); n > 0 {
		squashAVX2(&dst[0], &x[0], n, &[13]float32{
			scale, shift, -tanhLimit, tanhLimit, tanhP8, tanhP6, tanhP4, tanhP2, tanhQ8, tanhQ6, tanhQ4, tanhQ2, 1,
		})
	}
	return n
}

func scaleByQuadraticVector(dst, x, y []float32, k [3]float32) (n int) {
	if n = vectorPart(dst); n > 0 {
		scaleByQuadraticAVX2(&dst[0], &x[0], &y[0], n, &k)
	}
	return n
}

func combineVector(dst, x, y, a, b, c []float32) (n int) {
	if n = vectorPart(dst); n > 0 {
		combineAVX2(&dst[0], &x[0], &y[0], &a[0], &b[0], &c[0], n)
	}
	return n
}

func addMomentsVector(sum, product, x, y, a, b []float32) (n int) {
	if n = vectorPart(x); n > 0 {
		addMomentsAVX2(&sum[0], &product[0], &x[0], &y[0], &a[0], &b[0], n)
	}
	return n
}

func adamMoveVector(value, gradient, mean, square []float32, k adamFactors) (n int) {
	if n = vectorPart(value); n > 0 {
		adamMoveAVX2(&value[0], &gradient[0], &mean[0], &square[0], n, &[5]float32{k.fresh1, k.fresh2, k.size, k.floor, tiny * tiny})
	}
	return n
}

var transformKernels = [...][3]func(dst, src *float32, dstStep, srcStep, dstSkip, srcSkip, n, groups int){
	cpu.AVX2:   {patchToPointsAVX2, tileToPointsAVX2, pointsToTileAVX2},
	cpu.AVX512: {patchToPointsAVX512, tileToPointsAVX512, pointsToTileAVX512},
}

func (f transform) applyVector(dst, src strided, n, groups int) bool {
	if cpu.Active == cpu.Portable {
		return false
	}
	transformKernels[cpu.Active][f](&dst.data[0], &src.data[0], dst.step, src.step, dst.next-n, src.next-n, n, groups)
	return true
}
