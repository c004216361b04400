package config

import (
	"slices"

	"github.com/sirencast/sirencast/internal/sys/ptt"
	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio/channel"
	"github.com/sirencast/sirencast/radio/devices"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// setting is one row of the table.
type setting struct {
	name     string
	fallback string // the default, as a user would write it; empty for none
	field
	usage string
}

// table lists the settings, each bound to its field of s.
func (s *Settings) table() []setting {
	usual := usualRadio()
	return []setting{
		{"scheme", link.Schemes()[0], choice(&s.Scheme, link.Schemes()), "how the picture is coded: " + textenc.Either(link.Schemes())},
		{"symbols", "150k", whole(&s.Symbols, units.Count, 1, payload.MaxSymbols), "budget for a picture, or for a frame of video"},
		{"airtime", "", duration(&s.Airtime), "the budget as time on the air, for a picture or a frame; for audio 5s to 5m (default: 32s for audio)"},
		{"model", "", path(&s.Model), "model file, instead of the scheme's own"},
		{"seed", "1", seed(&s.Seed), "seed of everything random"},
		{"min-snr", "", number(&s.MinSNR, units.Decibels, -10, 40), "SNR of the worst listener who must get the base (default: -6 for layered, -5 in audio; -3 for siren and hybrid; else 1)"},
		{"target-snr", "10", number(&s.TargetSNR, units.Decibels, -10, 60), "SNR of the listener to optimise for; the default rises with --min-snr"},
		{"air-version", "", whole(&s.Version, units.Count, 1, modem.Version), "on-air version to send; 1 reaches receivers that have not been upgraded (default: 2 for layered, digital, siren and hybrid, else 1)"},
		{"steps", "", whole(&s.Steps, units.Count, 0, 1e9), "training steps (default: chosen for the model)"},
		{"size", "", size(&s.Size), "scale to this size; 800x or x600 keeps the shape"},
		{"latency", "", moment(&s.Latency), "most delay of live video, such as 250ms; it shortens the groups, at some cost to the picture"},
		{"no-sound", "false", toggle(&s.NoSound), "leave a video's sound out"},
		{"microphone", "", word(&s.Microphone), "send this sound card's input as the video's sound; \"default\" for the usual one"},
		{"pipe-format", "y4m", choice(&s.PipeFormat, []string{"y4m", "mkv"}), "video on standard output: y4m, or mkv, which has the sound too"},
		{"fps", "", number(&s.FPS, units.Frames, 0.01, 240), "frames a second of video (default: the source's)"},

		{"waveform", "wide", waveform(&s.Waveform), "wide for an SDR, or audio for a voice radio or a loudspeaker, which --radio audio implies"},
		{"rate", "8M", number(&s.Rate, units.SampleRate, 8e3, 1e9), "samples a second; a radio has its own default, and sound 48k"},
		{"bandwidth", "1M", number(&s.Bandwidth, units.Hertz, 1e5, 5e6), "width of the signal, 100k to 5M"},
		{"offset", "0", number(&s.Offset, units.Hertz, -5e8, 5e8), "where the signal lies from the centre of the samples"},
		{"format", "", format(&s.Format), "sample format: " + textenc.Either(iqfile.Formats()) + "; the last two are only read (default: by extension; cs8 for a pipe)"},
		{"callsign", "", callsign(&s.Callsign), "station name sent in each burst, up to 12 ASCII characters"},
		{"repeat", "1", whole(&s.Repeat, units.Count, 0, 1e9), "times to send everything; 0 for ever"},
		{"count", "", whole(&s.Count, units.Count, 0, 1e9), "stop after this many pictures"},
		{"duration", "", duration(&s.Duration), "stop after this long, such as 90s or 10m"},

		{"radio", "", device(&s.Radio), "use a radio: " + textenc.Either(devices.Forms())},
		{"freq", "", number(&s.Freq, units.Hertz, usual.Frequency.Min, usual.Frequency.Max), "carrier frequency, such as 915M or 433.92MHz"},
		{"rx-gain", "", number(&s.RXGain, units.Decibels, 0, mostGain), "receive gain of all stages together (default: about 30)"},
		{"rx-stages", "", list(&s.RXStages, "NAME=DB", parseStage), "receive gain of a stage, by the radio's name for it; may be repeated"},
		{"tx-stages", "", list(&s.TXStages, "NAME=DB", parseStage), "transmit gain of a stage, by the radio's name for it; may be repeated"},
		{"antenna", "", word(&s.Antenna), "antenna port of a radio that has several"},
		{"amp", "false", toggle(&s.Amp), "switch on the RF amplifier, about 11 dB"},
		{"bias-tee", "false", toggle(&s.BiasTee), "put DC power on the antenna port"},
		{"ppm", "0", number(&s.PPM, units.PPM, -1000, 1000), "error of this radio's crystal, to correct for"},

		{"ptt", "", keying(&s.PTT), "key a voice radio: " + ptt.Forms},
		{"ptt-lead", "", moment(&s.PTTLead), "time from keying to the burst (default: 200ms, or 700ms of tone for vox)"},
		{"ptt-tail", "100ms", moment(&s.PTTTail), "time from the last sound to unkeying"},
		{"cw-id", "false", toggle(&s.CWID), "send the callsign in Morse at the end, and at least every 10 minutes"},
		{"drive", "0", number(&s.Drive, units.Decibels, -60, 0), "level of the sound that is sent, -60 to 0"},

		{"freq-range", "", span(&s.FreqRange, usual.Frequency), "frequencies that the station's page may choose, such as 430M:440M (default: --freq alone)"},
		{"max-tx-gain", "", whole(&s.MaxTXGain, units.Decibels, 0, mostGain), "highest transmit gain that the page may choose (default: --tx-gain)"},
		{"viewers", "false", toggle(&s.Viewers), "let browsers that lack the secret look at the station's page"},

		{"json", "false", toggle(&s.JSON), "print results as JSON, one object a line"},
		{"ui", "false", toggle(&s.UI), "serve the live view in a browser"},
		{"listen", "127.0.0.1:8073", address(&s.Listen), "address of the live view"},

		{"snr", "inf", noise(&s.SNR, -100, 200), "Es/N0 of the simulated channel, or for sound the SNR in 2500 Hz; inf for no noise"},
		{"profile", "awgn", choice(&s.Profile, channel.Profiles()), "simulated channel: " + textenc.Either(channel.Profiles())},
		{"interference", "", path(&s.Interference), "recording to mix in as another station"},
	}
}

// impairments lists the settings that change a profile, each bound to its field
// of c. Their defaults are the profile's.
func impairments(c *channel.Config) []setting {
	return []setting{
		{"interference-rate", "", number(&c.InterferenceRate, units.SampleRate, 1e3, 1e9), "sample rate of that recording, if it does not say"},
		{"sir", "", number(&c.SIR, units.Decibels, -100, 200), "signal power over that recording's (default 0)"},
		{"other", "", list(&c.Others, "KIND:OFFSET:DB[:WIDTH]", channel.ParseOther), "another signal: tone, fm, keyed or neighbour, such as tone:120k:20; may be repeated"},
		{"clicks", "", number(&c.Clicks, units.Ratio, 0, 0.5), "share of the time that impulses take, such as 0.005"},
		{"click-level", "", number(&c.ClickLevel, units.Decibels, -100, 100), "their power over the signal's (default 30)"},
		{"compression", "", number(&c.Compression, units.Decibels, 0, 60), "level at which the sender's amplifier saturates, over the signal's RMS"},
		{"retune", "", list(&c.Retunes, "AT:STEP", channel.ParseRetune), "a step of the carrier offset, such as 80ms:5k; may be repeated"},
		{"cfo", "", number(&c.CarrierOffset, units.Hertz, -5e8, 5e8), "carrier offset; positive when the sender is high"},
		{"clock-ppm", "", number(&c.ClockPPM, units.PPM, -1e4, 1e4), "sample clock offset; positive when the sender is fast"},
		{"drift", "", number(&c.Drift, units.HertzASecond, -1e6, 1e6), "drift of the carrier as the boards warm"},
		{"phase-noise", "", number(&c.PhaseNoise, units.Degrees, 0, 180), "phase noise, RMS"},
		{"leak", "", number(&c.Leak, units.Ratio, 0, 100), "leaked carrier over the signal's RMS amplitude"},
		{"echo", "", list(&c.Echoes, "DELAY:DB", channel.ParseEcho), "a path besides the direct one, such as 2.5us:-6; may be repeated"},
		{"doppler", "", number(&c.Doppler, units.Hertz, 0, 1e7), "greatest Doppler shift of Rayleigh fading"},
		{"spread", "", number(&c.Spread, units.Hertz, 0, 1e7), "Doppler spread of fading on HF, as 2σ"},
		{"reverb", "", duration(&c.Reverb), "sound: a room's reverberation time, such as 400ms"},
		{"direct", "", number(&c.Direct, units.Decibels, -40, 40), "sound: the direct sound over that reverberation (default 0)"},
		{"emphasis", "", number(&c.Emphasis, units.Decibels, -12, 12), "sound: tilt for each octave, such as FM's 6 or -6"},
		{"voice-filter", "", toggle(&c.Narrow), "sound: pass only 300 to 2700 Hz"},
		{"agc", "", duration(&c.AGC), "sound: decay time of the receiver's AGC"},
		{"gain", "", number(&c.Gain, units.Decibels, -120, 120), "receiver's level above the one that suits 8 bits"},
		{"iq-gain", "", number(&c.IQGain, units.Decibels, -20, 20), "gain of Q over that of I"},
		{"iq-phase", "", number(&c.IQPhase, units.Degrees, -45, 45), "error of the right angle between I and Q"},
		{"swap-iq", "", toggle(&c.SwapIQ), "exchange I and Q; for sound, the wrong sideband"},
		{"dc", "", number(&c.DC, units.Ratio, 0, 1), "DC offset; full scale is 1"},
		{"clip", "", number(&c.Clip, units.Ratio, 0, 1), "clip I and Q at this level; full scale is 1"},
		{"bits", "", whole(&c.Bits, units.Count, 0, 24), "bits of the receiver's converter; 0 for no quantisation"},
		{"gap", "", list(&c.Gaps, "KIND:AT:LENGTH", channel.ParseGap), "samples to zero, cut or repeat, such as cut:50ms:9ms; may be repeated"},
		{"lead", "", duration(&c.Lead), "noise before the input"},
		{"tail", "", duration(&c.Tail), "noise after the input"},
		{"signal-power", "", number(&c.Power, units.Ratio, 0, 1e12), "mean power of the input while it is on (default: measured)"},
	}
}

// all lists every setting. The impairments are only checked, not kept.
func (s *Settings) all() []setting {
	rows := append(s.table(), s.gains()...)
	return slices.Concat(rows, s.schemeSettings(rows), impairments(new(channel.Config)))
}
