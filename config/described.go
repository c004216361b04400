package config

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/devices"
)

// schemeSettings lists the settings that schemes describe, but for any whose name
// one of the other rows has.
func (s *Settings) schemeSettings(others []setting) (rows []setting) {
	fields := s.schemeFields()
	for _, described := range link.Settings() {
		if slices.Contains(names(others), described.Name) {
			continue
		}
		f := field{form: forms[described.Kind], isPath: described.Kind == codec.Path, set: func(text string) error {
			if err := described.Check(text); err != nil || fields[described.Name].set == nil {
				return err
			}
			return fields[described.Name].set(text)
		}}
		rows = append(rows, setting{described.Name, described.Default, f, described.Usage})
	}
	return rows
}

var forms = map[codec.Kind]string{codec.Toggle: toggleForm, codec.Whole: units.Count.Name, codec.Number: units.Ratio.Name, codec.Duration: "TIME", codec.Path: "FILE"}

// schemeFields binds the schemes' settings that have a field in s. A new one needs none.
func (s *Settings) schemeFields() map[string]field {
	count := func(dst *int) field { return whole(dst, units.Count, 0, math.MaxInt32) }
	return map[string]field{
		"layers": count(&s.Layers), "width": count(&s.Width), "batch": count(&s.Batch), "hidden": count(&s.Hidden),
		"analog": toggle(&s.Analog), "send-model": toggle(&s.SendModel), "tied": toggle(&s.Tied), "grey": toggle(&s.Grey), "learn": toggle(&s.Learn),
		"face-detector": path(&s.FaceDetector), "face-landmarks": path(&s.FaceLandmarks), "feedback": path(&s.Feedback), "recogniser": path(&s.Recogniser),
		"switch-after": duration(&s.SwitchAfter), "alpha": number(&s.Alpha, units.Ratio, 0, math.Inf(1)),
	}
}

// schemeValues returns those of the schemes' settings that were given, and that
// codec.Options has no field for.
func (s *Settings) schemeValues() (values codec.Values) {
	for _, described := range link.Settings() {
		if !s.Given(described.Name) || scheme.HasField(described.Name) {
			continue
		}
		text := s.value(described.Name).Text
		if described.Kind == codec.Path {
			text = expandHome(text)
		}
		if values == nil {
			values = codec.Values{}
		}
		values[described.Name] = text
	}
	return values
}

// usualRadio describes the radio whose ranges the settings have.
func usualRadio() radio.Capabilities {
	d, err := devices.Open("")
	if err != nil {
		panic("config: the first driver refuses an empty address")
	}
	return d.Capabilities()
}

const mostGain = 120 // dB

func (s *Settings) gainFields() map[string]*int {
	return map[string]*int{"tx": &s.TXGain, "lna": &s.LNAGain, "vga": &s.VGAGain}
}

// gains lists the settings of the radio's gains.
func (s *Settings) gains() (rows []setting) {
	for _, g := range usualRadio().Gains {
		usage := fmt.Sprintf("%s; on a HackRF %g to %g", g.Usage, g.Min, g.Max)
		if g.Step > 1 {
			usage += fmt.Sprintf(" in steps of %g", g.Step)
		}
		// Another radio checks its own ranges. The row of the radio comes before these.
		ofHackRF, ofAny := stepped(s.gainFields()[g.Name], units.Decibels, g.Min, g.Max, g.Step), whole(s.gainFields()[g.Name], units.Decibels, 0, mostGain)
		f := field{form: ofAny.form, set: func(text string) error { return map[bool]field{true: ofHackRF, false: ofAny}[s.usesHackRF()].set(text) }}
		rows = append(rows, setting{g.Name + "-gain", fmt.Sprint(g.Default), f, usage})
	}
	return rows
}

// Tuning returns the settings of the radio, with its own rate unless one was given. The radio does
// all the tuning, Offset included, so a modem sees the signal at 0 Hz.
func (s *Settings) Tuning() radio.Tuning {
	t := radio.Tuning{
		Frequency: s.Freq + s.Offset, Rate: s.SampleRate(), Bandwidth: s.Bandwidth, PPM: s.PPM, Amp: s.Amp, BiasTee: s.BiasTee,
		Antenna: s.Antenna, Gains: map[string]float64{},
	}
	if device, err := devices.Open(s.Radio); err == nil && !s.Given("rate") {
		t.Rate = device.Capabilities().Rate
	} else if s.Radio == SimulatedRadio {
		t.Rate = s.SimulationRate()
	}
	for name, dB := range s.gainFields() {
		// The HackRF's stages in a settings file are not meant for another radio.
		if s.Typed(name+"-gain") || s.usesHackRF() && (s.Given(name+"-gain") || !s.Given("rx-gain")) || name == radio.GainTX {
			t.Gains[name] = float64(*dB)
		}
	}
	if s.Given("rx-gain") {
		t.Gains[radio.GainRX] = s.RXGain
	}
	for prefix, stages := range map[string][]Stage{"": s.RXStages, radio.StageTX: s.TXStages} {
		for _, stage := range stages {
			t.Gains[prefix+stage.Name] = stage.DB
		}
	}
	return t
}

func (s *Settings) usesHackRF() bool { return s.Radio == "" || strings.HasPrefix(s.Radio, "hackrf") }

func parseStage(text string) (Stage, error) {
	name, value, _ := strings.Cut(text, "=")
	dB, err := units.Decibels.Within(value, -100, 100)
	if name = strings.TrimSpace(name); name == "" || err != nil {
		return Stage{}, fmt.Errorf("%q is not a stage's gain: write NAME=DB, such as LNA=20", text)
	}
	return Stage{name, dB}, nil
}
