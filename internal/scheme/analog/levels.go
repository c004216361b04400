package analog

import (
	"cmp"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/media/rangecoder"
)

// levelOf returns the level of a neighbour, 0 if there is none.
func levelOf(c *cell) int {
	if c == nil {
		return 0
	}
	return int(c.level)
}

// predict returns the level that c's neighbours suggest, or else last, and how
// many of those neighbours are sent.
func (c *cell) predict(last level) (predicted, sent int) {
	left, above, corner := levelOf(c.left), levelOf(c.above), levelOf(c.corner)
	switch {
	case left > 0 && above > 0 && corner > 0:
		return min(max((3*(left+above)-2*corner+1)/4, 1), maxLevel), 2
	case left > 0 && above > 0:
		return (left + above) / 2, 2
	case left > 0 || above > 0:
		return left + above, 1
	}
	return int(last), 0
}

// levelCoder is the adaptive state that both ends keep while coding levels.
type levelCoder struct {
	sent  [2][3]rangecoder.BitModel // by whether the cell is on an edge, and by sent neighbours
	step  [3]rangecoder.NumberModel
	last  level  // of the last sent cell
	check uint32 // hash of all that was coded
}

func (k *levelCoder) models(c *cell) (predicted int, sent *rangecoder.BitModel, step *rangecoder.NumberModel) {
	predicted, neighbours := c.predict(k.last)
	edge := 0
	if c.left == nil || c.above == nil {
		edge = 1
	}
	return predicted, &k.sent[edge][neighbours], &k.step[neighbours]
}

func (k *levelCoder) note(c *cell) {
	if c.level > 0 {
		k.last = c.level
	}
	k.check = mixCheck(k.check, uint32(c.level))
}

func mixCheck(check, v uint32) uint32 { return (check + v + 1) * 2654435761 }

// checkBits is the length of the checks that tell how much of a damaged model
// is right.
const checkBits = 8

// checkpoint reports whether a check follows the first n of total cells.
func checkpoint(n, total int) bool { return n == total || n >= 32 && n&(n-1) == 0 }

// write codes the levels. check starts the running hash.
func (m model) write(e *rangecoder.Encoder, check uint32) {
	k := levelCoder{last: unitLevel, check: check}
	for i, c := range m {
		predicted, sent, step := k.models(c)
		e.Adaptive(c.level > 0, sent)
		if c.level > 0 {
			e.Int(int32(int(c.level)-predicted), step)
		}
		k.note(c)
		if checkpoint(i+1, len(m)) {
			e.Raw(k.check>>(32-checkBits), checkBits)
		}
	}
}

// read decodes the levels, and returns the part of m that passed its checks.
func (m model) read(d *rangecoder.Decoder, check uint32) model {
	k := levelCoder{last: unitLevel, check: check}
	passed := 0
	for i, c := range m {
		predicted, sent, step := k.models(c)
		if d.Adaptive(sent) {
			l := int64(predicted) + int64(d.Int(step))
			if l < 1 || l > maxLevel {
				break
			}
			c.level = level(l)
		}
		k.note(c)
		if checkpoint(i+1, len(m)) {
			if d.Raw(checkBits) != k.check>>(32-checkBits) {
				break
			}
			passed = i + 1
		}
	}
	return m[:passed]
}

// stepCost is what one step away from the predicted level costs in side
// information, counted in the power of one analog value.
const stepCost = 10

// strongestFirst returns the cells that are worth sending, by falling variance.
func (m model) strongestFirst() []*cell {
	cells := slices.DeleteFunc(slices.Clone(m), func(c *cell) bool { return c.variance < float64(variances[1]) })
	slices.SortStableFunc(cells, func(a, b *cell) int { return cmp.Compare(b.variance, a.variance) })
	return cells
}

// assign gives levels to the strongest cells that fit in so many analog values,
// and level 0 to the rest.
func (m model) assign(strongestFirst []*cell, slots int) {
	for _, c := range m {
		c.level = 0
	}
	var deviations, floor float64
	free := slots
	for _, c := range strongestFirst {
		if c.variance < floor {
			break
		}
		if c.count() > free {
			floor = max(floor, c.variance/2) // smaller cells may fill the gap, unless much weaker
			continue
		}
		free -= c.count()
		deviations += float64(c.count()) * math.Sqrt(c.variance)
		c.level = 1
	}

	last := level(unitLevel)
	for _, c := range m {
		if c.level > 0 {
			predicted, _ := c.predict(last)
			power := float64(slots) * float64(c.count()) * math.Sqrt(c.variance) / deviations
			c.level = bestLevel(exactLevel(c.variance), predicted, power)
			last = c.level
		}
	}
}

// bestLevel rounds a level toward the predicted one for as long as the bits
// saved outweigh the harm. A variance wrong by the factor ρ wastes the share
// √ρ + 1/√ρ - 2 of its cell's power.
func bestLevel(exact float64, predicted int, power float64) level {
	const maxSteps = 2
	waste := func(l int) float64 {
		root := math.Exp2((float64(l) - exact) / (2 * levelsPerOctave))
		return power * (root + 1/root - 2)
	}
	l := min(max(int(math.Round(exact)), 1), maxLevel)
	for range maxSteps {
		nearer := l + cmp.Compare(predicted, l)
		if nearer == l || waste(nearer)-waste(l) > stepCost {
			break
		}
		l = nearer
	}
	return level(l)
}

// distortion returns the squared error to expect when the analog values have
// the given total energy, and the noise the given variance.
func (m model) distortion(energy, noise float64) float64 {
	var unscaled, sum float64
	for _, c := range m {
		unscaled += float64(c.count()) * c.variance * float64(shapes[c.level]*shapes[c.level])
	}
	for _, c := range m {
		left := c.variance
		if c.level > 0 {
			gain2 := float64(shapes[c.level]*shapes[c.level]) * energy / unscaled
			assumed := float64(variances[c.level])
			missed := noise / (gain2*assumed + noise)
			left = missed*missed*c.variance + (1-missed)*(1-missed)*noise/gain2
		}
		sum += float64(c.count()) * left
	}
	return sum
}
