package station

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync"

	"github.com/sirencast/sirencast/internal/phy/ofdm"
	"github.com/sirencast/sirencast/internal/phy/spectrum"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// surveyor keeps some samples of an input until a burst is heard, to find out why none was.
type surveyor struct {
	mutex   sync.Mutex
	catcher *spectrum.Catcher // nil once there is no need
}

func (s *surveyor) add(samples []complex64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.catcher != nil {
		s.catcher.Add(samples)
	}
}

func (s *surveyor) dismiss() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.catcher = nil
}

// sighting is a wide signal, in shares of the sample rate.
type sighting struct {
	centre, width float64 // both 0 if there is none
	ours          bool
	doubt         float64 // the share by which the width of one of ours may be off
}

// look returns a signal that is ours, or else the clearest.
func (s *surveyor) look() (other sighting) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.catcher == nil {
		return other
	}
	for _, samples := range s.catcher.Stretches() {
		outline := spectrum.NewOutline(samples)
		for _, band := range outline.Bands() {
			if width, doubt, ok := ofdm.Recognise(samples, band.Centre, band.Width); ok {
				return sighting{outline.Centre(band, width), width, true, doubt}
			}
			if other.width == 0 {
				other = sighting{centre: band.Centre, width: band.Width}
			}
		}
	}
	return other
}

// trust says which of the rate and the bandwidth is the likelier to be right. The samples
// show only their ratio.
type trust int

const (
	inBandwidth trust = iota
	inRate
	onlyInRate // a radio has the rate that it was given
)

// settings returns valid ones that receive the signal, as round and as near to cfg as may be.
func (s sighting) settings(cfg modem.Config, t trust) (modem.Config, bool) {
	const crystals, tracked = 100e-6, 600e-6
	if !s.ours {
		return cfg, false
	}
	within := max(s.doubt, crystals)
	byRate, byBandwidth := cfg, cfg
	var rateDigits, bandwidthDigits int
	if math.Abs(float64(cfg.Bandwidth/cfg.Rate)/s.width-1) > max(within, tracked) {
		rate, bandwidth := cfg.Bandwidth/radio.Hz(s.width), cfg.Rate*radio.Hz(s.width)
		byRate.Rate, rateDigits = roundest(rate, rate*radio.Hz(within))
		byBandwidth.Bandwidth, bandwidthDigits = roundest(bandwidth, bandwidth*radio.Hz(within))
	}
	choices := []modem.Config{byRate, byBandwidth}
	if t == onlyInRate {
		choices = choices[1:]
	} else if bandwidthDigits < rateDigits || bandwidthDigits == rateDigits && t == inRate {
		choices = []modem.Config{byBandwidth, byRate}
	}
	for _, c := range choices {
		if c = s.centred(c); c.Validate() == nil {
			return c, true
		}
	}
	return cfg, false
}

// centred moves the offset to the signal, if the receiver's search would not reach it.
func (s sighting) centred(cfg modem.Config) modem.Config {
	reach := radio.Hz(ofdm.SearchWidth(float64(cfg.Bandwidth))) * 0.45
	centre, room := cfg.Rate*radio.Hz(s.centre), max((cfg.Rate-ofdm.MinRateRatio*cfg.Bandwidth)/2, 0)
	if max(centre-cfg.Offset, cfg.Offset-centre) > reach || cfg.Validate() != nil {
		cfg.Offset, _ = roundest(centre, reach/5)
		cfg.Offset = radio.Hz(math.Trunc(float64(min(max(cfg.Offset, -room), room))))
	}
	return cfg
}

// roundest returns the figure of the fewest digits that is within a tolerance of f.
func roundest(f, tolerance radio.Hz) (rounded radio.Hz, digits int) {
	for max(f-rounded, rounded-f) > tolerance && digits < 17 {
		v, _ := strconv.ParseFloat(strconv.FormatFloat(float64(f), 'e', digits, 64), 64)
		rounded, digits = radio.Hz(v), digits+1
	}
	return rounded, digits
}

// flags returns those that change one config into another. tuned is the offset that a
// radio has taken out already.
func flags(from, to modem.Config, tuned radio.Hz) string {
	if from.Waveform != to.Waveform {
		return "--waveform " + to.Waveform.String()
	}
	var words []string
	for _, f := range []struct {
		name     string
		from, to radio.Hz
	}{{"rate", from.Rate, to.Rate}, {"bandwidth", from.Bandwidth, to.Bandwidth}, {"offset", tuned + from.Offset, tuned + to.Offset}} {
		if f.from != f.to {
			words = append(words, fmt.Sprintf("--%s %s", f.name, units.Hertz.Format(float64(f.to))))
		}
	}
	return strings.Join(words, " ")
}
