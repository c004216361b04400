package nn

import "github.com/sirencast/sirencast/internal/sys/parallel"

// Winograd's F(4×4, 3×3), after Lavin and Gray (2016), turns a 6×6 patch d and a
// 3×3 window g into the 4×4 result Aᵀ·[(G·g·Gᵀ) ⊙ (Bᵀ·d·B)]·A. Over many patches
// and channels that is 36 matrix products, with a quarter of the multiplications
// of the direct way.
const (
	tileSide  = 4
	patchSide = 6
	points    = patchSide * patchSide
	// unitPoint is the product that reaches every pixel of a tile with weight 1:
	// the place for the bias.
	unitPoint = patchSide + 1
)

// windowToPoints is G⊗G.
var windowToPoints = func() Matrix {
	g := [patchSide][3]float32{
		{1. / 4, 0, 0}, {-1. / 6, -1. / 6, -1. / 6}, {-1. / 6, 1. / 6, -1. / 6},
		{1. / 24, 1. / 12, 1. / 6}, {1. / 24, -1. / 12, 1. / 6}, {0, 0, 1},
	}
	m := NewMatrix(points, 9)
	for point := range points {
		for tap := range 9 {
			m.Row(point)[tap] = g[point/patchSide][tap/3] * g[point%patchSide][tap%3]
		}
	}
	return m
}()

// suitsWinograd reports whether a convolution with results of this size is
// possible and faster that way.
func suitsWinograd(w Window, in, out, height, width int) bool {
	for _, s := range [2]span{w.vertical(), w.horizontal()} {
		if s.taps != 3 || s.stride != 1 || s.dilation != 1 || min(s.before, s.after) < 0 || max(s.before, s.after) > 2 {
			return false
		}
	}
	return in%Lanes == 0 && out%Lanes == 0 && min(height, width) >= 7
}

// winograd is a 3×3 convolution or its adjoint, planned for one pair of shapes.
// An item is a few rows of tiles, which may come from several pictures.
type winograd struct {
	adjoint      bool
	serial       bool
	top, left    int // zeros before the source
	in, out      int
	down, across int // tiles in a picture
	rows, items  int // rows of tiles in an item
	shares       int

	dst, src         *Tensor
	flipped, weights Matrix // a row for each tap, and for each point
	bias, partial    []float32
	workers          []*winogradWorker
	loop             parallel.Loop[winograd]
}

type winogradWorker struct {
	source, result tiling
	gradient       Matrix // a row for each point
}

func newWinograd(w Window, adjoint bool, from, to *Tensor) *winograd {
	g := &winograd{
		adjoint: adjoint, top: w.Top, left: w.Left, in: from.C, out: to.C,
		down: ceilDiv(to.H, tileSide), across: ceilDiv(to.W, tileSide), weights: NewMatrix(points, from.C*to.C),
	}
	if adjoint {
		g.top, g.left, g.flipped = 2-w.Top, 2-w.Left, NewMatrix(9, from.C*to.C)
	}
	const tilesPerItem, tilesPerShare = 40, 192
	g.rows = max(1, min(tilesPerItem/g.across, ceilDiv(to.N*g.down, 2)))
	g.items = ceilDiv(to.N*g.down, g.rows)
	g.shares = shareCount(g.items, to.N*g.down*g.across/tilesPerShare)
	return g
}

func (g *winograd) spread(n int, body func(g *winograd, worker, i int)) {
	workers := productWorkers(g.serial, n, g.items*g.rows*g.across*len(g.weights.Data))
	for len(g.workers) < workers {
		g.workers = append(g.workers, &winogradWorker{
			source: newTiling(g.rows, g.across, g.in), result: newTiling(g.rows, g.across, g.out),
		})
	}
	g.loop.Run(g, n, workers, body)
}

// open transforms the source of an item, and returns its rows of tiles.
func (g *winograd) open(w *winogradWorker, item int) (first, rows int) {
	first = item * g.rows
	rows = min(g.rows, g.dst.N*g.down-first)
	for i := range rows {
		w.source.read(patchToPoints, i, g.src, (first+i)/g.down, (first+i)%g.down*tileSide-g.top, g.left)
	}
	return first, rows
}

func (g *winograd) apply(dst, src *Tensor, weights, bias []float32) {
	g.dst, g.src, g.bias = dst, src, bias
	taps := Shape(weights, 9, g.in*g.out)
	if g.adjoint {
		for tap := range 9 {
			Transpose(Shape(g.flipped.Row(8-tap), g.in, g.out), Shape(taps.Row(tap), g.out, g.in))
		}
		taps = g.flipped
	}
	Mul(g.weights, windowToPoints, taps)
	g.spread(g.items, (*winograd).applyItem)
}

func (g *winograd) applyItem(worker, item int) {
	w := g.workers[worker]
	first, rows := g.open(w, item)
	tiles := roundTiles(rows * g.across)
	for point := range points {
		y, x, weights := w.result.point(point, tiles), w.source.point(point, tiles), Shape(g.weights.Row(point), g.in, g.out)
		if point == unitPoint && g.bias != nil {
			repeat(y.Data, g.bias)
			MulAdd(y, x, weights)
		} else {
			Mul(y, x, weights)
		}
	}
	for i := range rows {
		w.result.write(i, g.dst, (first+i)/g.down, (first+i)%g.down*tileSide)
	}
}

func (g *winograd) addGradient(weights, bias []float32, src, dy *Tensor) {
	size := len(weights) + g.out
	g.dst, g.src, g.partial = dy, src, resize(g.partial, g.shares*size)
	g.spread(g.shares, (*winograd).gradientShare)
	sum := addShares(g.partial, size)
	Add(weights, sum)
	Add(bias, sum[len(weights):])
}

func (g *winograd) gradientShare(worker, share int) {
	w, size := g.workers[worker], (9*g.in+1)*g.out
	partial := g.partial[share*size:][:size]
	w.gradient = Shape(resize(w.gradient.Data, points*g.in*g.out), points, g.in*g.out)
	clear(w.gradient.Data)
	clear(partial)
	for item := g.items * share / g.shares; item < g.items*(share+1)/g.shares; item++ {
		first, rows := g.open(w, item)
		for i := range rows {
			w.result.read(tileToPoints, i, g.dst, (first+i)/g.down, (first+i)%g.down*tileSide, 0)
		}
		tiles := rows * g.across
		for point := range points {
			MulAddTransposed(Shape(w.gradient.Row(point), g.in, g.out), w.source.point(point, tiles), w.result.point(point, tiles))
		}
		addRows(partial[size-g.out:], w.result.point(unitPoint, tiles))
	}
	MulAddTransposed(Shape(partial, 9, g.in*g.out), windowToPoints, w.gradient)
}

// tiling holds the tiles of an item as a matrix of tiles×channels for each point.
type tiling struct {
	across, channels int
	points           Matrix // a row for each point
	half             Matrix // a row of tiles, transformed only vertically
	edge             Matrix // pixels of a row of tiles that sticks out of the picture
}

// roundTiles rounds up to what the product's kernels take at once.
func roundTiles(tiles int) int { return ceilDiv(tiles, 4) * 4 }

func newTiling(rows, across, channels int) tiling {
	// The extra Lanes keep the points from all falling in one set of the cache.
	line := (across*tileSide + 2) * channels
	return tiling{
		across, channels, NewMatrix(points, roundTiles(rows*across)*channels+Lanes),
		NewMatrix(patchSide, line), NewMatrix(patchSide, line),
	}
}

func (t *tiling) point(point, tiles int) Matrix { return Shape(t.points.Row(point), tiles, t.channels) }

// ends returns line i of half and its points in one row of tiles.
func (t *tiling) ends(i, row int) (half, points strided) {
	return strided{t.half.Row(i), t.channels, tileSide * t.channels},
		strided{t.points.Data[i*patchSide*t.points.Stride+row*t.across*t.channels:], t.points.Stride, t.channels}
}

// read fills one row of tiles from picture n, from line top on.
func (t *tiling) read(f transform, row int, src *Tensor, n, top, left int) {
	_, height := f.size()
	line, picture := src.W*src.C, src.Image(n)
	lines := strided{data: t.edge.Data, step: t.edge.Stride}
	if top >= 0 && top+height <= src.H {
		lines = strided{data: picture[top*line:], step: line}
	} else {
		for i := range height {
			if y := top + i; y >= 0 && y < src.H {
				copy(t.edge.Row(i), picture[y*line:][:line])
			} else {
				clear(t.edge.Row(i))
			}
		}
	}
	f.apply(strided{data: t.half.Data[left*src.C:], step: t.half.Stride}, lines, line, 1)
	for i := range patchSide {
		clear(t.half.Row(i)[left*src.C+line:]) // write leaves values there
		half, points := t.ends(i, row)
		f.apply(points, half, t.channels, t.across)
	}
}

// write turns one row of tiles into the lines of picture n from top on.
func (t *tiling) write(row int, dst *Tensor, n, top int) {
	for i := range patchSide {
		half, points := t.ends(i, row)
		pointsToTile.apply(half, points, t.channels, t.across)
	}
	line, half := dst.W*dst.C, strided{data: t.half.Data, step: t.half.Stride}
	lines := dst.Image(n)[top*line:]
	if top+tileSide <= dst.H {
		pointsToTile.apply(strided{data: lines, step: line}, half, line, 1)
		return
	}
	pointsToTile.apply(strided{data: t.edge.Data, step: line}, half, line, 1)
	copy(lines, t.edge.Data)
}

// transform is one of the matrices Bᵀ, A and Aᵀ.
type transform int

const (
	patchToPoints transform = iota
	tileToPoints
	pointsToTile
)

var transforms = [...][][]float32{
	patchToPoints: {
		{4, 0, -5, 0, 1, 0}, {0, -4, -4, 1, 1, 0}, {0, 4, -4, -1, 1, 0},
		{0, -2, -1, 2, 1, 0}, {0, 2, -1, -2, 1, 0}, {0, 4, 0, -5, 0, 1},
	},
	tileToPoints: {{1, 0, 0, 0}, {1, 1, 1, 1}, {1, -1, 1, -1}, {1, 2, 4, 8}, {1, -2, 4, -8}, {0, 0, 0, 1}},
	pointsToTile: {{1, 1, 1, 1, 1, 0}, {0, 1, -1, 2, -2, 0}, {0, 1, 1, 4, 4, 0}, {0, 1, -1, 8, -8, 1}},
}

func (f transform) size() (rows, cols int) { return len(transforms[f]), len(transforms[f][0]) }

// strided is runs of values: run i of group j starts at data[i·step + j·next].
type strided struct {
	data       []float32
	step, next int
}

func (s strided) run(i, j, n int) []float32 { return s.data[i*s.step+j*s.next:][:n] }

// apply sets, in each group, run i of dst to Σₖ f[i][k]·(run k of src). The runs
// have n values, a multiple of Lanes.
func (f transform) apply(dst, src strided, n, groups int) {
	rows, cols := f.size()
	_, _ = dst.run(rows-1, groups-1, n), src.run(cols-1, groups-1, n) // the kernels check no bounds
	if f.applyVector(dst, src, n, groups) {
		return
	}
	for j := range groups {
		for i, row := range transforms[f] {
			multiplyGo(Shape(dst.run(i, j, n), 1, n), plain(Shape(row, 1, cols)), Matrix{src.data[j*src.next:], cols, n, src.step}, false)
		}
	}
}
