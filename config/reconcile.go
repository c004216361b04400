package config

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio/channel"
	"github.com/sirencast/sirencast/radio/devices"
)

// audioRates end here.
const audioRates = 192e3

// reconcile applies the rules that tie one setting to another.
func (s *Settings) reconcile(flags *pflag.FlagSet) error {
	s.implyWaveform()
	// Only one scheme can be steered, and only a sender has min-snr. In a file the setting may be there for rx.
	if scheme := s.value("scheme"); s.Typed("recogniser") && isOurs(flags.Lookup("min-snr")) {
		if s.Typed("scheme") && s.Scheme != "machine" {
			return usagef("only --scheme machine can send for a recogniser; leave out the one or the other")
		}
		s.Scheme, scheme.Text = "machine", "machine"
	}
	least, target := s.value("min-snr"), s.value("target-snr")
	if least.Source == FromDefault {
		s.MinSNR = link.Options{Options: codec.Options{TargetSNR: s.TargetSNR, Version: s.Version, Settings: s.schemeValues()}, Waveform: s.Waveform}.WithUsualMinSNR(s.Scheme).MinSNR
		least.Text = strconv.FormatFloat(s.MinSNR, 'g', -1, 64)
	}
	switch {
	case s.TargetSNR >= s.MinSNR:
	case target.Source == FromDefault:
		s.TargetSNR, target.Text = s.MinSNR, least.Text
	default:
		return usagef("%s is below %s; raise the one or lower the other", target.describe(), least.describe())
	}
	// With a recording to read, only that tells whether it is sound.
	if s.Waveform == modem.Wide && s.Bandwidth > s.Rate && (s.Given("bandwidth") || s.Rate > audioRates) && (s.Radio == "" || s.Given("bandwidth")) && isOurs(flags.Lookup("rate")) && isOurs(flags.Lookup("bandwidth")) {
		return usagef("%s does not fit in %s; raise the rate or lower the bandwidth", s.value("bandwidth").describe(), s.value("rate").describe())
	}
	return s.budgetFromAirtime()
}

// implyWaveform chooses audio for a sound card, or for a simulated channel of sound.
func (s *Settings) implyWaveform() {
	device, err := devices.Open(s.Radio)
	profile, _ := channel.Profile(s.Profile, 0, s.Rate, s.Bandwidth)
	card := err == nil && device.Capabilities().Sound
	if value := s.value("waveform"); value.Source == FromDefault && (card || profile.Audio) {
		s.Waveform, value.Text = modem.Audio, modem.Audio.String()
	}
}

func (s *Settings) budgetFromAirtime() error {
	const shortest, usual, longest = 5 * time.Second, 32 * time.Second, 5 * time.Minute
	strength := func(v *Value) int {
		return slices.Index([]Source{FromDefault, FromFile, FromEnvironment, FromFlag}, v.Source)
	}
	airtime, symbols, audio := s.value("airtime"), s.value("symbols"), s.Waveform == modem.Audio
	switch {
	case strength(symbols) > strength(airtime) || airtime.Source == FromDefault && !audio:
		s.Airtime = 0
		return nil
	case symbols.Source == airtime.Source && airtime.Source != FromDefault:
		return usagef("%s and %s both give the budget; leave one out", airtime.describe(), symbols.describe())
	case airtime.Source == FromDefault:
		s.Airtime, airtime.Text = usual, usual.String()
	case audio && (s.Airtime < shortest || s.Airtime > longest):
		return usagef("%s: the audio waveform takes 5s to 5m", airtime.describe())
	}
	if s.Symbols = s.SymbolsIn(s.Airtime); s.Symbols == 0 {
		return usagef("%s is too short for a burst's preambles and headers", airtime.describe())
	}
	symbols.Text = strconv.Itoa(s.Symbols)
	return nil
}

// SymbolsIn returns the budget that an air time gives Scheme, which may be 0.
func (s *Settings) SymbolsIn(airtime time.Duration) int {
	// Only these schemes send version 2 unasked, and version 1 has the longer headers.
	format := modem.Format{Version: cmp.Or(s.Version, 1), MinSNR: s.MinSNR, Waveform: s.Waveform}
	if _, traits := link.Lookup(s.Scheme); traits.Matched {
		format.Version = cmp.Or(s.Version, modem.Version)
	}
	return format.Capacity(s.Bandwidth, airtime)
}
