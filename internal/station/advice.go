package station

import (
	"fmt"
	"math"
	"strconv"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/radio"
)

// advice says what is most likely wrong when an input has given no picture.
func (s *input) advice() string {
	stats, loudest := s.Stats(), s.meter.Loudest()
	switch {
	case s.meter.Seconds() == 0:
		return "it is empty"
	case stats.Refused > 0:
		return "a burst is of a newer format, or past the limits; a newer sirencast may read it"
	case stats.Fragments > 0:
		return "a burst is there, but too little of it: the recording is truncated"
	}
	if centre, width, ok := loudest.Band(); ok {
		if advice := s.misplaced(radio.Hz(centre)*s.Modem.Rate, radio.Hz(width)*s.Modem.Rate); advice != "" {
			return advice
		}
	}
	switch {
	case stats.Unreadable > 0:
		return "a burst is there, but its header cannot be read: it is truncated, or weaker than about −8 dB"
	case loudest.Clipping():
		return fmt.Sprintf("%.1f%% of the samples are clipped: lower the gain, or check --format", 100*loudest.Clipped)
	case loudest.Quiet():
		return fmt.Sprintf("the level is very low (%.0f dBFS): raise the gain, and check the antenna or cable", loudest.Level)
	case s.Pace == codec.Live:
		return "no signal stands out of the noise: check --freq, --bandwidth and the gains"
	default:
		return "if it was recorded at another rate, give --rate; if it was sent with another bandwidth, give --bandwidth"
	}
}

// misplaced describes a signal that is not where or as wide as expected.
func (s *input) misplaced(centre, width radio.Hz) string {
	cfg := s.Modem
	grain := cfg.Rate / 200
	switch {
	case width < 50e3 && width < cfg.Bandwidth/10:
		return ""
	case math.Abs(float64(width-cfg.Bandwidth)) > float64(0.04*cfg.Bandwidth+grain):
		advice := fmt.Sprintf("there is a signal about %v wide: try --bandwidth %s", rounded(width), typed(width))
		if s.Pace != codec.Live {
			advice += fmt.Sprintf(", or --rate %s if it was recorded at another rate", typed(cfg.Rate*cfg.Bandwidth/width))
		}
		return advice
	case math.Abs(float64(centre-cfg.Offset)) > 100e3:
		return fmt.Sprintf("there is a signal of the right width at about %v: try --offset %s", rounded(centre), typed(centre))
	}
	return ""
}

// rounded keeps one digit if that is within the error of a measurement, and
// otherwise two, since people choose round figures.
func rounded(f radio.Hz) radio.Hz {
	keep := func(digits int) float64 {
		v, _ := strconv.ParseFloat(strconv.FormatFloat(float64(f), 'e', digits-1, 64), 64)
		return v
	}
	if math.Abs(keep(1)/float64(f)-1) < 0.025 {
		return radio.Hz(keep(1))
	}
	return radio.Hz(keep(2))
}

func typed(f radio.Hz) string {
	if f = rounded(f); math.Abs(float64(f)) < 1e6 {
		return fmt.Sprintf("%gk", float64(f)/1e3)
	}
	return fmt.Sprintf("%gM", float64(f)/1e6)
}
