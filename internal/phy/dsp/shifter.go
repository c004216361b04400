package dsp

// Shifter goes between samples that have a signal at 0 Hz and those of a radio that is tuned to
// one side of it, at another rate.
type Shifter struct {
	mixer     *Mixer     // nil with no offset
	resampler *Resampler // nil at one rate
	up        bool
	out       []complex64
}

// Aside returns how far a signal should lie from a radio's own frequency, so that its DC offset or
// its leaked carrier falls outside. It is 0 if the part of the rate that the radio's filters pass
// has no room for that.
func Aside(bandwidth, rate float64) float64 {
	const usable, crystals = 0.8, 100e3
	if room := usable*rate/2 - bandwidth; room >= 2*crystals {
		return bandwidth/2 + min(room/2, 500e3)
	}
	return 0
}

// NewShifter returns one that goes to the radio if up, and otherwise comes from it.
func NewShifter(up bool, bandwidth, rate, radioRate, offset float64) *Shifter {
	s := &Shifter{up: up}
	from, to, turn := radioRate, rate, -offset/radioRate
	if up {
		from, to, turn = to, from, -turn
	}
	if lower := min(from, to); from != to {
		pass := max(bandwidth/2, min(bandwidth/2+250e3, 0.46*lower))
		s.resampler = NewResampler(from, to, pass, lower-pass)
	}
	if offset != 0 {
		s.mixer = NewMixer(turn)
	}
	return s
}

// Process returns what x becomes, which stays valid until the next call. It may change x.
func (s *Shifter) Process(x []complex64) []complex64 {
	if s.mixer != nil && !s.up && len(x) > 0 {
		RemoveMean(x)
		s.mixer.Mix(x, x)
	}
	if s.resampler != nil {
		s.out = s.resampler.Process(s.out[:0], x)
		x = s.out
	}
	if s.mixer != nil && s.up {
		s.mixer.Mix(x, x)
	}
	return x
}
