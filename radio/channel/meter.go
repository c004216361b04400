package channel

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

const (
	blockSymbols  = 32      // the meter decides on or off for this many at a time
	windowSymbols = 1 << 18 // the most that it holds back
	windowSamples = 1 << 22 // and the most in memory, at high oversampling
	// shortestBurst, in blocks, keeps a click from setting the level.
	shortestBurst = 32
	// offBelowPeak is how far under the strongest block one counts as silence.
	offBelowPeak = 20
	// floorBelowSignal is how much stronger than the measured power a block must
	// be to show that what was measured was a recording's noise floor. It would
	// clip at the old level anyway.
	floorBelowSignal = 16
	// idlePower is a little over that of cu8's nearest value to zero.
	idlePower = 4e-5
)

// windows recycles the memory that meters hold samples in: evaluation makes
// thousands of channels, and fresh pages cost more than the noise does.
var windows = sync.Pool{New: func() any { return new([]complex64) }}

// meter finds the power of the signal while it is on, and passes samples on
// with the factor that brings that power to 1.
type meter struct {
	next          func(src []complex64, scale float64) error
	block, window int     // samples
	given         bool    // power came from the Config
	power         float64 // 0 until it is known

	idle    complex64 // the value of the silence that the stream starts with
	sawIdle bool

	held   *[]complex64 // nil unless measuring
	blocks []float64    // mean power of each whole block held
	peak   float64      // of blocks

	energy float64 // of the block being passed on
	filled int     // samples in it so far
}

func newMeter(c Config, next func([]complex64, float64) error) meter {
	oversampling := float64(c.Rate / c.Bandwidth)
	block := int(min(blockSymbols*oversampling, windowSamples/1024))
	window := int(min(windowSymbols*oversampling, windowSamples))
	return meter{next: next, block: block, window: window / block * block, given: c.Power > 0, power: c.Power}
}

func (m *meter) write(src []complex64) error {
	if m.given {
		return m.next(src, 1/math.Sqrt(m.power))
	}
	for len(src) > 0 {
		step := m.pass
		switch {
		case m.held != nil:
			step = m.hold
		case m.power == 0:
			step = m.skipSilence
		}
		n, err := step(src)
		if err != nil {
			return err
		}
		src = src[n:]
	}
	return nil
}

// skipSilence passes on the silence before the first burst. It need not wait:
// the level of the noise does not depend on that of the input.
func (m *meter) skipSilence(src []complex64) (int, error) {
	if !m.sawIdle {
		m.sawIdle = true
		if dsp.Power(src[0]) < idlePower {
			m.idle = src[0]
		}
	}
	n := slices.IndexFunc(src, func(x complex64) bool { return x != m.idle && x != 0 })
	if n < 0 {
		return len(src), m.next(src, 0)
	}
	m.startHolding()
	return n, m.next(src[:n], 0)
}

func (m *meter) startHolding() {
	m.held = windows.Get().(*[]complex64)
	*m.held = slices.Grow((*m.held)[:0], m.window)
	m.blocks, m.peak = m.blocks[:0], 0
}

// hold keeps samples up to the end of the current block.
func (m *meter) hold(src []complex64) (int, error) {
	n := min(len(src), m.block-len(*m.held)%m.block)
	held := append(*m.held, src[:n]...)
	*m.held = held
	if len(held)%m.block != 0 {
		return n, nil
	}
	power := meanPower(held[len(held)-m.block:])
	m.blocks, m.peak = append(m.blocks, power), max(m.peak, power)
	last := len(m.blocks) - 1
	if len(held) == m.window || last >= shortestBurst && !m.on(last) && !m.on(last-1) {
		return n, m.release()
	}
	return n, nil
}

func (m *meter) on(block int) bool { return m.blocks[block] > m.peak/offBelowPeak }

// release fixes the power from what is held, and passes that on.
func (m *meter) release() error {
	if m.held == nil {
		return nil
	}
	held := m.held
	defer windows.Put(held)
	m.held, m.energy, m.filled = nil, 0, 0
	m.power = m.measure(*held)
	switch {
	case math.IsNaN(m.power+m.peak) || math.IsInf(m.power+m.peak, 0):
		return errors.New("the input has samples that are infinite or not numbers: check its format")
	case m.power == 0:
		return m.next(*held, 0)
	}
	return m.next(*held, 1/math.Sqrt(m.power))
}

// measure returns the mean power of the blocks that are on. Those beside
// silence are left out, since they are only partly on.
func (m *meter) measure(held []complex64) float64 {
	var sum, count float64
	for i, power := range m.blocks {
		if m.on(max(i-1, 0)) && m.on(i) && m.on(min(i+1, len(m.blocks)-1)) {
			sum += power
			count++
		}
	}
	if count == 0 {
		return max(m.peak, meanPower(held))
	}
	return sum / count
}

// pass hands samples on at the known level, until a block is far above it.
func (m *meter) pass(src []complex64) (int, error) {
	n := 0
	for n < min(len(src), piece) && m.held == nil {
		part := src[n:min(len(src), n+m.block-m.filled)]
		m.energy += dsp.Energy(part)
		n += len(part)
		if m.filled += len(part); m.filled == m.block {
			if m.energy > floorBelowSignal*m.power*float64(m.block) {
				m.startHolding()
			}
			m.energy, m.filled = 0, 0
		}
	}
	return n, m.next(src[:n], 1/math.Sqrt(m.power))
}

func meanPower(x []complex64) float64 { return dsp.Energy(x) / float64(max(len(x), 1)) }
