package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirencast/sirencast/internal/eval/demo"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/phy/audio"
	"github.com/sirencast/sirencast/internal/phy/spectrum"
	"github.com/sirencast/sirencast/internal/station/web"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
)

// transceiver is a station's radio, as its page works it. It holds the page to the command line's limits.
type transceiver struct {
	*halfDuplex
	modem modem.Config
	view  atomic.Pointer[web.Live]

	occupancy spectrum.Occupancy
	readings  int

	lock     sync.Mutex
	station  *Station // with the frequency and the gain of the moment; replaced, never changed
	state    web.RadioState
	occupied time.Time // when the channel last was
	began    time.Time // the transmission; zero until it has
	length   time.Duration
	sending  sync.WaitGroup
}

func (st *Station) newTransceiver(ctx context.Context) (*transceiver, error) {
	_, _, cfg, err := st.device()
	if err != nil {
		return nil, err
	}
	t := &transceiver{modem: cfg, station: st}
	if t.state, err = st.radioState(); err != nil {
		return nil, err
	}
	if t.occupancy.Width = float64(cfg.Bandwidth / cfg.Rate); cfg.Waveform == modem.Audio {
		t.occupancy.Band = spectrum.Band{Centre: (audio.Low + audio.High) / 2.0 / spectrum.SoundRate, Width: 2000.0 / spectrum.SoundRate}
	}
	t.halfDuplex = &halfDuplex{ctx: ctx, notify: t.say, open: func(ctx context.Context) (radio.Receiver, error) {
		device, tuning, _, err := t.tuned().device()
		if tuning.Note = t.say; err != nil {
			return nil, err
		}
		return guarded(func() (radio.Receiver, error) { return device.Receive(ctx, tuning) })
	}}
	_, err = t.resume()
	return t, err
}

// radioState returns the state at the start, with the limits.
func (st *Station) radioState() (web.RadioState, error) {
	s := st.Settings
	r := web.RadioState{Waveform: s.Waveform.String(), Callsign: s.Callsign, Frequency: float64(s.Freq), Simulated: st.simulated != nil}
	r.Frequencies, r.Gain = [2]float64{r.Frequency, r.Frequency}, float64(s.TXGain)
	if r.Gains = [2]float64{0, r.Gain}; s.Given("max-tx-gain") {
		r.Gains[1] = float64(s.MaxTXGain)
	}
	if s.Given("freq-range") {
		r.Frequencies = [2]float64{s.FreqRange.Min, s.FreqRange.Max}
	}
	if r.Gain > r.Gains[1] || r.Frequency != 0 && (r.Frequency < r.Frequencies[0] || r.Frequency > r.Frequencies[1]) {
		return r, usage.New("--freq must lie within --freq-range, and --tx-gain may not be over --max-tx-gain")
	}
	r.Airtime = cmp.Or(s.Airtime.Seconds(), 1.2*float64(s.Symbols)/float64(s.Bandwidth))
	if s.Waveform == modem.Audio {
		r.Gain, r.Gains = s.Drive, [2]float64{-60, s.Drive}
		r.Airtime, r.Airtimes = cmp.Or(s.Airtime, audio.Airtime(s.Symbols)).Seconds(), []float64{5, 8, 16, 32, 64, 95, 180, 300}
	} else {
		for _, factor := range []float64{0.25, 0.5, 2, 4, 8} {
			r.Airtimes = append(r.Airtimes, factor*r.Airtime)
		}
	}
	r.Airtimes = slices.Compact(slices.Sorted(slices.Values(append(r.Airtimes, r.Airtime))))
	r.SNRs = []float64{max(s.MinSNR, -3), max(s.MinSNR+4, 7), max(s.MinSNR+8, 20)}
	return r, nil
}

func (t *transceiver) say(message string) {
	t.tuned().Console.Say(message)
	if view := t.view.Load(); view != nil {
		view.Notify(time.Now().Format(time.TimeOnly) + " " + message)
	}
}

func (t *transceiver) tuned() *Station {
	t.lock.Lock()
	defer t.lock.Unlock()
	return t.station
}

// close returns when the radio is off.
func (t *transceiver) close() {
	t.lock.Lock()
	t.state.Sending = true // so that no more starts
	t.lock.Unlock()
	t.sending.Wait()
	_ = t.away(func() error { return nil }) // the driver has said what it could
}

// watch notes whether the channel is in use, by a signal that the meter sees or by a burst that was heard.
func (t *transceiver) watch(meter *spectrum.Meter, heard time.Time) {
	var readings []spectrum.Reading
	readings, t.readings = meter.Since(t.readings)
	for i := range readings {
		if t.occupancy.Add(&readings[i]) {
			heard = time.Now()
		}
	}
	t.lock.Lock()
	defer t.lock.Unlock()
	if heard.After(t.occupied) {
		t.occupied = heard
	}
}

// State implements web.Radio.
func (t *transceiver) State() web.RadioState {
	const lingers = 2500 * time.Millisecond
	t.lock.Lock()
	defer t.lock.Unlock()
	s := t.state
	if s.Busy = time.Since(t.occupied) < lingers && !s.Sending; s.Sending && !t.began.IsZero() {
		s.Progress = min(time.Since(t.began).Seconds()/t.length.Seconds(), 1)
	}
	return s
}

var errSending = errors.New("the station is sending; stop that first")

// Tune implements web.Radio.
func (t *transceiver) Tune(frequency, gain float64) error {
	t.lock.Lock()
	s, st := t.state, t.station.with(t.modem.Waveform)
	within := func(v float64, limits [2]float64) bool { return v >= limits[0] && v <= limits[1] }
	if st.Settings.Freq, st.Settings.TXGain = radio.Hz(frequency), int(gain); t.modem.Waveform == modem.Audio {
		st.Settings.Drive, st.Settings.TXGain = gain, 0
	}
	_, _, _, err := st.device()
	switch {
	case s.Sending:
		err = errSending
	case frequency != s.Frequency && !within(frequency, s.Frequencies):
		err = fmt.Errorf("--freq-range allows %s", radio.Spans([]radio.Range{{Min: s.Frequencies[0], Max: s.Frequencies[1]}}))
	case !within(gain, s.Gains) || gain != s.Gain && gain != math.Trunc(gain):
		err = fmt.Errorf("the command line allows whole decibels from %g to %g", s.Gains[0], s.Gains[1])
	case err == nil:
		t.station, t.state.Frequency, t.state.Gain = st, frequency, gain
	}
	if t.lock.Unlock(); err != nil || frequency == s.Frequency || t.modem.Waveform == modem.Audio {
		return err
	}
	return t.away(func() error { return nil })
}

// Prepare implements web.Radio.
func (t *transceiver) Prepare(ctx context.Context, m func(picture.Fit) (*image.RGBA, error), callsign string, seconds float64) (*demo.Broadcast, error) {
	st := t.tuned()
	opts, err := st.Options(st.Settings.Scheme)
	if !slices.Contains(t.State().Airtimes, seconds) {
		err = errors.New("that is not one of the station's air times")
	} else if st.Settings.CWID && opts.Waveform == modem.Audio {
		err = cmp.Or(err, audio.CheckMorse(callsign))
	}
	if err != nil {
		return nil, err
	}
	opts.Callsign, opts.Symbols = callsign, st.Settings.SymbolsIn(time.Duration(math.Round(seconds*1e6))*time.Microsecond)
	scaled, err := m(picture.Fit{Symbols: opts.Symbols, Slow: true})
	if err != nil {
		return nil, err
	}
	rate := modem.NativeRate(t.modem.Bandwidth)
	if opts.Waveform == modem.Audio {
		rate = audio.MinRate
	}
	air := channel.Config{Rate: rate, Bandwidth: t.modem.Bandwidth, Audio: opts.Waveform == modem.Audio}
	return demo.Setup{Options: opts, Channel: air}.Encode(ctx, st.Settings.Scheme, scaled)
}

// Send implements web.Radio.
func (t *transceiver) Send(ctx context.Context, b *demo.Broadcast, callsign string, repeats int) error {
	t.lock.Lock()
	if t.state.Sending {
		t.lock.Unlock()
		return errSending
	}
	st := t.station.with(t.modem.Waveform)
	t.state.Sending, t.began, t.length = true, time.Time{}, time.Duration(repeats)*b.Message.Airtime(t.modem.Bandwidth)
	t.sending.Add(1)
	t.lock.Unlock()
	defer func() {
		t.lock.Lock()
		defer t.lock.Unlock()
		t.state.Sending = t.ctx.Err() != nil
		t.sending.Done()
	}()
	st.Settings.Callsign = cmp.Or(callsign, st.Settings.Callsign)
	send := func() error {
		return st.transmitToRadio(ctx, func(out radio.Writer, cfg modem.Config) (time.Duration, error) {
			t.lock.Lock()
			t.began = time.Now()
			t.lock.Unlock()
			return t.length, link.Send(ctx, out, link.SendOptions{Modem: cfg, Repeats: repeats}, b.Transmission)
		})
	}
	if st.simulated != nil {
		return send()
	}
	return t.away(send)
}
