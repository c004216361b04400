package station

import (
	"sync"

	"github.com/sirencast/sirencast/internal/phy/spectrum"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// input is a stream of samples, and the recording or the radio behind it.
type input struct {
	*link.Input
	name      string
	recording *iqfile.Reader
	radio     radio.Receiver
	tuned     radio.Hz // the offset that the radio takes out
	trust     trust

	meter    *spectrum.Meter
	surveyor surveyor
	sighting func() sighting // for when listening is over

	knownDropped  int
	knownOverruns int64
}

func newInput(name string, samples radio.Reader, cfg modem.Config) *input {
	in := &input{Input: link.NewInput(samples), name: name, meter: spectrum.NewMeter(cfg.Rate)}
	in.surveyor.catcher, in.sighting = new(spectrum.Catcher), sync.OnceValue(in.surveyor.look)
	in.Modem, in.Reader = cfg, watched{samples, in}
	return in
}

func newRecordingInput(name string, recording *iqfile.Reader, cfg modem.Config) *input {
	in := newInput(name, recording, cfg)
	in.recording = recording
	return in
}

// watched shows an input's instruments the samples that are read.
type watched struct {
	radio.Reader
	in *input
}

func (w watched) Read(dst []complex64) (int, error) {
	n, err := w.Reader.Read(dst)
	w.in.meter.Add(dst[:n])
	w.in.surveyor.add(dst[:n])
	return n, err
}
