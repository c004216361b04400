package sirennet

import (
	"image"
	"math/bits"

	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// This file runs a network in integers with 16 bits of fraction, for what both ends must decide alike.

const fraction, unit = 16, 1 << 16

// semitones are 2^(−k/12), in units.
var semitones = [scalesPerOctave]int64{65536, 61858, 58386, 55109, 52016, 49097, 46341, 43740, 41285, 38968, 36781, 34716}

// fixedTensors returns each tensor's values, in units. q has been checked.
func (q *Quantised) fixedTensors() (tensors [][]int64) {
	at := 0
	for i, scale := range q.Scales {
		inputs, outputs := q.fan(i / 2)
		if i%2 == 1 {
			inputs = 1
		}
		values, n := make([]int64, inputs*outputs), q.bits(i)
		for j := range values {
			values[j] = maxLimit * semitones[scale%scalesPerOctave] * int64(2*q.code(&at, n)+1-1<<n) >> (n + int(scale/scalesPerOctave))
		}
		tensors = append(tensors, values)
	}
	return tensors
}

// fixedSine is within 0.002 of sin(π·x): a parabola, bent once.
func fixedSine(x int64) int64 {
	x = (x+unit)&(2*unit-1) - unit
	y := 4 * x * (unit - max(x, -x)) >> fraction
	return y + (y*max(y, -y)>>fraction-y)*9/40
}

// brightness returns the sum of red, green and blue at a place, in grey levels. in and out have room for a layer.
func (q *Quantised) brightness(tensors [][]int64, x, y int64, in, out []int64) (sum int64) {
	in[0], in[1] = x, y
	for layer := range q.Layers + 1 {
		inputs, outputs := q.fan(layer)
		clear(out)
		for i, v := range in[:inputs] {
			for j, weight := range tensors[2*layer][i*outputs:][:outputs] {
				out[j] += v * weight
			}
		}
		for j, bias := range tensors[2*layer+1] {
			if in[j] = out[j]>>fraction + bias; layer < q.Layers {
				in[j] = fixedSine(in[j])
			}
		}
	}
	for _, c := range in[:colours] {
		sum += min(max(c, -unit), unit) >> 9
	}
	return sum
}

// Activity returns for each square tile of a picture, by rows, how much the network's brightness changes
// between its corners, the middles of its sides and its centre, in eighths of an octave. It is the same on
// every processor. q must be one that Network takes.
func (q *Quantised) Activity(size image.Point, side int) []uint8 {
	const floor = 16
	tiles, tensors := image.Pt(integer.CeilDiv(size.X, side), integer.CeilDiv(size.Y, side)), q.fixedTensors()
	place := func(i, length int) int64 {
		return int64(min(i*side, 2*length)-length) * unit / int64(max(size.X, size.Y))
	}
	levels := make([][]int64, 2*tiles.Y+1)
	parallel.For(len(levels), func(_, y int) {
		in, out := make([]int64, q.Width+colours), make([]int64, q.Width+colours)
		for x := range 2*tiles.X + 1 {
			levels[y] = append(levels[y], q.brightness(tensors, place(x, size.X), place(y, size.Y), in, out))
		}
	})
	activity := make([]uint8, tiles.X*tiles.Y)
	for i := range activity {
		x, y, sum := i%tiles.X*2, i/tiles.X*2, int64(floor)
		for k := range 6 {
			across, down := levels[y+k/2][x+k%2+1]-levels[y+k/2][x+k%2], levels[y+k%2+1][x+k/2]-levels[y+k%2][x+k/2]
			sum += max(across, -across) + max(down, -down)
		}
		octave := bits.Len64(uint64(sum)) - 1
		activity[i] = uint8(8*(octave-5) + int(sum<<3>>octave))
	}
	return activity
}
