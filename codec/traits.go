package codec

import (
	"time"

	"github.com/sirencast/sirencast/internal/sys/units"
)

// Described is a Scheme that says what it can do, and what can be set.
type Described interface {
	Scheme
	Traits() Traits
}

// Traits is what a scheme says of itself. The zero value is a plain one.
type Traits struct {
	// Caption names its parts in a few words. The demo shows the schemes that have one.
	Caption string
	// NeedsModel is true if it has no model of its own to send a picture with.
	NeedsModel bool
	// Matched is true if it is worth building for one listener's SNR.
	Matched bool
	// Reach is how far, in dB, its default MinSNR lies under that of DefaultOptions, from
	// on-air version 2 on.
	Reach float64
	// ForVideo is true if it is no match for the others at still pictures, and Sound if its decoder
	// leaves a second section alone, so that a video's sound can go there.
	ForVideo, Sound bool
	// Missing, unless it is nil, returns what this machine lacks to send with it, or nil.
	Missing  func() error
	Settings []Setting
}

// Defaults returns opts with the scheme's own MinSNR, which is never above TargetSNR.
func (t Traits) Defaults(opts Options) Options {
	opts.MinSNR = DefaultOptions().MinSNR
	if opts.Version != 1 {
		opts.MinSNR -= t.Reach
	}
	opts.MinSNR = min(opts.MinSNR, opts.TargetSNR)
	return opts
}

// Setting is an option of a scheme. It becomes a flag, an environment variable and
// a key of the settings file. Schemes that use one name must mean one Kind.
type Setting struct {
	Name     string // in lower case, with hyphens
	Default  string // as a user would write it; empty for none
	Usage    string
	Kind     Kind
	Min, Max float64 // of a Whole or a Number
	Stages   Stage   // in which it counts
}

// Kind is the form of a setting's value.
type Kind int

// The kinds.
const (
	Toggle Kind = iota
	Whole
	Number
	Duration
	Path
)

// Stage is a set of the stages of a link.
type Stage int

// The stages.
const (
	Encoding Stage = 1 << iota // of a picture or a group, wherever that is done
	Sending                    // of the user's own pictures or video
	Listening
)

// Values holds the settings that the user gave, by name, as they were written.
type Values map[string]string

// Check reports why text is no value of s.
func (s Setting) Check(text string) error {
	_, err := s.parse(text)
	return err
}

func (s Setting) parse(text string) (float64, error) {
	switch s.Kind {
	case Toggle:
		if on, err := units.Toggle(text); !on {
			return 0, err
		}
		return 1, nil
	case Whole:
		return units.Count.Stepped(text, s.Min, s.Max, 1)
	case Number:
		return units.Ratio.Within(text, s.Min, s.Max)
	case Duration:
		d, err := units.Duration(text)
		return float64(d), err
	}
	return 0, nil
}

// Given reports whether v has s.
func (v Values) Given(s Setting) bool {
	_, ok := v[s.Name]
	return ok
}

// Text returns s as it was given, or its default.
func (v Values) Text(s Setting) string {
	if v.Given(s) {
		return v[s.Name]
	}
	return s.Default
}

// Number returns the value of s, which is 0 if it has none that passes Check.
func (v Values) Number(s Setting) float64 {
	value, _ := s.parse(v.Text(s))
	return value
}

// Int is Number for a Whole.
func (v Values) Int(s Setting) int { return int(v.Number(s)) }

// Bool is Number for a Toggle.
func (v Values) Bool(s Setting) bool { return v.Number(s) != 0 }

// Duration is Number for a Duration.
func (v Values) Duration(s Setting) time.Duration { return time.Duration(v.Number(s)) }
