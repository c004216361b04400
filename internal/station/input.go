package station

import (
	"sync"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/phy/spectrum"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// input is a stream of samples, and the recording or the radio behind it.
type input struct {
	*link.Input
	name      string
	recording *recording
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
	if cfg.Waveform == modem.Audio {
		in.meter, in.surveyor.catcher = spectrum.NewSoundMeter(cfg.Rate), nil
	}
	in.Modem, in.Reader = cfg, watched{samples, in}
	return in
}

func newRecordingInput(name string, recording *recording, cfg modem.Config) *input {
	in := newInput(name, recording, cfg)
	if in.recording = recording; recording.stored {
		in.Pace = codec.Stored
	}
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
