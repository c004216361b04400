package base

import (
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// coder writes or reads the indices of a slice: block by block, channel by
// channel, and within that diagonal by diagonal from the lowest frequency. The
// coefficients of a diagonal go through the network together.
type coder struct {
	*Slice
	Quantiser
	source   tiling.Coefficients // empty in a decoder
	luma     nn.Matrix           // the whole picture's, for an encoder to choose directions by
	planned  []int8              // each block's direction, if a search has chosen them
	perValue float32             // turns a coefficient into a value

	// What is learned or kept from block to block, for each channel.
	flags          [tiling.Channels][Flags]bias
	stops          [tiling.Channels][2]bias
	directionFlags [6]bias
	tails          [tailContexts]rangecoder.NumberModel
	above, before  [tiling.Channels][]trace // the last pixels of each column, and of each row

	// The block being coded.
	block       tiling.Block
	upper, left flank
	direction   int
	angular     angular
	grids       [tiling.Channels]grid

	// The channel being coded.
	channel         int
	topEdge         edge
	leftEdge        edge
	pattern         pattern
	slopes          [2]slope // on luma, and on the first colour difference
	nearby          slope    // the slope on luma in the blocks above and before
	rows, columns   [tiling.Tile]int16
	surprises       [2][tiling.Tile + 1]int16 // levels of the indices: the last diagonal and this one, by u+1
	recent, earlier int16                     // mean levels of the last diagonal and of those before it
	shared          [sharedFeatures]int16

	features   [tiling.Tile * Features]int16
	outputs    [tiling.Tile * Outputs]int16
	predictors [tiling.Tile][Predictors]int32
	scratch    [2][]int16
	example    Example
}

func newCoder(s *Slice) *coder {
	c := &coder{Slice: s, perValue: float32(perStep / s.Step.Size())}
	for i := range c.directionFlags {
		c.directionFlags[i].slowness = 2
	}
	for ch := range tiling.Channels {
		c.above[ch], c.before[ch] = make([]trace, s.Band.Rect.Dx()), make([]trace, tiling.Tile)
		c.flags[ch] = [Flags]bias{{slowness: 7}, {slowness: 7}, {slowness: 7}}
		c.stops[ch] = [2]bias{{slowness: 2}, {slowness: 2}}
	}
	for kind, net := range s.tables.Coding {
		c.scratch[kind] = net.Scratch()
	}
	return c
}

func (c *coder) run() {
	for i := range c.Band.Blocks {
		c.codeBlock(i)
	}
}

func (c *coder) codeBlock(i int) {
	c.enter(i)
	c.codeDirection(i)
	for c.channel = range tiling.Channels {
		c.begin(i)
		c.finish(i, c.codeDiagonals())
	}
}

func (c *coder) enter(block int) {
	b := c.Band.Blocks[block]
	c.block, c.upper, c.left, c.channel = b, c.rowFlank(b, b.Y-1), c.columnFlank(b, b.X-1), 0
}

func (c *coder) kind() int { return min(c.channel, 1) }

func (c *coder) begin(block int) {
	b := c.block
	c.grids[c.channel].reset(b)
	c.topEdge.begin(c.above[c.channel][b.X:], b.LogW, b.LogH, c.upper.exists())
	c.leftEdge.begin(c.before[c.channel][b.Y%tiling.Tile:], b.LogH, b.LogW, c.left.exists())
	c.topEdge.open(0)
	c.leftEdge.open(0)
	c.predictIntra(block)

	c.nearby = slope{}
	for _, n := range [...]int{c.upper[0].index, c.upper[1].index, c.left[0].index, c.left[1].index} {
		if n >= 0 {
			c.nearby = c.nearby.plus(c.channels[c.channel].blocks[n].slopes[0])
		}
	}
	c.pattern, c.slopes, c.recent, c.earlier = pattern{}, [2]slope{}, 0, 0
	clear(c.rows[:b.H()])
	clear(c.columns[:b.W()])
	c.surprises = [2][tiling.Tile + 1]int16{}
	c.blockFeatures()
}

// predictIntra predicts the block from the pixels around it: along its direction if it
// has one, and otherwise as flat.
func (c *coder) predictIntra(block int) {
	b := c.block
	intras, w, h := c.channels[c.channel].intra[b.Offset:][:b.Area()], 1, 1
	if c.direction == noDirection {
		intras[0] = predictMean(&c.topEdge, &c.leftEdge)
	} else {
		c.loadBorders(block)
		c.angular.draw(c.direction)
		c.angular.transform(intras, b)
		w, h = min(b.W(), intraFrequencies), min(b.H(), intraFrequencies)
	}
	for v := range h {
		for u, value := range intras[v<<b.LogW:][:w] {
			c.topEdge.add(u, v, value)
			c.leftEdge.add(v, u, value)
		}
	}
}

// After a diagonal of zeros that expected fewer other indices than
// stopChance/Total, a flag may end the block.
const stopChance = rangecoder.Total / 48

// The logits of ending a block: at first, and when it has just gone on.
var stopLogits = [2]int16{5 * one, -2 * one}

// codeDiagonals codes one channel of a block, and returns how many diagonals it took.
func (c *coder) codeDiagonals() int {
	total, last, refused := c.block.W()+c.block.H()-1, c.lastLarge(), 0
	for d := range total - 1 {
		zeros, expected := c.codeDiagonal(d)
		switch {
		case !zeros:
			refused = 0
		case expected < stopChance:
			if c.stream.flag(d >= last, stopLogits[refused], &c.stops[c.channel][refused]) {
				return d + 1
			}
			refused = 1
		}
	}
	c.codeDiagonal(total - 1)
	return total
}

// codeDiagonal reports whether all indices were 0, and the sum of their chances
// not to be.
func (c *coder) codeDiagonal(d int) (zeros bool, expected uint32) {
	b, ch := c.block, &c.channels[c.channel]
	first, end := diagonal(b, d)
	if d > 0 {
		c.topEdge.open(d)
		c.leftEdge.open(d)
	}
	c.gather(d, first, end)
	c.tables.Coding[c.kind()].Run(c.outputs[:], c.features[:], end-first, c.scratch[c.kind()])

	c.pattern.fade()
	zeros = true
	var sum int32
	for u := first; u < end; u++ {
		v, out := d-u, (*[Outputs]int16)(c.outputs[(u-first)*Outputs:])
		at := b.Offset + v<<b.LogW + u
		predicted := predict(out, &c.predictors[u-first])
		var index int32
		if c.source[c.channel] != nil {
			target := c.source[c.channel][at]*c.perValue - float32(ch.intra[at])
			index = c.choose((target-float32(predicted))/perStep, out)
			if c.Recorder != nil {
				c.record(u-first, target, index)
			}
		}
		index = c.codeIndex(index, out)
		value := clampValue(int64(predicted) + int64(index)*perStep)
		ch.value[at], ch.index[at], ch.logit[at] = value, int8(min(max(index, -127), 127)), out[Predictors]
		c.surprises[d&1][u+1] = level(index * perStep)
		sum += int32(c.learn(u, v, value))
		zeros = zeros && index == 0
		expected += chances[logitIndex(int32(out[Predictors]))]
	}
	c.earlier += (c.recent - c.earlier) / 2
	c.recent = int16(sum / int32(end-first))
	return zeros, expected
}

// predict weighs the predictors by a network's outputs.
func predict(out *[Outputs]int16, p *[Predictors]int32) int32 {
	sum := int64(one / 2)
	for i := 0; i < Predictors; i += 4 {
		sum += int64(out[i])*int64(p[i]) + int64(out[i+1])*int64(p[i+1]) + int64(out[i+2])*int64(p[i+2]) + int64(out[i+3])*int64(p[i+3])
	}
	return clampValue(sum >> 9)
}

// learn adds a coded value to the context, and returns its level.
func (c *coder) learn(u, v int, value int32) (level int16) {
	if value != 0 {
		g, at := &c.grids[c.channel], v*down+u
		g.set(u, v, value)
		level = g.level[centre+at]
		c.pattern.add((*window)(g.signed[at:]))
		c.topEdge.add(u, v, value)
		c.leftEdge.add(v, u, value)
	}
	for other := range c.channel {
		c.slopes[other].add(c.grids[other].value[centre+v*down+u], value)
	}
	c.rows[v] += (level - c.rows[v]) >> 2
	c.columns[u] += (level - c.columns[u]) >> 2
	return level
}

// finish keeps what later blocks and the refining network need of this one.
func (c *coder) finish(block, diagonals int) {
	b, g, ch := c.block, &c.grids[c.channel], &c.channels[c.channel]
	c.topEdge.finish()
	c.leftEdge.finish()
	var total int64
	for v := range min(b.H(), diagonals+2) {
		smooth := ch.smooth[b.Offset+v<<b.LogW:][:min(b.W(), diagonals+2-v)]
		column := func(u int) int32 {
			at := centre + v*down + u
			return int32(g.level[at-down]) + int32(g.level[at]) + int32(g.level[at+down])
		}
		before, here := int32(0), column(0)
		for u := range smooth {
			after := column(u + 1)
			smooth[u] = int16((before + here + after) >> 3)
			before, here = here, after
			value := g.value[centre+v*down+u]
			total += int64(max(value, -value))
		}
	}
	ch.blocks[block] = summary{diagonals, level(clampValue(total >> ((b.LogW + b.LogH) / 2))), c.slopes}
}

func (c *coder) record(i int, target float32, index int32) {
	e := &c.example
	e.Features = [Features]int16(c.features[i*Features:])
	for j, p := range c.predictors[i] {
		e.Predictors[j] = float32(p) / perStep
	}
	e.Target, e.Magnitude, e.Logit = target/perStep, int16(min(max(index, -index), Flags)), c.outputs[i*Outputs+Predictors]
	c.Recorder(c.kind(), e)
}
