package base

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// Search steers the rate-distortion search of a band. Where the proxy of another split
// comes near that of its favourite, both are coded for real, and the cheaper is kept.
type Search struct {
	tiling.Proxy
	Quantiser
	Lambda float64 // the squared error, in steps, that is worth one bit
	// Reach is how near, in roots of the favourite's proxy. Inside a rival it is
	// multiplied by Decay.
	Reach, Decay float64
}

// searcher is a coder that counts bits in place of writing them, and can go back.
type searcher struct {
	*coder
	Search
	planes      tiling.Planes
	proxy       *tiling.Searcher
	transformer tiling.Transformer
	bits        int32
	spare       []*snapshot
}

// Plan searches a band. With no Reach the proxy alone decides.
func (o Search) Plan(tables *Tables, planes tiling.Planes, rect image.Rectangle) Plan {
	if o.Reach == 0 {
		return Plan{Band: tiling.Search(planes, rect, o.Proxy)}
	}
	s := &searcher{Search: o, planes: planes, proxy: tiling.NewSearcher(planes, o.Proxy)}
	area := rect.Dx() * rect.Dy()
	s.coder = newCoder(newSlice(tables, stream{meter: &s.bits}, tiling.EmptyBand(rect), o.Quantiser.Step, area/(tiling.Cell*tiling.Cell)))
	s.coder.Quantiser, s.source, s.luma = o.Quantiser, tiling.NewCoefficients(area), planes[0]
	s.coder.Recorder, s.planned = nil, make([]int8, len(s.directed))
	for y := rect.Min.Y; y < rect.Max.Y; y += tiling.Tile {
		for x := 0; x < rect.Max.X; x += tiling.Tile {
			s.node(tiling.Block{X: x, Y: y, LogW: tiling.LogTile, LogH: tiling.LogTile}, o.Reach, math.Inf(1))
		}
	}
	return Plan{s.Band, s.planned}
}

// node codes a block in the best way found, and returns the cost in squared steps. It
// may give up, and return more than limit.
func (s *searcher) node(b tiling.Block, reach, limit float64) float64 {
	if forced := b.Forced(s.Band.Rect.Max); forced != tiling.Whole {
		return s.halves(b, forced, reach, limit)
	}
	if b.Area() == tiling.Cell*tiling.Cell {
		return s.leaf(b, reach)
	}
	favourite := s.proxy.Best(b)
	least := s.proxy.Cost(b, favourite)
	var room [3]trial
	trials := append(room[:0], trial{favourite, reach})
	for _, split := range [...]tiling.Split{tiling.Whole, tiling.SplitX, tiling.SplitY} {
		// A rival of the very same proxy is another way to the same blocks.
		if over := s.proxy.Cost(b, split) - least; over > 0 && over < reach*math.Sqrt(least) {
			trials = append(trials, trial{split, reach * s.Decay})
		}
	}
	return s.cheapest(b, len(trials), limit, func(i int, limit float64) float64 { return s.split(b, trials[i], limit) })
}

type trial struct {
	split tiling.Split
	reach float64
}

func (s *searcher) split(b tiling.Block, t trial, limit float64) float64 {
	var bits int32
	splitFlags(s.Band, b, t.split, func(context int, bit bool) bool {
		bits += cost(bit, logitIndex(int32(s.tables.Splits[context])))
		return bit
	})
	s.Band.Splits = append(s.Band.Splits, t.split)
	flags := s.Lambda * float64(bits) / 256
	if t.split == tiling.Whole {
		return flags + s.leaf(b, t.reach)
	}
	return flags + s.halves(b, t.split, t.reach, limit-flags)
}

func (s *searcher) halves(b tiling.Block, split tiling.Split, reach, limit float64) float64 {
	first, second := b.Halves(split)
	total := s.node(first, reach, limit)
	if total <= limit && image.Pt(second.X, second.Y).In(s.Band.Rect) {
		total += s.node(second, reach, limit-total)
	}
	return total
}

// leaf codes a whole block, with and without a direction if that is in doubt.
func (s *searcher) leaf(b tiling.Block, reach float64) float64 {
	blocks, splits := len(s.Band.Blocks), len(s.Band.Splits)
	b = s.Band.Add(b)
	for c, plane := range s.planes {
		s.transformer.Forward(s.source[c][b.Offset:], plane, b)
	}
	choices := [2]int{noDirection, noDirection}
	if s.enter(blocks); s.mayHaveDirection() {
		s.loadBorders(blocks)
		direction, likely := s.chooseDirection(0)
		if reach > 0 || likely {
			choices[0] = direction
		}
	}
	s.Band.Truncate(blocks, splits)
	return s.cheapest(b, 1+boolToInt(reach > 0 && choices[0] != noDirection), math.Inf(1), func(i int, _ float64) float64 {
		s.planned[blocks] = int8(choices[i])
		return s.code(s.Band.Add(b), blocks)
	})
}

func (s *searcher) code(b tiling.Block, block int) float64 {
	end := b.Offset + b.Area()
	for _, ch := range s.channels {
		clear(ch.intra[b.Offset:end])
		clear(ch.value[b.Offset:end])
		clear(ch.index[b.Offset:end])
		clear(ch.smooth[b.Offset:end])
	}
	s.bits = 0
	s.codeBlock(block)
	var squares float32
	for c, ch := range s.channels {
		intra, value := ch.intra[b.Offset:end], ch.value[b.Offset:end]
		for i, x := range s.source[c][b.Offset:end] {
			miss := x*s.perValue - float32(intra[i]+value[i])
			squares += miss * miss
		}
	}
	return float64(squares)/(perStep*perStep) + s.Lambda*float64(s.bits)/256
}

// cheapest tries n ways to code an area, and leaves the coder as the cheapest did.
func (s *searcher) cheapest(area tiling.Block, n int, limit float64, try func(i int, limit float64) float64) float64 {
	if n == 1 {
		return try(0, limit)
	}
	from := mark{len(s.Band.Blocks), len(s.Band.Splits), s.Band.End()}
	before, best := s.save(area, from), (*snapshot)(nil)
	least := math.Inf(1)
	for i := range n {
		if i > 0 {
			s.restore(before)
		}
		total := try(i, min(limit, least))
		if total >= least && i > 0 {
			continue
		}
		least, s.spare, best = total, appendSome(s.spare, best), nil
		if i < n-1 {
			best = s.save(area, from)
		}
	}
	if best != nil {
		s.restore(best)
	}
	s.spare = appendSome(append(s.spare, before), best)
	return least
}

func appendSome(spare []*snapshot, shot *snapshot) []*snapshot {
	if shot == nil {
		return spare
	}
	return append(spare, shot)
}

// mark counts a band's blocks, splits and coefficients so far.
type mark struct{ blocks, splits, offset int }

// snapshot is all that coding an area has changed since a mark, as far as later
// blocks depend on it.
type snapshot struct {
	area           tiling.Block
	from           mark
	blocks         []tiling.Block
	splits         []tiling.Split
	directions     []int8
	flags          [tiling.Channels][Flags]bias
	stops          [tiling.Channels][2]bias
	directionFlags [6]bias
	channels       [tiling.Channels]struct {
		above, before []trace
		value         []int32
		smooth        []int16
		summaries     []summary
	}
}

func (s *searcher) save(area tiling.Block, from mark) *snapshot {
	shot := new(snapshot)
	if n := len(s.spare); n > 0 {
		shot, s.spare = s.spare[n-1], s.spare[:n-1]
	}
	blocks, end := len(s.Band.Blocks), s.Band.End()
	shot.area, shot.from, shot.flags, shot.stops, shot.directionFlags = area, from, s.flags, s.stops, s.directionFlags
	shot.blocks = append(shot.blocks[:0], s.Band.Blocks[from.blocks:]...)
	shot.splits = append(shot.splits[:0], s.Band.Splits[from.splits:]...)
	shot.directions = append(shot.directions[:0], s.planned[from.blocks:blocks]...)
	for c, ch := range s.channels {
		kept := &shot.channels[c]
		kept.above = append(kept.above[:0], s.above[c][area.X:][:area.W()]...)
		kept.before = append(kept.before[:0], s.before[c][area.Y%tiling.Tile:][:area.H()]...)
		kept.value = append(kept.value[:0], ch.value[from.offset:end]...)
		kept.smooth = append(kept.smooth[:0], ch.smooth[from.offset:end]...)
		kept.summaries = append(kept.summaries[:0], ch.blocks[from.blocks:blocks]...)
	}
	return shot
}

func (s *searcher) restore(shot *snapshot) {
	from := shot.from
	s.Band.Truncate(from.blocks, from.splits)
	s.Band.Splits = append(s.Band.Splits, shot.splits...)
	s.flags, s.stops, s.directionFlags = shot.flags, shot.stops, shot.directionFlags
	for i, b := range shot.blocks {
		s.Band.Add(b)
		s.planned[from.blocks+i], s.directed[from.blocks+i] = shot.directions[i], shot.directions[i] != noDirection
	}
	for c, ch := range s.channels {
		kept := &shot.channels[c]
		copy(s.above[c][shot.area.X:], kept.above)
		copy(s.before[c][shot.area.Y%tiling.Tile:], kept.before)
		copy(ch.value[from.offset:], kept.value)
		copy(ch.smooth[from.offset:], kept.smooth)
		copy(ch.blocks[from.blocks:], kept.summaries)
	}
}
