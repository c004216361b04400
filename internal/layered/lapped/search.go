package lapped

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/nn"
)

// The search prices a block, in bits, at blockBits + Σ log₂(1 + (sharpness·c/step)²)
// over its coefficients c. That stands for rate and distortion together.
var (
	Sharpness = 3.7
	BlockBits = 4.0
	DCShare   = 0.7
)

const (
	logUnit = 1 << 12 // one bit, as addLogs counts
	sides   = LogTile - LogCell + 1
	cells   = Tile / Cell
	window  = Tile + 2*maxReach
)

// addLogsGo adds to each sum an approximation of logUnit·log₂(1 + v²), linear
// between powers of two, for each v in its column of values.
func addLogsGo(sums *[Tile]int32, values []float32) {
	for i, v := range values {
		sums[i%Tile] += int32((math.Float32bits(float32(v*v)+1) - math.Float32bits(1)) >> 11)
	}
}

// analysis holds, by the logarithm of the side, the functions of a block among
// neighbours of its own size. They extend Reach to each side.
var analysis = analyses()

func Rebuild() { analysis = analyses() }

func analyses() (all [LogTile + 1]nn.Matrix) {
	for log := LogCell; log <= LogTile; log++ {
		n, reach := 1<<log, Reach[log]
		lapping := nn.NewMatrix(n, n+2*reach)
		for i := range n {
			switch {
			case i < reach:
				copy(lapping.Row(i), forward.filter[reach].Row(reach+i))
			case i >= n-reach:
				copy(lapping.Row(i)[n:], forward.filter[reach].Row(i-(n-reach)))
			default:
				lapping.Row(i)[reach+i] = 1
			}
		}
		all[log] = nn.NewMatrix(n, lapping.Cols)
		nn.Mul(all[log], forward.left[log], lapping)
	}
	return all
}

// searcher finds the cheapest tree of one tile at a time.
type searcher struct {
	planes Planes
	scale  float32
	nodes  [sides][sides][cells][cells]node // by width, height, column and row
	pixels [window * window]float32
	half   [2][window * Tile]float32
	full   [Tile * Tile]float32
}

type node struct {
	cost  int32
	split Split
}

func (s *searcher) node(b Block) *node {
	return &s.nodes[b.LogW-LogCell][b.LogH-LogCell][b.X%Tile>>b.LogW][b.Y%Tile>>b.LogH]
}

// Search returns the partition of a band that should cost least at a quantiser
// step.
func Search(planes Planes, rect image.Rectangle, step float64) *Band {
	s := &searcher{planes: planes, scale: float32(Sharpness / step)}
	current := image.Pt(-1, -1)
	return NewBand(rect, func(_ *Band, b Block) Split {
		if corner := image.Pt(b.X, b.Y).Div(Tile).Mul(Tile); corner != current {
			current = corner
			s.price(corner)
			s.prune()
		}
		return s.node(b).split
	})
}

// price sets the cost of every block of a tile, left whole.
func (s *searcher) price(corner image.Point) {
	s.nodes = [sides][sides][cells][cells]node{}
	pixels := nn.Shape(s.pixels[:], window, window)
	for _, plane := range s.planes {
		for y := range window {
			row, out := plane.Row(min(max(corner.Y+y-maxReach, 0), plane.Rows-1)), pixels.Row(y)
			for x := range out {
				out[x] = s.scale * row[min(max(corner.X+x-maxReach, 0), len(row)-1)]
			}
		}
		for logH := LogCell; logH <= LogTile; logH++ {
			half, turned := nn.Shape(s.half[0][:], Tile, window), nn.Shape(s.half[1][:], window, Tile)
			analyse(half, pixels, logH)
			nn.Transpose(turned, half)
			for logW := LogCell; logW <= LogTile; logW++ {
				analyse(nn.Shape(s.full[:], Tile, Tile), turned, logW)
				s.addCosts(logW, logH)
			}
		}
	}
}

// analyse transforms the columns of a window in blocks of one size.
func analyse(dst, src nn.Matrix, log int) {
	a := analysis[log]
	for y := 0; y < Tile; y += a.Rows {
		nn.Mul(dst.Sub(y, 0, a.Rows, dst.Cols), a, src.Sub(y+maxReach-Reach[log], 0, a.Cols, src.Cols))
	}
}

// addCosts prices s.full, which holds one channel's blocks transposed.
func (s *searcher) addCosts(logW, logH int) {
	w, h := 1<<logW, 1<<logH
	for column := range Tile / w {
		values := s.full[column*w*Tile:][:w*Tile]
		for y := 0; y < Tile; y += h {
			// A block's mean is predicted, and misses by about as much as its slopes are large.
			values[y] = float32(DCShare) * (abs(values[y+1]) + abs(values[y+Tile]))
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

// prune finds the best split of each block, from the smallest up.
func (s *searcher) prune() {
	for logW := LogCell; logW <= LogTile; logW++ {
		for logH := LogCell; logH <= LogTile; logH++ {
			for x := 0; x < Tile; x += 1 << logW {
				for y := 0; y < Tile; y += 1 << logH {
					b := Block{X: x, Y: y, LogW: logW, LogH: logH}
					s.node(b).cost += int32(BlockBits * logUnit)
					// Of two ways to the same quarters, the one that halves the longer side wins.
					if logW >= logH {
						s.consider(b, SplitX, logW)
					}
					s.consider(b, SplitY, logH)
					if logW < logH {
						s.consider(b, SplitX, logW)
					}
				}
			}
		}
	}
}

func (s *searcher) consider(b Block, split Split, logSide int) {
	if logSide == LogCell {
		return
	}
	first, second := b.halves(split)
	if cost := s.node(first).cost + s.node(second).cost; cost < s.node(b).cost {
		*s.node(b) = node{cost, split}
	}
}
