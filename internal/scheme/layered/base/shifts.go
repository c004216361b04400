package base

import (
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// Version 2 corrects the predicted variances by a tree for the luma and one for the
// colour of each region. A node covers a range of frequencies in all the region's
// blocks, and has a shift of its own, or four children.
const (
	maxTreeShift = 12
	treeShifts   = 2*maxTreeShift + 1
	treeClasses  = 5 // to a shift
	maxTreeDepth = 3
	leafArea     = 64 // the fewest coefficients of each channel
	treeNodes    = (1<<(2*maxTreeDepth+2) - 1) / 3
)

// treeShifted[maxTreeShift+shift][class] is a class after a shift.
var treeShifted = func() (t [treeShifts][Classes]uint8) {
	for i := range t {
		shiftTable(&t[i], (i-maxTreeShift)*treeClasses)
	}
	return t
}()

// tree is the state of coding one region's tree. Node n has the children 4n+1 to 4n+4.
type tree struct {
	*Slice
	variances Variances
	blocks    []tiling.Block
	kind      int // 0 for luma, and 1 for both colour differences
	depth     int // of the deepest leaves

	splits [2][maxTreeDepth]bias
	steps  [2][2][3]rangecoder.NumberModel // by kind, by whether it is a root, and by the sign of the last step
	last   [2]int32

	chooser *treeChooser // nil in a decoder
}

// Correct shifts the variances, as version 2 does. An encoder gives the errors and their
// costs, and chooses and writes the shifts; with no costs it writes that there are none. A
// decoder gives neither, and reads them.
func (s *Slice) Correct(variances Variances, errors tiling.Coefficients, costs *Costs) {
	if s.stream.raw(uint32(boolToInt(costs != nil)), 1) == 0 {
		return
	}
	s.shiftGroups(s.byFrequency, variances, errors, costs)
	t := &tree{Slice: s, variances: variances}
	for i := range 2 * maxTreeDepth {
		t.splits[i%2][i/2].slowness = 2
	}
	if costs != nil {
		t.chooser = newTreeChooser(errors, costs)
	}
	// The shift that each column of cells last had at its root.
	var roots [2][]int32
	for kind := range roots {
		roots[kind] = make([]int32, s.Band.Rect.Dx()/tiling.Cell)
	}
	for _, t.blocks = range s.regions() {
		area, side := 0, tiling.LogTile
		for _, b := range t.blocks {
			area, side = area+b.Area(), min(side, b.LogW, b.LogH)
		}
		for t.depth = min(side, maxTreeDepth); t.depth > 0 && area>>(2*t.depth) < leafArea; {
			t.depth--
		}
		column := t.blocks[0].X / tiling.Cell
		for t.kind = range 2 {
			expected := (roots[t.kind][column] + roots[t.kind][max(column-1, 0)]) / 2
			if t.chooser != nil {
				t.chooser.choose(t)
			}
			root := t.code(node{}, expected)
			for _, b := range t.blocks {
				for x := b.X; x < b.X+b.W(); x += tiling.Cell {
					roots[t.kind][x/tiling.Cell] = root
				}
			}
		}
	}
}

// node is the range of frequencies (u, v) out of 2^depth each way.
type node struct{ index, depth, u, v int }

func (n node) child(i int) node {
	return node{4*n.index + 1 + i, n.depth + 1, 2*n.u + i%2, 2*n.v + i/2}
}

// eachRun calls f for runs of coefficients that together cover a node.
func (t *tree) eachRun(n node, f func(channel, start, end int)) {
	for channel := t.kind; channel <= 2*t.kind; channel++ {
		for _, b := range t.blocks {
			w, h := b.W()>>n.depth, b.H()>>n.depth
			corner := b.Offset + n.v*h*b.W() + n.u*w
			for v := range h {
				f(channel, corner+v*b.W(), corner+v*b.W()+w)
			}
		}
	}
}

// code codes a node's shift as a step from its parent's, and returns it.
func (t *tree) code(n node, parent int32) (shift int32) {
	var split bool
	if t.chooser != nil {
		shift, split = t.chooser.best(n, parent)
	}
	step := t.stream.signed(shift-parent, &t.steps[t.kind][min(n.depth, 1)][1+t.last[t.kind]])
	shift, t.last[t.kind] = min(max(parent+step, -maxTreeShift), maxTreeShift), min(max(step, -1), 1)
	switch {
	case n.depth < t.depth && t.stream.flag(split, -one, &t.splits[t.kind][t.depth-1-n.depth]):
		for i := range 4 {
			t.code(n.child(i), shift)
		}
	case shift != 0:
		to := &treeShifted[maxTreeShift+shift]
		t.eachRun(n, func(channel, start, end int) {
			for i, class := range t.variances[channel][start:end] {
				t.variances[channel][start+i] = to[class]
			}
		})
	}
	return shift
}
