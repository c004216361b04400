package base

import (
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// A block may name a direction along which the pixels above it and to its left
// are drawn across it. The transform of that drawing is taken off its
// coefficients before they are coded.
const (
	directionBits = 5
	directions    = 1 << directionBits
	noDirection   = -1
	// A direction's slant is in 32nds of a pixel for each pixel travelled. The
	// first half run down from above, and the rest across from the left.
	slantBits = 5
	// directedSide is the longest side of a block that may have a direction, and
	// intraFrequencies how many of the drawing's frequencies are kept each way.
	directedSide     = 32
	intraFrequencies = 16
)

var slants = [directions / 2]int{-32, -26, -21, -17, -13, -9, -6, -3, 3, 6, 9, 13, 17, 21, 26, 32}

// border is the pixels that a drawing is made from: the corner, then the line
// along one side, continued beyond the block.
type border [2*directedSide + 2]int32

// angular makes the angular intra prediction of one channel of a block.
type angular struct {
	w, h      int
	top, left border
	// extended is one border, preceded by the other as seen along the direction.
	extended [directedSide + len(border{})]int32
	pixels   [directedSide * directedSide]int32
}

// borderBits are the fraction bits that a border has beyond a value.
const borderBits = 3

func (c *coder) mayHaveDirection() bool {
	return c.upper.exists() && c.left.exists() && c.block.W() <= directedSide && c.block.H() <= directedSide
}

// loadBorders reads the lines as far as blocks before this one have set them.
func (c *coder) loadBorders(block int) {
	b, a := c.block, &c.angular
	a.w, a.h = b.W(), b.H()
	load := func(dst *border, line []trace, own int, holder func(i int) int) {
		n := own
		for n < a.w+a.h && uint(holder(n)) < uint(block) {
			n += tiling.Cell
		}
		for i := range a.w + a.h + 1 {
			dst[1+i] = clampValue(line[min(i, n-1)].pixel >> (lineBits - borderBits))
		}
	}
	load(&a.top, c.above[c.channel][b.X:], a.w, func(i int) int { return c.Band.At(b.X+i, b.Y-1) })
	load(&a.left, c.before[c.channel][b.Y%tiling.Tile:], a.h, func(i int) int { return c.Band.At(b.X-1, b.Y+i) })
	a.top[0] = (a.top[1] + a.left[1]) >> 1
	a.left[0] = a.top[0]
}

// draw sets a.pixels, row by row.
func (a *angular) draw(direction int) {
	slant := slants[direction%len(slants)]
	main, side, lines, length, lineStep, pixelStep := &a.top, &a.left, a.h, a.w, a.w, 1
	if direction >= len(slants) {
		main, side, lines, length, lineStep, pixelStep = &a.left, &a.top, a.w, a.h, 1, a.w
	}
	copy(a.extended[directedSide:], main[:a.w+a.h+2])
	for i := 1; i <= -(lines * slant >> slantBits); i++ {
		a.extended[directedSide-i] = side[min((i<<slantBits-slant/2)/-slant, lines)]
	}
	for line := range lines {
		shift := (line + 1) * slant
		from, part := a.extended[directedSide+1+shift>>slantBits:][:length+1], int32(shift&(1<<slantBits-1))
		for i, at := 0, line*lineStep; i < length; i, at = i+1, at+pixelStep {
			a.pixels[at%len(a.pixels)] = from[i] + (from[i+1]-from[i])*part>>slantBits
		}
	}
}

// transform sets the low frequencies of dst, a block of values, from a.pixels.
func (a *angular) transform(dst []int32, b tiling.Block) {
	dot := func(function, values []int32) (sum int64) {
		for i, c := range function {
			sum += int64(c) * int64(values[i])
		}
		return sum
	}
	var column [directedSide]int32
	for u := range min(a.w, intraFrequencies) {
		for y := range a.h {
			column[y] = int32(dot(cosines[b.LogW][u*a.w:][:a.w], a.pixels[y*a.w:]) >> cosineBits)
		}
		for v := range min(a.h, intraFrequencies) {
			const shift = cosineBits + borderBits
			dst[v*a.w+u] = clampValue((dot(cosines[b.LogH][v*a.h:][:a.h], column[:]) + 1<<(shift-1)) >> shift)
		}
	}
}

// codeDirection codes whether the block has a direction, and which.
func (c *coder) codeDirection(block int) {
	c.direction, c.directed[block] = noDirection, false
	if !c.mayHaveDirection() {
		return
	}
	if c.planned != nil {
		c.direction = int(c.planned[block])
	} else if c.source[0] != nil {
		c.loadBorders(block)
		c.direction, _ = c.chooseDirection(directionMargin)
	}
	context := min((c.block.LogW+c.block.LogH)/2-tiling.LogCell, 2)
	if c.directed[c.upper[0].index] || c.directed[c.left[0].index] {
		context += 3
	}
	if c.directed[block] = c.stream.flag(c.direction != noDirection, -2*one, &c.directionFlags[context]); c.directed[block] {
		c.direction = int(c.stream.raw(uint32(c.direction), directionBits))
	}
}
