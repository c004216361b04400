// Package station does the work of the commands that send and receive: it opens what
// the settings name, drives package link, keeps what arrives and tells the operator.
package station

import (
	"io"
	"time"

	"github.com/sirencast/sirencast/config"
	"github.com/sirencast/sirencast/internal/sys/console"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// Station is what one command works with.
type Station struct {
	Console  *console.Console
	Settings *config.Settings
	Output   string // a file, a folder or "-"; empty for none

	simulated radio.Device         // nil but in a station that has no radio
	streams   map[string]io.Reader // inputs that have been opened to see what they are
}

// warningInterval is the least time between two warnings of one kind.
const warningInterval = 5 * time.Second

// modemConfig places the signal in samples of the given rate.
func (st *Station) modemConfig(rate radio.Hz) (modem.Config, error) {
	cfg := st.Settings.Modem(rate)
	return cfg, usage.Wrap(cfg.Validate())
}

// Options returns what the settings say of coding with a scheme.
func (st *Station) Options(scheme string) (link.Options, error) {
	opts, err := st.Settings.OptionsFor(scheme)
	if opts.Note = st.Console.Say; err == nil && scheme == "machine" {
		_, err = st.recogniser() // so that its faults are not taken for a picture's
	}
	return opts, err
}

// with returns a station whose settings have a waveform.
func (st *Station) with(w modem.Waveform) *Station {
	other, settings := *st, *st.Settings
	other.Settings, settings.Waveform = &settings, w
	return &other
}
