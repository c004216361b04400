package encoder

import (
	"math"
	"sort"

	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// rateModel is a cheap model of what each quantiser step would give. It looks at a
// sample of groups of 4×4 coefficients, and takes each group to have one variance.
type rateModel struct {
	groups  []group
	weight  float64 // how many groups each one stands for
	blocks  int
	trust   float64 // real bits for each bit of the model
	outcome map[base.Step]*outcome
}

type group struct {
	sizes           [groupValues]float32
	largest, energy float32
	level           float32 // log₂ of the energy
	row             int32   // of tiles
}

// outcome is the model's rate and errors at one step.
type outcome struct {
	bits   float64
	counts histogram
}

const (
	groupValues   = tiling.Cell * tiling.Cell
	sampledGroups = 12000
	// modelRounding is added to a magnitude before it is rounded down.
	modelRounding = 0.4
)

func newRateModel(t tiling.Partition, coefficients tiling.Coefficients) *rateModel {
	all := tiling.Channels * len(coefficients[0]) / groupValues
	s := &rateModel{trust: 1, outcome: map[base.Step]*outcome{}}
	// Stepping by the golden ratio takes an even sample that no block size resonates with.
	threshold, phase := uint32(min(1, float64(sampledGroups)/float64(all))*math.MaxUint32), uint32(0)
	for _, band := range t {
		start, _ := band.Span()
		s.blocks += len(band.Blocks)
		for _, b := range band.Blocks {
			for i := range tiling.Channels * b.Area() / groupValues {
				if phase += 2654435769; phase <= threshold {
					s.groups = append(s.groups, newGroup(coefficients[i%tiling.Channels][start+b.Offset:], b, i/tiling.Channels))
				}
			}
		}
	}
	s.weight = float64(all) / float64(len(s.groups))
	return s
}

func newGroup(block []float32, b tiling.Block, index int) group {
	g := group{row: int32(b.Y / tiling.Tile)}
	columns := b.W() / tiling.Cell
	corner := (index/columns*b.W() + index%columns) * tiling.Cell
	for i := range g.sizes {
		g.sizes[i] = float32(math.Abs(float64(block[corner+i/tiling.Cell*b.W()+i%tiling.Cell])))
	}
	if index == 0 {
		g.sizes[0] = (g.sizes[1] + g.sizes[tiling.Cell]) / 2 // the mean is predicted
	}
	for _, size := range g.sizes {
		g.largest, g.energy = max(g.largest, size), g.energy+size*size
	}
	g.level = roughLog(g.energy)
	return g
}

// roughLog is log₂ to within 0.05.
func roughLog(v float32) float32 { return float32(math.Float32bits(v))/(1<<23) - 126.96 }

// groupBits is the entropy of a group's indices, if they are geometric with the
// given sum of magnitudes.
func groupBits(sum float64) float64 {
	mean := sum / groupValues
	return groupValues * ((1+mean)*math.Log2(1+mean) - mean*math.Log2(mean) + mean/(1+mean))
}

var smallGroupBits = func() (t [256]float64) {
	for sum := 1; sum < len(t); sum++ {
		t[sum] = groupBits(float64(sum))
	}
	return t
}()

func (s *rateModel) at(step base.Step) *outcome {
	if o := s.outcome[step]; o != nil {
		return o
	}
	o := &outcome{}
	perStep := float32(1 / step.Size())
	shift := float32(math.Log2(groupValues * step.Size() * step.Size()))
	for i := range s.groups {
		g := &s.groups[i]
		level := g.level - shift
		if g.largest*perStep >= 1-modelRounding {
			var sum int
			var energy float32
			for _, size := range g.sizes {
				index := int(size*perStep + modelRounding)
				miss := size*perStep - float32(index)
				sum, energy = sum+index, energy+miss*miss
			}
			if level = roughLog(energy / groupValues); sum < len(smallGroupBits) {
				o.bits += smallGroupBits[sum]
			} else {
				o.bits += groupBits(float64(sum))
			}
		}
		o.counts[min(max(int(base.UnitClass+0.5+base.ClassesPerOctave*level), 0), base.Classes-1)] += groupValues * s.weight
	}
	o.bits = o.bits*s.weight + float64(s.blocks)/2
	s.outcome[step] = o
	return o
}

// rowShares returns about what share of the bytes each row of tiles takes.
func (s *rateModel) rowShares(step base.Step, rows int) []float64 {
	shares, total := make([]float64, rows), 1e-9
	for i := range s.groups {
		bits := 1e-3 + math.Log2(1+float64(s.groups[i].energy)/(step.Size()*step.Size()))
		shares[s.groups[i].row], total = shares[s.groups[i].row]+bits, total+bits
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

// bytes returns the expected length of the slices' streams.
func (s *rateModel) bytes(step base.Step) int { return int(s.trust*s.at(step).bits/8) + 1 }

// finestStep returns the least step that is expected to fit.
func (s *rateModel) finestStep(bytes int) base.Step {
	return base.Step(sort.Search(int(base.MaxStep), func(step int) bool { return s.bytes(base.Step(step)) <= bytes }))
}

// correct makes the model agree with a real length.
func (s *rateModel) correct(step base.Step, bytes int) {
	s.trust = float64(8*max(bytes, 1)) / s.at(step).bits
}
