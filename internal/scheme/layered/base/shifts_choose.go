package base

import (
	"slices"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// shiftCosts holds a cost for each shift, and is padded to whole vectors.
type shiftCosts [2 * nn.Lanes]float32

// treeChooser finds the tree of least rate-distortion cost, by dynamic programming.
type treeChooser struct {
	errors tiling.Coefficients
	bit    float32
	// slope and offset are what each shift adds to the cost of an error of each class.
	slope, offset [Classes]shiftCosts
	// whole is each node's cost under each shift with no children, and least the best
	// with or without them. Neither has the node's own step.
	whole, least [treeNodes]shiftCosts
	split        [treeNodes][treeShifts]bool
	tally        tally
	used         []uint8
}

func newTreeChooser(errors tiling.Coefficients, costs *Costs) *treeChooser {
	c := &treeChooser{errors: errors, bit: costs.Bit}
	for class := range Classes {
		for i := range treeShifts {
			to := treeShifted[i][class]
			c.slope[class][i], c.offset[class][i] = costs.Slope[to]-costs.Slope[class], costs.Offset[to]-costs.Offset[class]
		}
	}
	return c
}

// About what a node takes to say that it has no children, and to have four that keep its shift.
const wholeBits, splitBits = 0.5, 5.6

// stepBits is about what a step takes, beyond what none does.
func stepBits(step int) float32 {
	if step == 0 {
		return 0
	}
	return 2.2 + 0.9*float32(min(max(step, -step)-1, 5))
}

func (c *treeChooser) choose(t *tree) { c.evaluate(t, node{}) }

func (c *treeChooser) evaluate(t *tree, n node) {
	whole, least := &c.whole[n.index], &c.least[n.index]
	*whole = shiftCosts{}
	if n.depth == t.depth {
		c.measure(t, n, whole)
		*least, c.split[n.index] = *whole, [treeShifts]bool{}
		return
	}
	*least = shiftCosts{}
	for i := range 4 {
		child := n.child(i)
		c.evaluate(t, child)
		nn.Add(whole[:], c.whole[child.index][:])
		costs := c.least[child.index][:treeShifts]
		best := slices.Index(costs, slices.Min(costs))
		for parent, kept := range costs {
			// A child keeps its parent's shift, or goes to its own best or one short of it.
			near := best + min(max(parent-best, -1), 1)
			least[parent] += min(kept, costs[best]+c.bit*stepBits(best-parent), costs[near]+c.bit*stepBits(near-parent))
		}
	}
	for i := range treeShifts {
		alone, apart := whole[i]+c.bit*wholeBits, least[i]+c.bit*splitBits
		least[i], c.split[n.index][i] = min(alone, apart), apart < alone
	}
}

func (c *treeChooser) measure(t *tree, n node, costs *shiftCosts) {
	t.eachRun(n, func(channel, start, end int) {
		errors := c.errors[channel][start:end]
		for i, class := range t.variances[channel][start:end] {
			sum := &c.tally[class]
			if sum.count == 0 {
				c.used = append(c.used, class)
			}
			sum.count++
			sum.energy += errors[i] * errors[i]
		}
	})
	for _, class := range c.used {
		sum, slope, offset := &c.tally[class], &c.slope[class], &c.offset[class]
		for i := range treeShifts {
			costs[i] += slope[i]*sum.energy + offset[i]*sum.count
		}
		sum.count, sum.energy = 0, 0
	}
	c.used = c.used[:0]
}

// best returns a node's shift, given its parent's, and whether it has children.
func (c *treeChooser) best(n node, parent int32) (shift int32, split bool) {
	from := int(parent) + maxTreeShift
	best, costs := from, &c.least[n.index]
	for i := range treeShifts {
		if costs[i]+c.bit*stepBits(i-from) < costs[best]+c.bit*stepBits(best-from) {
			best = i
		}
	}
	return int32(best - maxTreeShift), c.split[n.index][best]
}
