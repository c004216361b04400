package nn

import "slices"

// Window is the geometry of a convolution.
type Window struct {
	H, W                     int // taps
	StrideY, StrideX         int // 0 means 1
	Top, Left, Bottom, Right int // zeros around the input
	DilationY, DilationX     int // pixels from tap to tap; 0 means 1
}

// Square returns a window that is the same in both directions and on all sides.
func Square(size, stride, pad int) Window {
	return Window{H: size, W: size, StrideY: stride, StrideX: stride, Top: pad, Left: pad, Bottom: pad, Right: pad}
}

// Output returns the size that a convolution gives for an input of this size. It
// is 0 where the window does not fit.
func (w Window) Output(height, width int) (int, int) {
	return w.vertical().output(height), w.horizontal().output(width)
}

// TransposedOutput returns the size that a transposed convolution gives.
func (w Window) TransposedOutput(height, width int) (int, int) {
	return w.vertical().input(height), w.horizontal().input(width)
}

// span is one direction of a Window: tap k of output i reads input
// i·stride + k·dilation − before.
type span struct{ taps, stride, dilation, before, after int }

func (w Window) vertical() span {
	return span{w.H, max(w.StrideY, 1), max(w.DilationY, 1), w.Top, w.Bottom}
}

func (w Window) horizontal() span {
	return span{w.W, max(w.StrideX, 1), max(w.DilationX, 1), w.Left, w.Right}
}

// input returns the least input that gives so many outputs.
func (s span) input(outputs int) int {
	return max(0, (outputs-1)*s.stride+(s.taps-1)*s.dilation+1-s.before-s.after)
}

func (s span) output(inputs int) int {
	room := inputs + s.before + s.after - (s.taps-1)*s.dilation
	return ceilDiv(max(room, 0), s.stride)
}

// axis is one direction of a sweep. The result is cut into cells that all read
// the source in the same pattern.
type axis struct {
	period, step int // from cell to cell, in the result and in the source
	low, high    int // the least and greatest offset that a cell reads
	phases       []phase
}

// phase is the adjacent pixels of a cell that one product computes.
type phase struct {
	first   int
	offsets []int // in the source, ascending
	links   []link
}

// link says that a tap carries offsets[read] to pixel first+place of a cell.
type link struct{ read, place, tap int }

// axis describes the convolution, or its adjoint, with group pixels to a phase.
// For the adjoint, group is 1 or a multiple of the stride.
func (s span) axis(adjoint bool, group int) axis {
	a := axis{period: group, step: group * s.stride}
	if adjoint {
		a.period = max(group, s.stride)
		a.step = a.period / s.stride
	}
	for first := 0; first < a.period; first += group {
		p := phase{first: first}
		for place := range group {
			for tap := range s.taps {
				offset := place*s.stride + tap*s.dilation - s.before
				if adjoint {
					distance := first + place + s.before - tap*s.dilation
					if offset = distance / s.stride; distance%s.stride != 0 {
						continue
					}
				}
				p.offsets, p.links = append(p.offsets, offset), append(p.links, link{offset, place, tap})
				a.low, a.high = min(a.low, offset), max(a.high, offset)
			}
		}
		slices.Sort(p.offsets)
		p.offsets = slices.Compact(p.offsets)
		for i, l := range p.links {
			p.links[i].read = slices.Index(p.offsets, l.read)
		}
		a.phases = append(a.phases, p)
	}
	return a
}

// cells returns how many cells have the phase within a result of this size.
func (a axis) cells(p phase, size int) int { return ceilDiv(max(size-p.first, 0), a.period) }

// reach returns how many source pixels so many cells read.
func (a axis) reach(cells int) int { return (cells-1)*a.step + a.high - a.low + 1 }

// bestGroup returns how many adjacent pixels of so many channels one product
// should compute. Few channels leave most of a vector idle; several pixels fill
// it, at the price of a wider window that is partly zeros.
func (s span) bestGroup(adjoint bool, width, channels int) int {
	best, least := 1, 0
	for group := 1; group == 1 || group*channels <= 2*Lanes; group++ {
		if width%group != 0 || adjoint && group > 1 && group%s.stride != 0 {
			continue
		}
		a, cost := s.axis(adjoint, group), 0
		for _, p := range a.phases {
			cost += a.cells(p, width) * len(p.offsets) * ceilDiv(group*channels, Lanes)
		}
		if group == 1 || cost < least {
			best, least = group, cost
		}
	}
	return best
}
