package hackrf

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

// ReceiveStats is the state of a receiver. Level and Clipped are measured on
// the board's own samples, so they include other stations that it hears.
type ReceiveStats struct {
	Overruns      int64   // Read fell behind, and samples were replaced by zeros
	BoardOverruns int64   // USB fell behind, and the board dropped samples
	Level         float64 // dB of full scale: the RMS, without DC, of the loudest moment of the last second
	Clipped       float64 // the share of values at full scale, at the worst moment of the last second
}

const (
	// lowLevel is an RMS of 1.3 steps, under which rounding costs 0.4 dB or more.
	lowLevel = -40
	// muchClipped is where the distortion of a Gaussian signal comes within 35 dB of it.
	muchClipped = 0.002
	// silentLevel stands for no level at all, where −Inf would not survive JSON.
	silentLevel = -100
)

// Advice tells the operator how to set the gains, or is "" if they are right.
func (s ReceiveStats) Advice() string {
	switch {
	case s.Clipped > muchClipped:
		return "the receiver is clipping: lower --vga-gain or --lna-gain, or the sender's --tx-gain"
	case s.Level < lowLevel:
		return fmt.Sprintf("the receiver's level is under %d dB of full scale: raise --lna-gain, then --vga-gain", lowLevel)
	}
	return ""
}

// levelMeter keeps the power and the clipping of each piece of the last second.
type levelMeter struct {
	mutex          sync.Mutex
	power, clipped []float64
	oldest         int
}

func newLevelMeter(rate radio.Hz) *levelMeter {
	pieces := int(rate / piece)
	return &levelMeter{power: make([]float64, pieces), clipped: make([]float64, pieces)}
}

// add measures one piece, given as the board sent it and as samples without DC.
func (m *levelMeter) add(raw []byte, x []complex64) {
	power := dsp.Energy(x) / float64(max(len(x), 1))
	clipped := float64(bytes.Count(raw, []byte{0x7F})+bytes.Count(raw, []byte{0x80})) / float64(len(raw))
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.power[m.oldest], m.clipped[m.oldest] = power, clipped
	m.oldest = (m.oldest + 1) % len(m.power)
}

func (m *levelMeter) read() (level, clipped float64) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return max(10*math.Log10(slices.Max(m.power)), silentLevel), slices.Max(m.clipped)
}
