package channel

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

// headSamples is how much of an interfering recording is measured, and kept to
// be repeated when the recording ends.
const headSamples = 1 << 22

// interferer adds a recording, or a generated signal, to the signal.
type interferer struct {
	src       radio.Reader   // nil once it has ended
	resampler *dsp.Resampler // nil at the signal's own rate
	mixer     *dsp.Mixer     // nil for a recording, which has its own offset
	gain      linear

	head       []complex64
	ready      []complex64 // the next samples to add
	raw, fresh []complex64
}

func newInterferer(c Config, rms float64) (*interferer, error) {
	f := &interferer{src: c.Interference, raw: make([]complex64, piece)}
	if from, to := float64(c.interferenceRate()), float64(c.Rate); from != to {
		f.resampler = dsp.NewResampler(from, to, 0.45*min(from, to), 0.55*min(from, to))
	}
	for f.src != nil && len(f.head) < headSamples {
		var err error
		if f.head, err = f.read(f.head); err != nil {
			return nil, err
		}
	}
	f.ready = f.head
	f.head = f.head[:min(len(f.head), headSamples)]
	power := meanPower(f.head)
	if c.Audio { // of which only the real parts are heard
		sound := slices.Clone(f.head)
		keepReal(sound)
		power = 2 * meanPower(sound)
	}
	if !(power > 0) || math.IsInf(power, 0) {
		return nil, errors.New("the interference is empty, silent or not samples: check the recording and its format")
	}
	f.gain = times(complex(float32(rms/math.Sqrt(power)), 0))
	return f, nil
}

// read appends some of the recording to dst, at the signal's rate.
func (f *interferer) read(dst []complex64) ([]complex64, error) {
	n, err := f.src.Read(f.raw)
	if errors.Is(err, io.EOF) {
		f.src = nil
	} else if err != nil {
		return nil, fmt.Errorf("reading the interference: %w", err)
	}
	if f.resampler == nil {
		return append(dst, f.raw[:n]...), nil
	}
	dst = f.resampler.Process(dst, f.raw[:n])
	if f.src == nil {
		dst = f.resampler.Flush(dst)
	}
	return dst, nil
}

func (f *interferer) addTo(x []complex64) error {
	for len(x) > 0 {
		switch {
		case len(f.ready) > 0:
			n := min(len(x), len(f.ready))
			accumulate(x, f.ready[:n], &f.gain)
			x, f.ready = x[n:], f.ready[n:]
		case f.src == nil:
			f.ready = f.head
		default:
			var err error
			if f.fresh, err = f.read(f.fresh[:0]); err != nil {
				return err
			}
			if f.ready = f.fresh; f.mixer != nil {
				f.mixer.Mix(f.fresh, f.fresh)
			}
		}
	}
	return nil
}
