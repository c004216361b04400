// Package excise takes other signals out of a stream before a demodulator sees it: clicks
// in time, and narrow or neighbouring signals in frequency. Each stage notes what it took,
// so that the demodulator can count it as erased.
//
// No result depends on how the stream is cut into calls, and a stream with nothing to take
// out passes unchanged.
package excise

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// Blanker zeroes clicks: samples that stand far above the level on both sides of them.
type Blanker struct {
	// Blanked has a note for each run of samples in which any were, in order.
	Blanked []Blank
	// Wanted, unless it is nil, says whether to look at the block that starts at a sample.
	Wanted func(at int64) bool

	run      int         // samples
	held     []complex64 // the block that waits for the next one's level, and that one
	passed   int64       // samples before held
	levels   [3]float32  // of the block before, of the waiting one and of the next
	energies [2][blockRuns]float32
	primed   bool
}

// Blank is so many samples zeroed at about one place.
type Blank struct {
	At      int64
	Samples int
}

const (
	// A block's level is the median of its runs' powers, so a click may last half a block.
	blockRuns = 16
	// A Gaussian signal passes clickRatio times its mean power once in 10⁷ samples. Near such
	// a sample, those above edgeRatio are the click's too.
	clickRatio, edgeRatio = 16, 4
)

// NewBlanker returns a blanker that looks at runs of so many samples, 16 to a block.
func NewBlanker(run int) *Blanker { return &Blanker{run: run} }

// Process appends to dst the samples that src completes. It holds back up to two blocks.
func (b *Blanker) Process(dst, src []complex64) []complex64 {
	block := blockRuns * b.run
	for len(src) > 0 {
		n := min(len(src), block-len(b.held)%block)
		if b.held, src = append(b.held, src[:n]...), src[n:]; len(b.held)%block != 0 {
			break
		}
		if b.Wanted == nil || b.Wanted(b.passed) {
			b.measure(b.held[len(b.held)-block:])
		} else {
			b.levels[2] = float32(math.Inf(1))
		}
		if b.primed {
			b.blank(b.held[:block])
			dst, b.passed = append(dst, b.held[:block]...), b.passed+int64(block)
			b.held = b.held[:copy(b.held, b.held[block:])]
		}
		b.primed = true
	}
	return dst
}

// Flush appends the samples that were held back.
func (b *Blanker) Flush(dst []complex64) []complex64 {
	dst, b.held = append(dst, b.held...), b.held[:0]
	return dst
}

func (b *Blanker) measure(block []complex64) {
	var powers [blockRuns]float32
	b.energies[0] = b.energies[1]
	for i := range powers {
		run := block[i*b.run:][:b.run]
		b.energies[1][i] = float32(dsp.Energy(run))
		powers[i] = b.energies[1][i] / float32(b.run)
	}
	b.levels = [3]float32{b.levels[1], b.levels[2], median(&powers)}
}

// median is dsp.Median of powers, with no branch to mispredict.
func median(powers *[blockRuns]float32) float32 {
	var bits [blockRuns]uint32 // which rise with the values
	for i, p := range powers {
		bits[i] = math.Float32bits(p)
	}
	for _, pair := range sortingNetwork {
		a, b := &bits[pair[0]%blockRuns], &bits[pair[1]%blockRuns]
		*a, *b = min(*a, *b), max(*a, *b)
	}
	return math.Float32frombits(bits[blockRuns/2])
}

// sortingNetwork is Batcher's odd-even merge sort.
var sortingNetwork = func() (pairs [][2]uint8) {
	for p := uint8(1); p < blockRuns; p *= 2 {
		for k := p; k > 0; k /= 2 {
			for i := range blockRuns - k {
				if i&k == k%p && i/(2*p) == (i+k)/(2*p) {
					pairs = append(pairs, [2]uint8{i, i + k})
				}
			}
		}
	}
	return pairs
}()

func (b *Blanker) blank(block []complex64) {
	level := slices.Max(b.levels[:])
	for i, energy := range b.energies[0] {
		// A click that matters adds to its run's energy; most runs need no closer look.
		if energy < level*(float32(b.run)*1.25+clickRatio/2) || level == 0 {
			continue
		}
		zeroed, reach := 0, max(1, b.run/16)
		for at := i * b.run; at < (i+1)*b.run; at++ {
			if dsp.Power(block[at]) <= clickRatio*level {
				continue
			}
			for near := max(at-reach, 0); near <= min(at+reach, len(block)-1); near++ {
				if p := dsp.Power(block[near]); p > edgeRatio*level && (near <= at || p <= clickRatio*level) {
					block[near], zeroed = 0, zeroed+1
				}
			}
		}
		if zeroed > 0 {
			b.Blanked = append(b.Blanked, Blank{b.passed + int64(i*b.run+b.run/2), zeroed})
		}
	}
}
