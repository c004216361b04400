// Package soundcard is the driver of the specs "audio" and "audio:DEVICE". Its samples are sound,
// as modem.Audio has it. It uses PulseAudio or PipeWire, or else ALSA, on Linux; ffmpeg on macOS;
// and the system's waveform audio on Windows.
package soundcard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/internal/phy/audio"
	"github.com/sirencast/sirencast/radio"
)

// Driver returns the driver.
func Driver() radio.Driver {
	return radio.Driver{Name: "audio", Form: "audio[:DEVICE]", Open: func(name string) (radio.Device, error) { return device(name), nil }, List: list}
}

// system is a way to reach sound cards. Its streams have 16-bit samples, least significant byte
// first. An empty id is the default card's.
type system interface {
	cards() ([]card, error)
	// play opens one channel.
	play(ctx context.Context, id string, rate int) (player, error)
	// record opens two channels.
	record(ctx context.Context, id string, rate int) (recorder, error)
}

type card struct {
	id, name       string
	plays, records bool
}

// player takes samples at the pace of the card. Its calls return soon after its context ends.
type player interface {
	write(samples []byte) error
	// drain returns when all has been played.
	drain() error
	close()
}

// recorder's calls return soon after its context ends.
type recorder interface {
	// read returns the next samples, which stay valid until the next call, and whether any were
	// lost before them.
	read() (samples []byte, lost bool, err error)
	close()
}

func list(bool) (found []radio.Listing, err error) {
	s, _ := choose("")
	cards, err := s.cards()
	if err != nil {
		err = fmt.Errorf("cannot list the sound cards: %w", err)
	}
	for _, c := range cards {
		uses := map[[2]bool]string{{true, true}: "plays and records", {true, false}: "plays", {false, true}: "records"}
		found = append(found, radio.Listing{Spec: "audio:" + c.id, Name: fmt.Sprintf("%s (%s)", c.name, uses[[2]bool{c.plays, c.records}])})
	}
	if len(found) == 0 && err == nil {
		err = errors.New("no sound card found")
	}
	return found, err
}

// device is a card's id, or a part of its id or its name.
type device string

func (device) Capabilities() radio.Capabilities { return radio.Capabilities{Sound: true, Rate: 48_000} }

func (device) Check(t radio.Tuning) error {
	if !(t.Rate >= audio.MinRate && t.Rate <= audio.MaxRate) || t.Rate != radio.Hz(int(t.Rate)) {
		return fmt.Errorf("a sound card cannot run at %v; use a whole number from 8k to 192k", t.Rate)
	}
	return nil
}

// find returns the card that plays, or the one that records.
func (d device) find(playing bool) (system, card, error) {
	s, exact := choose(string(d))
	if d == "" || exact != "" {
		return s, card{id: exact, name: cmp.Or(exact, "the default sound card")}, nil
	}
	cards, err := s.cards()
	if err != nil {
		return nil, card{}, err
	}
	cards = slices.DeleteFunc(cards, func(c card) bool { return playing && !c.plays || !playing && !c.records })
	if i := slices.IndexFunc(cards, func(c card) bool { return c.id == string(d) || c.name == string(d) }); i >= 0 {
		return s, cards[i], nil
	}
	cards = slices.DeleteFunc(cards, func(c card) bool {
		return !strings.Contains(strings.ToLower(c.id+"\n"+c.name), strings.ToLower(string(d)))
	})
	// A card's own input is meant sooner than the copy of its output.
	if inputs := slices.DeleteFunc(slices.Clone(cards), func(c card) bool { return strings.HasSuffix(c.id, ".monitor") }); len(inputs) > 0 {
		cards = inputs
	}
	switch len(cards) {
	case 0:
		return nil, card{}, fmt.Errorf("no sound card is named %q; `sirencast devices` lists them", string(d))
	case 1:
		return s, cards[0], nil
	}
	return nil, card{}, fmt.Errorf("%q fits both %s and %s; give more of the name", string(d), cards[0].id, cards[1].id)
}
