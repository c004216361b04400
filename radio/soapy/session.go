package soapy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

// A stream's codes, flags and limits.
const (
	timedOut, corrupted, overflowed, underflowed = -1, -3, -4, -7
	endOfBurst, hasTime                          = 2, 4
	// A blocked call cannot be cancelled, so none may wait long.
	callMicroseconds = 100_000
	patience         = 3 * time.Second // for samples to flow
)

var errFrozen = errors.New("the radio's driver does not answer; unplug the radio, and plug it in again")

// patiently runs calls of the library on one thread, which has their last error. It leaves them
// behind if they hang.
func patiently[T any](ctx context.Context, calls func() (T, error)) (result T, err error) {
	const longest = 30 * time.Second // some radios load their firmware first
	type outcome struct {
		result T
		err    error
	}
	done := make(chan outcome, 1)
	go func() {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		result, err := calls()
		done <- outcome{result, err}
	}()
	select {
	case o := <-done:
		return o.result, o.err
	case <-ctx.Done():
		return result, ctx.Err()
	case <-time.After(longest):
		return result, errFrozen
	}
}

// session is a device that has been made, with a stream that is set up in one direction.
type session struct {
	device
	lib     *library
	handle  handle
	stream  stream
	way     direction
	tuning  radio.Tuning
	speed   radio.Hz // the device's own rate
	shifter *dsp.Shifter
	amp     bool // it was switched on
	said    map[string]bool
}

func (d device) open(ctx context.Context, way direction, t radio.Tuning) (*session, error) {
	l, err := load()
	if err = cmp.Or(d.Check(t), err); err != nil {
		return nil, err
	}
	return patiently(ctx, func() (*session, error) {
		s := &session{device: d, lib: l, way: way, tuning: t, said: map[string]bool{}}
		journal.take()
		if s.handle = l.make(d.args); s.handle == 0 {
			complaint := l.lastError()
			return nil, d.absent(l, strings.Join(append(s.complaints(), complaint), "; "))
		}
		s.pass()
		if err := cmp.Or(s.setUp(), ctx.Err()); err != nil {
			s.close()
			return nil, err
		}
		return s, nil
	})
}

// complaints returns the errors that have been logged, and passes the warnings on.
func (s *session) complaints() (grave []string) {
	for _, e := range journal.take() {
		if e.grave {
			grave = append(grave, e.text)
		} else {
			s.say(e.text)
		}
	}
	return grave
}

// pass tells the user of all that has been logged.
func (s *session) pass() {
	for _, text := range s.complaints() {
		s.say(text)
	}
}

func (s *session) say(text string) {
	const most = 100
	if !s.said[text] && len(s.said) < most {
		s.said[text] = true
		s.tuning.Say(s.driver + ": " + text)
	}
}

// check takes a call's status. An error that was only logged counts too.
func (s *session) check(what string, status int32) error {
	var reasons []string
	if status != 0 {
		reasons = []string{cmp.Or(s.lib.lastError(), fmt.Sprint("error ", status))}
	}
	if reasons = append(reasons, s.complaints()...); len(reasons) == 0 {
		return nil
	}
	return fmt.Errorf("%s cannot %s: %s", s.driver, what, strings.Join(reasons, "; "))
}

func (s *session) setUp() error {
	l := s.lib
	if l.channels(s.handle, s.way) == 0 {
		return fmt.Errorf("%s does not %s", s.driver, [...]string{sending: "transmit; send with another radio", receiving: "receive"}[s.way])
	}
	for _, step := range []func() error{s.setRate, s.setFrequency, s.setAntenna, s.setGains} {
		if err := step(); err != nil {
			return err
		}
	}
	if s.tuning.BiasTee {
		if err := s.check("power the antenna", l.writeSetting(s.handle, s.biasTee, "true")); err != nil {
			return err
		}
	}
	if s.stream = l.setup(s.handle, s.way, "CF32", new(uint), 1, new(kwargs)); s.stream == 0 {
		return s.check("set up a stream", -1)
	}
	s.pass()
	return nil
}

func (s *session) setRate() error {
	l := s.lib
	s.speed = s.tuning.Rate
	rates := l.ranges(func(n *uint) *radio.Range { return l.rates(s.handle, s.way, 0, n) })
	if refusal := s.checkRate(s.speed, rates); refusal != nil && len(s.rates) == 0 {
		if s.speed = nearestRate(rates, s.speed, s.tuning.Bandwidth); s.tuning.Rate != anyRate || s.speed == 0 {
			return refusal
		}
	}
	if err := s.check("run at "+s.speed.String(), l.setRate(s.handle, s.way, 0, float64(s.speed))); err != nil {
		return fmt.Errorf("%w; give another --rate", err)
	}
	if actual := radio.Hz(l.rate(s.handle, s.way, 0)); !(math.Abs(float64(actual/s.speed)-1) < 100e-6) {
		return fmt.Errorf("%s runs at %v, not at %v; give that as --rate, or another", s.driver, actual, s.speed)
	}
	if s.driver == "plutosdr" && s.speed > 5.5e6 {
		s.say("USB loses samples above 5.5 Msps; lower --rate if pictures are damaged")
	}
	if s.filter == 0 {
		return nil
	}
	return s.check("set its filter", l.setBandwidth(s.handle, s.way, 0, float64(max(s.filter, s.speed))))
}

// nearestRate returns the slowest that is no slower than the wanted one, or else the fastest. It is 0
// if that cannot hold the bandwidth.
func nearestRate(rates []radio.Range, wanted, bandwidth radio.Hz) radio.Hz {
	above, fastest := math.Inf(1), 0.0
	for _, r := range rates {
		if fastest = max(fastest, r.Max); r.Min >= float64(wanted) {
			above = min(above, r.Min)
		}
	}
	if fastest < 1.1*float64(bandwidth) {
		return 0
	}
	return radio.Hz(min(above, fastest))
}

func (s *session) setFrequency() error {
	l, t := s.lib, s.tuning
	ranges := l.ranges(func(n *uint) *radio.Range { return l.frequencies(s.handle, s.way, 0, n) })
	reaches := func(f float64) bool {
		return len(ranges) == 0 || slices.ContainsFunc(ranges, func(r radio.Range) bool { return r.Holds(f) })
	}
	f, offset := float64(t.Frequency), dsp.Aside(float64(t.Bandwidth), float64(s.speed))
	if !reaches(f) {
		return fmt.Errorf("%s cannot tune to %v: give --freq from %s", s.driver, t.Frequency, radio.Spans(ranges))
	}
	if !reaches(f - offset) {
		offset = -offset
	}
	crystal := 1 + t.PPM*1e-6
	s.shifter = dsp.NewShifter(s.way == sending, float64(t.Bandwidth), float64(t.Rate), float64(s.speed)*crystal, offset)
	return s.check("tune to "+t.Frequency.String(), l.setFrequency(s.handle, s.way, 0, (f-offset)/crystal, new(kwargs)))
}

func (s *session) setAntenna() error {
	l := s.lib
	ports := l.strings(func(n *uint) **byte { return l.antennas(s.handle, s.way, 0, n) })
	index := func(name string) int {
		return slices.IndexFunc(ports, func(port string) bool { return strings.EqualFold(port, name) })
	}
	i := index(s.tuning.Antenna)
	switch {
	case i >= 0:
	case s.tuning.Antenna != "":
		return fmt.Errorf("%s has no antenna port %q in this direction; it has %s", s.driver, s.tuning.Antenna, strings.Join(ports, ", "))
	case index(s.antennas[s.way]) < 0:
		return nil
	default:
		if i = index("auto"); i < 0 {
			i = index(s.antennas[s.way])
		}
		s.say(fmt.Sprintf("using the antenna port %s; --antenna chooses among %s", ports[i], strings.Join(ports, ", ")))
	}
	return s.check("use the antenna port "+ports[i], l.setAntenna(s.handle, s.way, 0, ports[i]))
}

// close leaves the radio off.
func (s *session) close() {
	l := s.lib
	if s.amp {
		l.setAllGains(s.handle, s.way, 0, 0)
	}
	if s.tuning.BiasTee {
		l.writeSetting(s.handle, s.biasTee, "false")
	}
	if s.stream != 0 {
		l.closeStream(s.handle, s.stream)
	}
	l.unmake(s.handle)
	s.pass()
}

// await waits for a stream's goroutine to end, once it has been told to.
func await(over <-chan struct{}) error {
	select {
	case <-over:
		return nil
	case <-time.After(2 * patience):
		return errFrozen
	}
}
