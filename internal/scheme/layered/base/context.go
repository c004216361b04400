package base

import "github.com/sirencast/sirencast/internal/scheme/layered/tiling"

// A grid holds one channel of a block with a margin of zeros, so that a window
// of up to margin coefficients each way needs no test.
const (
	margin   = 4
	down     = tiling.Tile + 2*margin // from one row to the next
	centre   = margin*down + margin   // of a window; also where a grid's block starts
	windowed = 2*centre + 1
)

type grid struct {
	value  [down * down]int32
	level  [down * down]int16
	signed [down * down]int16 // the level, with the value's sign
}

// window is a grid from the margin of coefficient (u, v) on: that is at [centre].
type window = [windowed]int16

func (g *grid) reset(b tiling.Block) {
	for v := range b.H() + margin {
		start, end := centre+v*down, centre+v*down+b.W()+margin
		clear(g.value[start:end])
		clear(g.level[start:end])
		clear(g.signed[start:end])
	}
}

func (g *grid) set(u, v int, value int32) {
	at := centre + v*down + u
	signed := signedLevel(value)
	g.value[at], g.level[at], g.signed[at] = value, max(signed, -signed), signed
}

// diagonal returns the range of u on the diagonal u+v = d.
func diagonal(b tiling.Block, d int) (first, end int) { return max(0, d-b.H()+1), min(d+1, b.W()) }

// slope is a running regression of one channel's values on another's.
type slope struct{ xy, xx, yy int64 }

func (s *slope) add(x, y int32) {
	// Large values are held back so that the sums cannot overflow.
	a, b := int64(x), int64(y)
	for max(a, -a, b, -b) > 1<<9 {
		a, b = a/2, b/2
	}
	s.xy, s.xx, s.yy = s.xy+a*b, s.xx+a*a, s.yy+b*b
}

func (s slope) plus(t slope) slope { return slope{s.xy + t.xy, s.xx + t.xx, s.yy + t.yy} }

// ridge pulls a slope towards 0 while it rests on little.
const ridge = 4 * perStep * perStep

// gain returns the slope with 8 fraction bits.
func (s slope) gain() int64 { return s.xy << 8 / (s.xx + ridge) }

// fit returns the squared correlation.
func (s slope) fit() int16 { return int16(s.gain() * s.xy * (2 * one >> 8) / (s.yy + ridge/4)) }

// An edge or a line makes a regular pattern of signs in a block's coefficients:
// they are correlated at one and two places back, each way.
const lags = 4

// pattern is a running autocorrelation of signed levels at the lags.
type pattern struct {
	products [lags]int64
	energy   int64
}

func (p *pattern) add(signed *window) {
	s := int64(signed[centre])
	p.energy += s * s
	p.products[0] += s * int64(signed[centre-1])
	p.products[1] += s * int64(signed[centre-down])
	p.products[2] += s * int64(signed[centre-2])
	p.products[3] += s * int64(signed[centre-2*down])
}

// fade lets the last diagonals count most.
func (p *pattern) fade() {
	p.energy -= p.energy >> 3
	for i := range p.products {
		p.products[i] -= p.products[i] >> 3
	}
}

func (p *pattern) features(dst []int16) {
	scale := (4 * one << 32) / (p.energy + 2*one*one)
	for i, product := range p.products {
		dst[i] = int16(min(max(product*scale>>32, -4*one), 4*one))
	}
}

// neighbour looks up a frequency of one block in another, of any size.
type neighbour struct {
	tiling.Block
	index int // among the band's blocks; -1 if there is none
}

func (s *Slice) neighbour(x, y int) neighbour {
	i := s.Band.At(x, y)
	if i < 0 {
		return neighbour{index: i}
	}
	return neighbour{s.Band.Blocks[i], i}
}

// at takes frequencies in 64ths of the range, and returns the coefficient's place.
func (n *neighbour) at(fu, fv int) int {
	return n.Offset + fv>>((tiling.LogTile-n.LogH)&7)<<(n.LogW&7) + fu>>((tiling.LogTile-n.LogW)&7)
}

// flank is the blocks at the first and the last quarter of a block's side.
type flank [2]neighbour

func (s *Slice) rowFlank(b tiling.Block, y int) flank {
	return flank{s.neighbour(b.X+b.W()/4, y), s.neighbour(b.X+b.W()*3/4, y)}
}

func (s *Slice) columnFlank(b tiling.Block, x int) flank {
	return flank{s.neighbour(x, b.Y+b.H()/4), s.neighbour(x, b.Y+b.H()*3/4)}
}

func (f *flank) exists() bool { return f[0].index >= 0 }

// absent is the level of a block that is not there.
const absent = -one / 2

func (f *flank) smooth(c *channel, fu, fv int) int16 {
	if !f.exists() {
		return absent
	}
	return c.smooth[f[0].at(fu, fv)] + c.smooth[f[1].at(fu, fv)]
}

func sideFeature(log int) int16 { return int16((log - 4) * one / 2) }

// placeFeatures sets six features that say where in its block a coefficient is.
func placeFeatures(f *[6]int16, u, v, fu, fv int) {
	f[0], f[1] = places[u%tiling.Tile], places[v%tiling.Tile]
	f[2], f[3] = int16(boolToInt(u == 0)*one), int16(boolToInt(v == 0)*one)
	f[4], f[5] = int16(fu*2*one/tiling.Tile-one/2), int16(fv*2*one/tiling.Tile-one/2)
}
