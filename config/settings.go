// Package config gathers flags, the environment and a settings file into one
// typed, validated struct. A flag wins over the environment, which wins over
// the file.
//
// The setting tx-gain is the flag --tx-gain, the variable SIRENCAST_TX_GAIN and
// the key tx-gain in a YAML, TOML or JSON file.
package config

import (
	"image"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// Settings holds the value in force of every setting.
type Settings struct {
	// Coding.
	Scheme    string
	Symbols   int
	Model     string // path; empty for the scheme's own
	Seed      uint64
	MinSNR    float64 // dB; the default is Scheme's own
	TargetSNR float64 // dB; never below MinSNR
	Version   int     // of the on-air format; 0 chooses
	Layers    int     // 0 chooses
	Width     int
	Steps     int         // 0 chooses
	Batch     int         // 0 chooses
	Size      image.Point // zero chooses; one side of 0 follows from the other
	FPS       float64     // 0 for the source's
	Analog    bool
	SendModel bool
	Hidden    int
	Tied      bool

	// Video.
	Latency    time.Duration // 0 for the longest groups
	NoSound    bool
	Microphone string // a sound card; empty for none
	PipeFormat string

	// Faces.
	FaceDetector  string // path; empty for none
	FaceLandmarks string // path; empty for none
	Grey          bool
	Learn         bool
	SwitchAfter   time.Duration
	Feedback      string // path of the return path; empty for none

	// Recognition.
	Recogniser string  // path; empty for none
	Alpha      float64 // counts only if given

	// The signal.
	Waveform  modem.Waveform
	Airtime   time.Duration // another way to give Symbols; 0 if that was given
	Rate      radio.Hz
	Bandwidth radio.Hz
	Offset    radio.Hz      // of the signal from the centre of the samples
	Format    iqfile.Format // empty to follow the extension
	Callsign  string
	Repeat    int           // 0 for ever
	Count     int           // 0 for no limit
	Duration  time.Duration // 0 for no limit

	// The radio.
	Radio                    string   // a spec for package devices; empty for none
	Freq                     radio.Hz // 0 unless given
	TXGain, LNAGain, VGAGain int      // dB
	RXGain                   float64  // dB; counts only if given
	RXStages, TXStages       []Stage
	Antenna                  string
	Amp, BiasTee             bool
	PPM                      float64

	// A voice radio.
	PTT              string // a spec, such as rigctld or rts:COM3; empty for none
	PTTLead, PTTTail time.Duration
	CWID             bool
	Drive            float64 // dB; of the sound, against the loudest

	// The station.
	FreqRange radio.Range // within which its page may tune; zero for Freq alone
	MaxTXGain int         // dB; counts only if given
	Viewers   bool

	// Output.
	JSON   bool
	UI     bool
	Listen string // host:port

	// The simulated channel. Channel has the other impairments.
	SNR          float64 // dB; +Inf for no noise
	Profile      string
	Interference string // path of a recording

	// File is the settings file that was read, if any was.
	File string
	// Warnings are for the user: variables that look like mistyped settings.
	Warnings []string

	values []Value
}

// Stage is the gain of one of a radio's stages.
type Stage struct {
	Name string
	DB   float64
}

// Source is where a value came from.
type Source string

// The sources, from weakest to strongest.
const (
	FromDefault     Source = "default"
	FromFile        Source = "file"
	FromEnvironment Source = "environment"
	FromFlag        Source = "flag"
)

// Value is one setting in force.
type Value struct {
	Name   string `json:"name"`
	Text   string `json:"value"` // as it was written; empty if there is none
	Source Source `json:"source"`
	Origin string `json:"origin,omitempty"` // the flag, variable or file
}

// Values lists every setting in force, in the order of the manual.
func (s *Settings) Values() []Value { return append([]Value(nil), s.values...) }

// Typed reports whether the named setting came from the command line.
func (s *Settings) Typed(name string) bool { return s.value(name).Source == FromFlag }

// Given reports whether the user set the named setting, in any way. It is false
// for a name that is no setting.
func (s *Settings) Given(name string) bool { return s.value(name).Source != FromDefault }

func (s *Settings) value(name string) *Value {
	for i := range s.values {
		if s.values[i].Name == name {
			return &s.values[i]
		}
	}
	return &Value{Name: name, Source: FromDefault}
}

// Options returns the options for an encoder, with the content of the model file
// if there is one.
func (s *Settings) Options() (codec.Options, error) {
	opts := codec.Options{
		Symbols: s.Symbols, Seed: s.Seed, MinSNR: s.MinSNR, TargetSNR: s.TargetSNR, Version: s.Version,
		Layers: s.Layers, Width: s.Width, Steps: s.Steps,
		Analog: s.Analog, SendModel: s.SendModel, Grey: s.Grey, Size: s.Size, Settings: s.schemeValues(),
	}
	var err error
	if s.Model != "" {
		opts.Model, err = modelfile.ReadBytes(s.Model)
	}
	return opts, err
}

// OptionsFor is Options for a scheme other than s.Scheme, which may have another
// default MinSNR.
func (s *Settings) OptionsFor(scheme string) (link.Options, error) {
	coding, err := s.Options()
	opts := link.Options{Options: coding, Callsign: s.Callsign, Waveform: s.Waveform}
	if !s.Given("min-snr") {
		opts = opts.WithUsualMinSNR(scheme)
	}
	return opts, err
}

// SampleRate returns Rate, or the audio waveform's usual one where that is meant. A rate for I/Q
// that was not typed may be there for another radio.
func (s *Settings) SampleRate() radio.Hz {
	if s.Waveform == modem.Audio && !s.Typed("rate") && modem.AudioConfig(s.Rate).Validate() != nil {
		return 48_000
	}
	return s.Rate
}

// SimulationRate returns the rate that was given, or else the one that is the fastest to simulate.
func (s *Settings) SimulationRate() radio.Hz {
	switch {
	case s.Given("rate"):
		return s.SampleRate()
	case s.Waveform == modem.Audio:
		return 8000
	}
	return modem.NativeRate(s.Bandwidth)
}

// Modem places the signal in samples of the given rate.
func (s *Settings) Modem(rate radio.Hz) modem.Config {
	if s.Waveform == modem.Audio {
		return modem.AudioConfig(rate)
	}
	return modem.Config{Rate: rate, Bandwidth: s.Bandwidth, Offset: s.Offset}
}

// Channel returns the simulated channel for samples at the given rate: the
// profile, changed by each impairment that was given. The caller opens
// s.Interference, if it is not empty, and puts it in the result.
func (s *Settings) Channel(rate radio.Hz) (channel.Config, error) {
	c, err := channel.Profile(s.Profile, s.Seed, rate, s.Modem(rate).Bandwidth)
	if err != nil {
		return c, usagef("%v", err)
	}
	if c.SNR, c.Audio = s.SNR, s.Waveform == modem.Audio; c.Audio && c.Bits > 0 {
		return c, usagef("the profile %s is of two HackRFs; for sound use awgn, hf-good, hf-moderate, hf-poor, hf-disturbed, fm or room", s.Profile)
	}
	if err := s.assign(impairments(&c)); err != nil {
		return c, err
	}
	if err := c.Validate(); err != nil {
		return c, usagef("%v", err)
	}
	return c, nil
}
