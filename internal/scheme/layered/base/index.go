package base

import "math/bits"

const (
	tailContexts = 6
	maxIndex     = 2 * maxValue / perStep
)

// codeIndex codes an index: flags for the smallest magnitudes, a number for the
// rest, and a sign.
func (c *coder) codeIndex(index int32, out *[Outputs]int16) int32 {
	want, magnitude := max(index, -index), int32(0)
	for magnitude < Flags && c.stream.flag(want > magnitude, out[Predictors+magnitude], &c.flags[c.channel][magnitude]) {
		magnitude++
	}
	if magnitude == 0 {
		return 0
	}
	if magnitude == Flags {
		// The low bits of a large magnitude are close to uniform.
		halfOctaves := int(out[ScaleOutput]) >> 8
		low := min(max(halfOctaves/2-1, 0), 16)
		rest := uint32(want - Flags)
		high := c.stream.unsigned(rest>>low, &c.tails[min(max(halfOctaves-2*low+2, 0), tailContexts-1)])
		magnitude += int32(min(uint64(high)<<low|uint64(c.stream.raw(rest, low)), maxIndex))
	}
	if c.stream.raw(uint32(boolToInt(index < 0)), 1) != 0 {
		return -magnitude
	}
	return magnitude
}

// choose returns the index that costs least, in error and bits together, for a
// miss in steps.
func (c *coder) choose(miss float32, out *[Outputs]int16) int32 {
	if miss*miss < 0.25 {
		return 0
	}
	size := min(max(miss, -miss), maxIndex)
	busy := float32(chances[logitIndex(int32(out[Predictors]))]) / (1 << 16)
	perBit := (c.Quiet + (c.Busy-c.Quiet)*min(1, 2*busy)) / 256
	cost := func(magnitude int32) float32 {
		err := size - float32(magnitude)
		return err*err + perBit*float32(c.cost(magnitude, out))
	}
	best := int32(size + 0.5)
	if cost(best-1) < cost(best) {
		best--
	}
	if miss < 0 {
		return -best
	}
	return best
}

// cost estimates what a magnitude costs, in 256ths of a bit.
func (c *coder) cost(magnitude int32, out *[Outputs]int16) int32 {
	total := 256 * min(magnitude, 1)
	for i := range int32(Flags) {
		total += cost(magnitude > i, c.flags[c.channel][i].index(out[Predictors+i]))
		if magnitude == i {
			return total
		}
	}
	return total + 256*int32(bits.Len32(uint32(magnitude-Flags)+1))
}
