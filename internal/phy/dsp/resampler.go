package dsp

import (
	"math"
	"slices"

	"github.com/mjibson/go-dsp/window"
)

// Resampler changes a stream's sample rate by any ratio. It adds no delay:
// output n is the input at time n/outRate, so the last outputs wait for Flush.
// Its output does not depend on how the stream is cut into calls.
type Resampler struct {
	bank         []float32 // see polyphaseGo
	taps, phases int
	pos, step    uint64      // in input samples from held[0], 32.32 fixed point
	held         []complex64 // input that later outputs still need
}

// NewResampler returns a resampler whose filter is flat up to pass and at least
// 53 dB down from stop. All four share one unit, and pass is below stop.
func NewResampler(inRate, outRate, pass, stop float64) *Resampler {
	const (
		hammingWidth = 3.3  // transition band × length of a Hamming-windowed sinc
		phasesACycle = 1500 // keeps the error of taking the nearest phase under −60 dB
	)
	taps := int(math.Ceil(hammingWidth*inRate/(stop-pass)/tapMultiple)) * tapMultiple
	phases := int(math.Ceil(phasesACycle * pass / inRate))
	r := &Resampler{
		bank:   make([]float32, 2*taps*(phases+1)),
		taps:   taps,
		phases: phases,
		step:   uint64(math.Round(inRate / outRate * (1 << 32))),
	}
	shape := window.Hamming(taps*phases + 1)
	cutoff := (pass + stop) / 2 / inRate
	row := make([]float64, taps)
	for phase := range phases + 1 {
		var sum float64
		for tap := range row {
			i := (tap+1)*phases - phase
			row[tap] = shape[i] * sinc(2*cutoff*(float64(i)/float64(phases)-float64(taps/2)))
			sum += row[tap]
		}
		for tap, v := range row {
			at := 2 * (phase*taps + tap)
			r.bank[at], r.bank[at+1] = float32(v/sum), float32(v/sum)
		}
	}
	r.reset()
	return r
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

func (r *Resampler) reset() {
	r.held = append(r.held[:0], make([]complex64, r.taps/2-1)...)
	r.pos = 0
}

// Process appends to dst the outputs that src completes.
func (r *Resampler) Process(dst, src []complex64) []complex64 {
	const cached = 4096 // input samples at a time
	for piece := range slices.Chunk(src, max(cached, 4*r.taps)) {
		r.held = append(r.held, piece...)
		dst = r.drain(dst)
	}
	return dst
}

// Flush appends the last outputs, as if silence followed, and starts a new stream.
func (r *Resampler) Flush(dst []complex64) []complex64 {
	dst = r.Process(dst, make([]complex64, r.taps/2))
	r.reset()
	return dst
}

func (r *Resampler) drain(dst []complex64) []complex64 {
	starts := len(r.held) - r.taps + 1
	if starts <= int(r.pos>>32) {
		return dst
	}
	n := int((uint64(starts)<<32 - r.pos + r.step - 1) / r.step)
	dst = slices.Grow(dst, n)[:len(dst)+n]
	polyphase(dst[len(dst)-n:], r.held, r.bank, r.taps, r.phases, r.pos, r.step)
	r.pos += uint64(n) * r.step
	used := min(r.pos>>32, uint64(len(r.held)))
	r.held = r.held[:copy(r.held, r.held[used:])]
	r.pos -= used << 32
	return dst
}
