package base

import "github.com/sirencast/sirencast/internal/scheme/layered/tiling"

// Pictures continue across the edges of blocks. So the pixels just above a block
// say what each column of its coefficients should add up to, and those to its
// left say the same of each row.

const (
	// lineBits are the fraction bits that a line of pixels has beyond a value.
	lineBits = 8
	// edgeFrequencies is how many frequencies along an edge are followed.
	edgeFrequencies = 32
	// slopeDepth is how far inside a block its slope towards an edge is measured.
	slopeDepth = 2
)

// trace is a pixel at a block's edge and the slope towards the edge, or one
// frequency of a line of them.
type trace struct{ pixel, slope int64 }

// edge follows the top or the left side of the block being coded, and the side
// opposite. "Along" is the direction of the side, and "across" the other.
type edge struct {
	logAlong, logAcross int
	known               bool    // whether a block lies beyond the side
	line                []trace // that block's last pixels; finish replaces them with this one's

	near   [tiling.Tile]trace // the spectrum of the line's pixels less the block's so far, and of the block's slopes
	beyond [tiling.Tile]int64 // the spectrum of the line's slopes
	far    [tiling.Tile]trace // the spectrum of the opposite side so far
}

func (e *edge) begin(line []trace, logAlong, logAcross int, known bool) {
	e.line, e.logAlong, e.logAcross, e.known = line[:1<<logAlong], logAlong, logAcross, known
	clear(e.near[:len(e.line)])
	clear(e.beyond[:len(e.line)])
	clear(e.far[:len(e.line)])
}

func (e *edge) function(along int) []int32 {
	return cosines[e.logAlong][along<<e.logAlong:][:len(e.line)]
}

// open computes one frequency of the line, before it is first used.
func (e *edge) open(along int) {
	if !e.known || along >= min(len(e.line), edgeFrequencies) {
		return
	}
	var sum trace
	for i, c := range e.function(along) {
		sum.pixel += e.line[i].pixel * int64(c)
		sum.slope += e.line[i].slope * int64(c)
	}
	e.beyond[along] = sum.slope >> cosineBits
	e.near[along].pixel += sum.pixel >> cosineBits
}

// predictors returns, as values, the gap that is left at the edge, the slope
// beyond it, and the block's own slope so far.
func (e *edge) predictors(along int) (gap, beyond, within int32) {
	const shift = 8 + lineBits
	near, root := e.near[along%tiling.Tile], int64(roots[e.logAcross])
	return clampValue(near.pixel * root >> shift), clampValue(e.beyond[along%tiling.Tile] * root >> shift), clampValue(near.slope * root >> shift)
}

// add accounts for a coded coefficient.
func (e *edge) add(along, across int, value int32) {
	if along >= edgeFrequencies {
		return
	}
	function := cosines[e.logAcross][across<<e.logAcross:][:slopeDepth+1]
	pixel := int64(value) * int64(function[0]) >> (cosineBits - lineBits)
	slope := int64(value) * int64(function[0]-function[slopeDepth]) >> (cosineBits - lineBits)
	if e.known {
		e.near[along].pixel -= pixel
		e.near[along].slope += slope
	}
	sign := int64(1 - across&1*2)
	e.far[along].pixel += sign * pixel
	e.far[along].slope += sign * slope
}

// finish leaves the opposite side's pixels for the next block.
func (e *edge) finish() {
	clear(e.line)
	for along, t := range e.far[:len(e.line)] {
		if t == (trace{}) {
			continue
		}
		for i, c := range e.function(along) {
			e.line[i].pixel += t.pixel * int64(c) >> cosineBits
			e.line[i].slope += t.slope * int64(c) >> cosineBits
		}
	}
}

// predictMean returns the first coefficient of a flat block that meets both
// edges as well as it can.
func predictMean(top, left *edge) int32 {
	var sum, length int64
	for _, e := range [...]*edge{top, left} {
		if e.known {
			gap, _, _ := e.predictors(0)
			sum += int64(gap) << e.logAlong
			length += 1 << e.logAlong
		}
	}
	return int32(sum / max(length, 1))
}
