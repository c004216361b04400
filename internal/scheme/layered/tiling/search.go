package tiling

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// Proxy is a cheap stand-in for a block's rate-distortion cost, in bits:
// BlockBits + Σ log₂(1 + (sharpness·c/Step)²) over its coefficients c.
type Proxy struct{ Step, BlockBits float64 }

const sharpness = 7

const (
	logUnit = 1 << 12 // one bit, as addLogs counts
	sides   = LogTile - LogCell + 1
	cells   = Tile / Cell
)

// addLogsGo adds to each sum an approximation of logUnit·log₂(1 + v²), linear
// between powers of two, for each v in its column of values.
func addLogsGo(sums *[Tile]int32, values []float32) {
	for i, v := range values {
		sums[i%Tile] += int32((math.Float32bits(float32(v*v)+1) - math.Float32bits(1)) >> 11)
	}
}

// Searcher finds the cheapest tree of one tile at a time.
type Searcher struct {
	planes    Planes
	scale     float32
	blockCost int32
	corner    image.Point // of the tile that nodes describes
	priced    bool
	nodes     tree
	pixels    [Tile * Tile]float32
	half      [2][Tile * Tile]float32
	full      [Tile * Tile]float32
}

// tree holds every block of a tile, by width, height, column and row.
type tree [sides][sides][cells][cells]node

type node struct {
	cost, whole int32
	split       Split
}

func (t *tree) node(b Block) *node {
	return &t[b.LogW-LogCell][b.LogH-LogCell][b.X%Tile>>b.LogW][b.Y%Tile>>b.LogH]
}

// NewSearcher returns a searcher of the planes' tiles.
func NewSearcher(planes Planes, p Proxy) *Searcher {
	return &Searcher{planes: planes, scale: float32(sharpness / p.Step), blockCost: int32(p.BlockBits * logUnit)}
}

// Best returns what should become of a block.
func (s *Searcher) Best(b Block) Split {
	if corner := image.Pt(b.X, b.Y).Div(Tile).Mul(Tile); !s.priced || corner != s.corner {
		s.corner, s.priced = corner, true
		s.cost(corner)
		s.nodes.prune(s.blockCost)
	}
	return s.nodes.node(b).split
}

// Cost returns the proxy of a block under a split, with the best made of each half.
// Best must have been asked about a block of its tile.
func (s *Searcher) Cost(b Block, split Split) float64 {
	if split == Whole {
		return float64(s.nodes.node(b).whole) / logUnit
	}
	if split == SplitX && b.LogW == LogCell || split == SplitY && b.LogH == LogCell {
		return math.Inf(1)
	}
	first, second := b.Halves(split)
	return float64(s.nodes.node(first).cost+s.nodes.node(second).cost) / logUnit
}

// Search returns the partition of a band of least proxy.
func Search(planes Planes, rect image.Rectangle, p Proxy) *Band {
	s := NewSearcher(planes, p)
	return NewBand(rect, func(_ *Band, b Block) Split { return s.Best(b) })
}

// cost sets the cost of every block of a tile, left whole.
func (s *Searcher) cost(corner image.Point) {
	s.nodes = tree{}
	pixels := nn.Shape(s.pixels[:], Tile, Tile)
	for _, plane := range s.planes {
		for y := range Tile {
			row, out := plane.Row(min(max(corner.Y+y, 0), plane.Rows-1)), pixels.Row(y)
			for x := range out {
				out[x] = s.scale * row[min(max(corner.X+x, 0), len(row)-1)]
			}
		}
		for logH := LogCell; logH <= LogTile; logH++ {
			half, turned := nn.Shape(s.half[0][:], Tile, Tile), nn.Shape(s.half[1][:], Tile, Tile)
			analyse(half, pixels, logH)
			nn.Transpose(turned, half)
			for logW := LogCell; logW <= LogTile; logW++ {
				analyse(nn.Shape(s.full[:], Tile, Tile), turned, logW)
				s.addCosts(logW, logH)
			}
		}
	}
}

// analyse transforms the columns of a tile in blocks of one size.
func analyse(dst, src nn.Matrix, log int) {
	a := forward.left[log]
	for y := 0; y < Tile; y += a.Rows {
		nn.Mul(dst.Sub(y, 0, a.Rows, dst.Cols), a, src.Sub(y, 0, a.Cols, src.Cols))
	}
}

// addCosts costs s.full, which holds one channel's blocks transposed.
func (s *Searcher) addCosts(logW, logH int) {
	w, h := 1<<logW, 1<<logH
	for column := range Tile / w {
		values := s.full[column*w*Tile:][:w*Tile]
		for y := 0; y < Tile; y += h {
			// A block's mean is predicted, and misses by about as much as its slopes are large.
			values[y] = (abs(values[y+1]) + abs(values[y+Tile])) / 2
		}
		var sums [Tile]int32
		addLogs(&sums, values)
		nodes := &s.nodes[logW-LogCell][logH-LogCell][column]
		for y := 0; y < Tile; y += Cell {
			nodes[y>>logH].cost += sums[y] + sums[y+1] + sums[y+2] + sums[y+3]
		}
	}
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// eachNode calls f for every block of a tile, each after its halves.
func eachNode(f func(Block)) {
	for logW := LogCell; logW <= LogTile; logW++ {
		for logH := LogCell; logH <= LogTile; logH++ {
			for x := 0; x < Tile; x += 1 << logW {
				for y := 0; y < Tile; y += 1 << logH {
					f(Block{X: x, Y: y, LogW: logW, LogH: logH})
				}
			}
		}
	}
}

// prune finds the best split of each block.
func (t *tree) prune(blockCost int32) {
	eachNode(func(b Block) {
		n := t.node(b)
		n.cost += blockCost
		n.whole = n.cost
		// Of two ways to the same quarters, the one that halves the longer side wins.
		if b.LogW >= b.LogH {
			t.consider(b, SplitX, b.LogW)
		}
		t.consider(b, SplitY, b.LogH)
		if b.LogW < b.LogH {
			t.consider(b, SplitX, b.LogW)
		}
	})
}

func (t *tree) consider(b Block, split Split, logSide int) {
	if logSide == LogCell {
		return
	}
	first, second := b.Halves(split)
	if cost := t.node(first).cost + t.node(second).cost; cost < t.node(b).cost {
		t.node(b).cost, t.node(b).split = cost, split
	}
}
