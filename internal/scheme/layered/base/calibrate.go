package base

import (
	"slices"

	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// What lies below the quantiser's step, such as grain, leaves no trace in the
// indices. So the encoder sends shifts of the predicted variances: one for each
// range of frequencies in each channel, then one for luma and one for colour in
// each region.
const (
	maxShift     = 4
	shiftClasses = 5
	// shiftCeiling is about the class of an error that fills a step evenly. No
	// shift moves a class that high, or makes one.
	shiftCeiling = UnitClass - 30
	logRanges    = 2 // of frequencies, each way
	logRegion    = 4 // of a region's side
)

// shifted[maxShift+shift][class] is a class after a shift.
var shifted = func() (t [2*maxShift + 1][Classes]uint8) {
	for i := range t {
		shiftTable(&t[i], (i-maxShift)*shiftClasses)
	}
	return t
}()

func shiftTable(t *[Classes]uint8, by int) {
	for class := range Classes {
		t[class] = uint8(class)
		if class < shiftCeiling {
			t[class] = uint8(min(max(class+by, 0), shiftCeiling))
		}
	}
}

// grouping calls f for runs of coefficients that together cover the slice, group
// by group, and done after each group, with 0 for luma and 1 for colour.
type grouping func(f func(channel, start, end int), done func(kind int))

// Calibrate shifts the variances, as version 1 does. An encoder gives the errors and their costs,
// and chooses and writes the shifts; with no costs it writes that there are
// none. A decoder gives neither, and reads them.
func (s *Slice) Calibrate(variances Variances, errors tiling.Coefficients, costs *Costs) {
	if s.stream.raw(uint32(boolToInt(costs != nil)), 1) == 0 {
		return
	}
	s.shiftGroups(s.byFrequency, variances, errors, costs)
	s.shiftGroups(s.byRegion, variances, errors, costs)
}

// shiftGroups codes a shift for each group, and applies it.
func (s *Slice) shiftGroups(groups grouping, variances Variances, errors tiling.Coefficients, costs *Costs) {
	var (
		models [2][3]rangecoder.NumberModel // by kind, and by the sign of its last shift
		last   [2]int32
		runs   [][]uint8
		tally  tally
	)
	groups(func(channel, start, end int) {
		runs = append(runs, variances[channel][start:end])
		if costs != nil {
			tally.add(variances[channel][start:end], errors[channel][start:end])
		}
	}, func(kind int) {
		var shift int32
		if costs != nil {
			shift = tally.best(costs)
		}
		shift = min(max(s.stream.signed(shift, &models[kind][1+last[kind]]), -maxShift), maxShift)
		if last[kind] = min(max(shift, -1), 1); shift != 0 {
			for _, run := range runs {
				for i, class := range run {
					run[i] = shifted[maxShift+shift][class]
				}
			}
		}
		runs = runs[:0]
	})
}

func (s *Slice) byFrequency(f func(channel, start, end int), done func(kind int)) {
	for channel := range tiling.Channels {
		for group := range 1 << (2 * logRanges) {
			for _, b := range s.Band.Blocks {
				w, h := b.W()>>logRanges, b.H()>>logRanges
				corner := b.Offset + group>>logRanges*h*b.W() + group%(1<<logRanges)*w
				for v := range h {
					f(channel, corner+v*b.W(), corner+v*b.W()+w)
				}
			}
			done(min(channel, 1))
		}
	}
}

// regions groups blocks by the square in which their corner lies.
func (s *Slice) regions() [][]tiling.Block {
	rect := s.Band.Rect
	columns := rect.Dx()>>logRegion + 1
	regions := make([][]tiling.Block, columns*(rect.Dy()>>logRegion+1))
	for _, b := range s.Band.Blocks {
		i := (b.Y-rect.Min.Y)>>logRegion*columns + b.X>>logRegion
		regions[i] = append(regions[i], b)
	}
	return slices.DeleteFunc(regions, func(blocks []tiling.Block) bool { return len(blocks) == 0 })
}

func (s *Slice) byRegion(f func(channel, start, end int), done func(kind int)) {
	for _, blocks := range s.regions() {
		for channel := range tiling.Channels {
			for _, b := range blocks {
				f(channel, b.Offset, b.Offset+b.Area())
			}
			if channel != 1 {
				done(min(channel, 1))
			}
		}
	}
}
