package analog

import (
	"image"

	"github.com/sirencast/sirencast/internal/media/rangecoder"
)

// The format's bound on the classes of tiles, and a sender's.
const maxClasses, mostClasses = 64, 28

// A classMap gives each tile of a volume its class. Classes are numbered from
// weak to strong, so that near tiles have near numbers.
type classMap struct {
	blocks image.Point
	frames int
	of     []uint8
	guide  []uint8 // unless it is nil, the like plane of the first
}

func (v *volume) newClassMap() classMap {
	return classMap{v.blocks, v.frames, make([]uint8, v.tiles()), v.guide}
}

// classContexts is how many kinds of neighbourhood are told apart.
const classContexts = 8

// walk sets the class of each tile in turn to what f returns. f is given a
// prediction from the tiles before, and a context for how good that is.
func (m classMap) walk(f func(tile, predicted, context int) int) {
	perPlane, tile := m.blocks.X*m.blocks.Y, 0
	for plane := range len(m.of) / perPlane {
		// Each plane is compared with a like one: the one before along time, or,
		// where that is the still scene or missing, the one before in colour.
		back := perPlane
		if t := plane % m.frames; t == 0 || t == 1 && plane >= m.frames {
			back *= m.frames
		}
		for y := range m.blocks.Y {
			for x := range m.blocks.X {
				predicted, context := m.predict(tile, x, y, back)
				m.of[tile] = uint8(f(tile, predicted, context))
				tile++
			}
		}
	}
}

// predict goes by the tiles to the left and above, and by how the tile differs
// from those two in the like plane, which lies back tiles earlier.
func (m classMap) predict(tile, x, y, back int) (predicted, context int) {
	like := func(tile int) int {
		switch {
		case tile >= back:
			return int(m.of[tile-back])
		case m.guide != nil:
			return int(m.guide[tile])
		}
		return 0
	}
	if x == 0 && y == 0 {
		return like(tile), classContexts - 1
	}
	first, second := tile-1, tile-m.blocks.X
	if x == 0 {
		first = second
	} else if y == 0 {
		second = first
	}
	left, above := int(m.of[first]), int(m.of[second])
	slope := 2*like(tile) - like(first) - like(second)
	predicted = min(max((2*(left+above)+slope+2)/4, 0), maxClasses-1)
	doubt := abs(left-like(first)-above+like(second)) + abs(slope)/2
	switch {
	case left+above == 0:
		return 0, min(max(slope, 0), 1)
	case tile < back:
		return predicted, classContexts - 1
	case predicted == 0:
		return predicted, 2
	case doubt < 2:
		return predicted, 3 + doubt
	case doubt < 5:
		return predicted, 5
	}
	return predicted, 6
}

func abs(n int) int { return max(n, -n) }

// write codes the map, and returns its hash continued from check.
func (m classMap) write(e *rangecoder.Encoder, check uint32) uint32 {
	var models [classContexts]rangecoder.NumberModel
	m.walk(func(tile, predicted, context int) int {
		class := int(m.of[tile])
		e.Int(int32(class-predicted), &models[context])
		check = mixCheck(check, uint32(class))
		return class
	})
	return check
}

// read undoes write. From garbage it gives a valid map with a wrong hash.
func (m classMap) read(d *rangecoder.Decoder, check uint32) uint32 {
	var models [classContexts]rangecoder.NumberModel
	m.walk(func(_, predicted, context int) int {
		class := (predicted + int(d.Int(&models[context]))) & (maxClasses - 1)
		check = mixCheck(check, uint32(class))
		return class
	})
	return check
}
