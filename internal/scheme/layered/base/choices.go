package base

import (
	"math"
	"math/bits"
)

// This file has what an encoder is free to choose. None of it is part of the format.

// Quantiser says how an encoder chooses indices.
type Quantiser struct {
	Step Step
	// The squared error, in steps, that is worth one bit: where the index is
	// nearly sure to be 0, and where it is unlikely to be.
	Quiet, Busy float32
	Recorder    Recorder // may be nil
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

// An encoder ends a block when no coefficient is left above so many steps.
const stopAbove = 1

// lastLarge returns the last diagonal that an encoder would not leave out.
func (c *coder) lastLarge() (last int) {
	if c.source[c.channel] == nil {
		return 0
	}
	const limit = stopAbove * perStep
	b := c.block
	intras := c.channels[c.channel].intra[b.Offset:][:b.Area()]
	for i, x := range c.source[c.channel][b.Offset:][:b.Area()] {
		if miss := x*c.perValue - float32(intras[i]); miss*miss > limit*limit {
			last = max(last, i>>b.LogW+i&(b.W()-1))
		}
	}
	return last
}

// An encoder names a direction when it should save directionCost bits and
// directionMargin bits a pixel. A miss counts as at least missFloor squared steps.
const (
	directionCost   = 12
	directionMargin = 0.125
	missFloor       = 0.05
)

// chooseDirection returns the direction that predicts the luma so much better
// than its edges alone that it is worth naming, by a margin in bits a pixel. likely is
// true if that is so by directionMargin.
func (c *coder) chooseDirection(margin float64) (direction int, likely bool) {
	b, a := c.block, &c.angular
	var truth [directedSide * directedSide]int32
	for y := range a.h {
		for x, v := range c.luma.Row(b.Y + y)[b.X:][:a.w] {
			truth[y*a.w+x] = int32(v * c.perValue * (1 << borderBits))
		}
	}
	// miss is the variance of what a.pixels leaves, in squared steps, above a floor.
	miss := func() float64 {
		var sum, squares int64
		for i, v := range truth[:b.Area()] {
			d := int64(v - a.pixels[i])
			sum, squares = sum+d, squares+d*d
		}
		const unit = perStep << borderBits
		n := float64(b.Area())
		return missFloor + (float64(squares)-float64(sum)*float64(sum)/n)/(n*unit*unit)
	}
	plain := math.Inf(1)
	for _, weights := range [...][2]int32{{0, 0}, {2, 0}, {0, 2}, {1, 1}, {2, 2}} {
		for i := range b.Area() {
			a.pixels[i] = (weights[0]*a.top[1+i&(a.w-1)] + weights[1]*a.left[1+i>>b.LogW]) >> 1
		}
		plain = min(plain, miss())
	}
	// Bits go as half the logarithm of the variance.
	best, least := noDirection, math.Inf(1)
	needed := plain * math.Exp2(-2*(directionCost/float64(b.Area())+margin))
	if needed < missFloor {
		return noDirection, false
	}
	try := func(direction int) {
		a.draw(direction)
		if m := miss(); m < least {
			best, least = direction, m
		}
	}
	for direction := 1; direction < directions; direction += 3 {
		try(direction)
	}
	middle := best
	try(middle - 1)
	try((middle + 1) % directions)
	if least > needed {
		return noDirection, false
	}
	return best, least < needed*math.Exp2(2*(margin-directionMargin))
}

// Costs is what errors cost the link, in squared units of the coefficients. An
// error e in class c costs Slope[c]·e² + Offset[c].
type Costs struct {
	Slope, Offset [Classes]float32
	Bit           float32
}

// tally counts a group's coefficients, and sums their squared errors, by class.
type tally [Classes]struct{ count, energy float32 }

func (t *tally) add(classes []uint8, errors []float32) {
	for i, class := range classes {
		t[class].count++
		t[class].energy += errors[i] * errors[i]
	}
}

// best returns the cheapest shift, and empties the tally.
func (t *tally) best(costs *Costs) (shift int32) {
	// About what each shift takes in bits, beyond what none does.
	totals := [2*maxShift + 1]float32{7, 6, 4.5, 2.5, 0, 2.5, 4.5, 6, 7}
	for i := range totals {
		totals[i] *= costs.Bit
	}
	for class, sum := range t[:shiftCeiling] {
		if sum.count == 0 {
			continue
		}
		for i := range totals {
			to := shifted[i][class]
			totals[i] += (costs.Slope[to]-costs.Slope[class])*sum.energy + (costs.Offset[to]-costs.Offset[class])*sum.count
		}
	}
	*t = tally{}
	for i, cost := range totals {
		if cost < totals[maxShift+shift] {
			shift = int32(i - maxShift)
		}
	}
	return shift
}
