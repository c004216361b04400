package station

import (
	"fmt"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// better returns other settings under which the input has a signal of ours, if there are any.
func (s *input) better() (modem.Config, bool) {
	cfg, ok := s.sighting().settings(s.Modem, s.trust)
	if sound := modem.AudioConfig(s.Modem.Rate); !ok && s.recording != nil && s.recording.Info().Format == iqfile.WAV && sound.Validate() == nil && s.Pace == codec.Stored {
		cfg, ok = sound, true // two channels at such a rate may be either
	}
	return cfg, ok && cfg != s.Modem
}

// advice says what is most likely wrong when an input has given no picture.
func (s *input) advice() string {
	const shortestBurst = 4000 // symbols
	stats, loudest, seen := s.Stats(), s.meter.Loudest(), s.sighting()
	if cfg, ok := s.better(); ok && cfg.Waveform == modem.Wide {
		return "there is a sirencast signal, but not under these settings: try " + flags(s.Modem, cfg, s.tuned)
	}
	switch {
	case s.meter.Seconds() == 0:
		return "it is empty"
	case stats.Refused > 0:
		return "a burst is of a newer format, or past the limits; a newer sirencast may read it"
	case stats.Fragments > 0:
		return "a burst is there, but too little of it: the recording is truncated"
	case stats.Unreadable > 0:
		return "a burst is there, but its header cannot be read: it is truncated, or weaker than about −9 dB"
	case s.meter.Seconds()*float64(s.Modem.Bandwidth) < shortestBurst:
		return "it is too short to hold a burst"
	case seen.ours:
		return "a sirencast signal is there, but neither end of a burst: listen for longer"
	case loudest.Clipping():
		return fmt.Sprintf("%.1f%% of the samples are clipped: lower the gain, or check --format", 100*loudest.Clipped)
	case loudest.Quiet():
		return fmt.Sprintf("the level is very low (%.0f dBFS): raise the gain, and check the antenna or cable", loudest.Level)
	case s.Modem.Waveform == modem.Audio:
		return "there is no sirencast signal in this sound; tune to within 300 Hz, open the filter to 300–2700 Hz, and switch noise reduction off"
	case seen.width > 0:
		width, _ := roundest(radio.Hz(seen.width)*s.Modem.Rate, radio.Hz(seen.width)*s.Modem.Rate/20)
		return fmt.Sprintf("the clearest signal is about %v wide, and does not look like sirencast's: check the frequency", width)
	case s.Pace == codec.Live:
		return "no signal stands out of the noise: check --freq, --bandwidth and the gains"
	default:
		return "no signal stands out of the noise; a weak one is found only at the right --rate, --bandwidth and --offset"
	}
}
