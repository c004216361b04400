package station

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/sirencast/sirencast/internal/phy/audio"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/sys/ptt"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// keying returns the way to key, whose text the settings have checked.
func (st *Station) keying() ptt.Spec {
	spec, _ := ptt.Parse(st.Settings.PTT)
	return spec
}

// checkKeying refuses the flags of a voice radio where they can do nothing. From a settings file
// they may be meant for another command.
func (st *Station) checkKeying() error {
	s := st.Settings
	for _, name := range []string{"ptt", "cw-id", "drive"} {
		if s.Typed(name) && s.Waveform != modem.Audio {
			return usage.New("--" + name + " is for a voice radio; give --radio audio, or --waveform audio")
		}
	}
	switch method := st.keying().Method; {
	case s.Typed("ptt") && st.Output != "" && method != ptt.VOX && method != ptt.None:
		return usage.New("a file keys no radio; give --radio audio, or --ptt vox for a leader in the file")
	case !s.CWID || s.Waveform != modem.Audio:
		return nil
	case s.Callsign == "":
		return usage.New("--cw-id needs a --callsign")
	}
	return usage.Wrap(audio.CheckMorse(s.Callsign))
}

// Tune sends a steady tone.
func (st *Station) Tune(ctx context.Context, _ []string) error {
	const usual, longest = 5 * time.Second, time.Minute
	st = st.with(modem.Audio)
	if st.Output == "" {
		st.Settings.Radio = cmp.Or(st.Settings.Radio, "audio")
	}
	length := cmp.Or(st.Settings.Duration, usual)
	if length > longest {
		return usage.New("a steady tone heats a transmitter; give a --duration of at most 1m")
	}
	if err := st.checkTxOutput(); err != nil {
		return err
	}
	return st.transmitTo(ctx, func(out radio.Writer, cfg modem.Config) (time.Duration, error) {
		return length, audio.Waveform{Rate: cfg.Rate}.Tone(out, length)
	})
}

// over is one transmission of a voice radio. It keys the radio at its first sound, and adds what
// goes before, between and after the bursts.
type over struct {
	audio.Waveform
	driven
	lead       time.Duration
	vox        bool
	callsign   string // to send in Morse; empty for none
	begun      bool
	identified int64 // when it last was, in samples
}

// driven sets the level of sound, and keeps the radio keyed for it.
type driven struct {
	out     radio.Writer
	keyer   *ptt.Keyer // nil for a file
	gain    float32
	samples int64
	scaled  []complex64
}

func (d *driven) Write(samples []complex64) error {
	if d.keyer != nil {
		if err := d.keyer.Hold(); err != nil {
			return err
		}
	}
	d.scaled, d.samples = d.scaled[:0], d.samples+int64(len(samples))
	for _, v := range samples {
		d.scaled = append(d.scaled, dsp.Scale(v, d.gain))
	}
	return d.out.Write(d.scaled)
}

// speak runs work as one over, and leaves the radio keyed.
func (st *Station) speak(out radio.Writer, keyer *ptt.Keyer, cfg modem.Config, work sending) (time.Duration, error) {
	const usualLead, voxLead = 200 * time.Millisecond, 700 * time.Millisecond
	s, method := st.Settings, st.keying().Method
	o := &over{Waveform: audio.Waveform{Rate: cfg.Rate}, driven: driven{out: out, keyer: keyer, gain: float32(math.Pow(10, s.Drive/20))}, vox: method == ptt.VOX}
	switched := keyer != nil && method != ptt.None
	switch {
	case s.Given("ptt-lead") && (o.vox || switched):
		o.lead = s.PTTLead
	case o.vox:
		o.lead = voxLead
	case switched:
		o.lead = usualLead
	}
	if s.CWID {
		o.callsign = s.Callsign
	}
	airtime, err := work(o, cfg)
	if err != nil || !o.begun {
		return airtime, err
	}
	if err = o.identify(); err == nil && switched {
		err = o.Silence(&o.driven, s.PTTTail)
	}
	if errors.Is(err, context.Canceled) {
		err = nil // the bursts are out, or were endless
	}
	return airtime, err
}

func (o *over) Write(samples []complex64) error {
	lead := o.Silence
	if o.vox {
		lead = o.Tone
	}
	if !o.begun {
		if o.begun = true; o.lead > 0 {
			if err := lead(&o.driven, o.lead); err != nil {
				return err
			}
		}
	}
	return o.driven.Write(samples)
}

// EndBurst identifies the station if the next burst might end over ten minutes after the last time.
func (o *over) EndBurst() (err error) {
	const interval = 4.5 * 60 // s
	if float64(o.samples-o.identified) > interval*float64(o.Rate) {
		err = o.identify()
	}
	if tx, ok := o.out.(radio.Transmitter); ok && err == nil {
		return tx.EndBurst()
	}
	return err
}

func (o *over) identify() error {
	if o.callsign == "" || o.identified == o.samples {
		return nil
	}
	err := o.Morse(&o.driven, o.callsign)
	o.identified = o.samples
	return err
}

// keyedTransmitter is a sound card, and the switch of the radio behind it.
type keyedTransmitter struct {
	radio.Transmitter
	keyer *ptt.Keyer
}

// openKeyed finds out that the switch answers before it opens the card.
func (st *Station) openKeyed(open func() (radio.Transmitter, error)) (radio.Transmitter, error) {
	keyer, err := ptt.NewKeyer(st.keying())
	if err != nil {
		return nil, err
	}
	tx, err := open()
	if err != nil {
		return nil, errors.Join(err, keyer.Close())
	}
	return keyedTransmitter{tx, keyer}, nil
}

// Close unkeys the radio once the card has played all, or has been stopped.
func (k keyedTransmitter) Close() error {
	err := k.Transmitter.Close()
	if unkeying := k.keyer.Close(); unkeying != nil {
		return unkeying // which matters more, and must not pass for an interruption
	}
	return err
}

// Suspend unkeys the radio. The next sound keys it again.
func (k keyedTransmitter) Suspend() (resume func()) {
	_ = k.keyer.Release() // a guard tries again
	return func() {}
}
