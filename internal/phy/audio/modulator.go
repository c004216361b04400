package audio

import (
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/radio"
)

// NewModulator implements waveform.Waveform.
func (w Waveform) NewModulator() waveform.Modulator { return w }

// Modulate implements waveform.Modulator.
func (w Waveform) Modulate(out radio.Writer, h *framing.Header, symbols []complex64, repeat int) error {
	const piece, halfBand = 512, 1250 // samples; Hz
	resampler := dsp.NewResampler(over*baseRate, float64(w.Rate), halfBand, over*baseRate/2)
	mixer := dsp.NewMixer(centre / float64(w.Rate))
	write := func(x []complex64) error {
		mixer.Mix(x, x)
		for i, v := range x {
			x[i] = complex(min(max(real(v)*Peak/limiterPeak, -1), 1), 0)
		}
		return out.Write(x)
	}
	var sound []complex64
	for x := range slices.Chunk(synthesise(layout{h, repeat}.grid(symbols)), piece) {
		sound = resampler.Process(sound[:0], x)
		if err := write(sound); err != nil {
			return err
		}
	}
	return write(resampler.Flush(sound[:0]))
}
