package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/radio"
)

// amplifier is the stage that only Tuning.Amp switches on. A module's own overall gain would.
const amplifier = "AMP"

var prefixes = [...]string{sending: radio.StageTX, receiving: ""}

// stage is one of a radio's gains.
type stage struct {
	name string
	radio.Range
	known bool // its range is
}

func (s *session) stages() (all []stage) {
	l := s.lib
	for _, name := range l.strings(func(n *uint) **byte { return l.gains(s.handle, s.way, 0, n) }) {
		g := stage{name: name}
		if g.Range, g.known = s.gains[s.way][name]; l.gainRange != nil {
			g.Range, g.known = l.gainRange(s.handle, s.way, 0, name), true
		}
		all = append(all, g)
	}
	return all
}

func (s *session) setGains() error {
	l, stages := s.lib, s.stages()
	for _, key := range slices.Sorted(maps.Keys(s.tuning.Gains)) {
		name, forSending := strings.CutPrefix(key, prefixes[sending])
		named := func(g stage) bool { return strings.EqualFold(g.name, name) }
		if key != radio.GainRX && key != radio.GainTX && forSending == (s.way == sending) && !slices.ContainsFunc(stages, named) {
			return fmt.Errorf("%s has no gain %q in this direction; it has %s", s.driver, name, describe(stages))
		}
	}
	values, err := share(stages, s.way, s.tuning)
	if err != nil {
		return fmt.Errorf("%s %w; it has %s", s.driver, err, describe(stages))
	}
	if s.way == receiving { // an AGC would move in the middle of a burst
		l.setGainMode(s.handle, s.way, 0, false)
		s.pass()
	}
	// The HackRF's module works its amplifier only through the overall gain. Nothing is on the air
	// yet, and the other stages follow.
	if s.amp = values[amplifier] > 0; s.driver == "hackrf" {
		var all float64
		for i := 0; i < len(stages) && s.amp; i++ {
			all += stages[i].Max
		}
		if err := s.check("set its amplifier", l.setAllGains(s.handle, s.way, 0, all)); err != nil {
			return err
		}
	}
	for _, g := range stages {
		if dB, ok := values[g.name]; ok {
			if err := s.check("set its gain "+g.name, l.setGain(s.handle, s.way, 0, g.name, dB)); err != nil {
				return err
			}
		}
	}
	return nil
}

// share returns each stage's gain. A transmitter starts from its least, and a receiver from
// what suits an antenna.
func share(stages []stage, way direction, t radio.Tuning) (map[string]float64, error) {
	const usual = 32 // dB
	overall := [...]string{sending: radio.GainTX, receiving: radio.GainRX}[way]
	var span float64
	for _, g := range stages {
		if g.name != amplifier {
			span += g.Max - g.Min
		}
	}
	wanted, given := t.Gains[overall]
	switch {
	case wanted > span:
		return nil, fmt.Errorf("has no --%s-gain of %g dB", overall, wanted)
	case t.Amp && !slices.ContainsFunc(stages, func(g stage) bool { return g.name == amplifier }):
		return nil, errors.New("has no amplifier for --amp")
	case !given && way == receiving:
		wanted = min(usual, 0.7*span)
	}
	values := map[string]float64{}
	for _, g := range stages {
		dB, named := t.Gains[prefixes[way]+strings.ToLower(g.name)]
		switch {
		case g.name == amplifier:
			values[g.name] = map[bool]float64{false: g.Min, true: g.Max}[t.Amp]
		case named && g.known && !g.Holds(dB):
			return nil, fmt.Errorf("has no gain %s of %g dB", g.name, dB)
		case named:
			values[g.name] = dB
		case g.known && span > 0:
			values[g.name] = g.Min + (g.Max-g.Min)*wanted/span
		case way == sending:
			values[g.name] = 0
		}
	}
	return values, nil
}

func describe(stages []stage) string {
	var texts []string
	for _, g := range stages {
		if text := g.name; g.known {
			texts = append(texts, fmt.Sprintf("%s from %g to %g dB", text, g.Min, g.Max))
		} else {
			texts = append(texts, text)
		}
	}
	return cmp.Or(strings.Join(texts, ", "), "none")
}
