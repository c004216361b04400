package base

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
