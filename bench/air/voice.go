package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"flag"
	"fmt"
	"image"
	"image/draw"
	"log"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/kovidgoyal/imaging"
	"gonum.org/v1/gonum/stat"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
)

var (
	airtime = flag.Duration("airtime", 32*time.Second, "of the audio waveform")
	minSNR  = flag.Float64("min-snr", link.Options{Options: codec.DefaultOptions(), Waveform: modem.Audio}.WithUsualMinSNR("layered").MinSNR, "of the audio waveform")
)

const soundRate = 12_000

type sound []complex64

func (s *sound) Write(samples []complex64) error {
	*s = append(*s, samples...)
	return nil
}

// voiced is a picture, cut to 640×480, as sound.
type voiced struct {
	original *image.RGBA
	sound    sound
}

func voiceAll(pictures []*image.RGBA) (all []voiced) {
	opts := link.DefaultOptionsFor("layered")
	opts.Waveform, opts.MinSNR, opts.Symbols = modem.Audio, *minSNR, modem.Format{Waveform: modem.Audio}.Capacity(0, *airtime)
	for _, m := range pictures {
		v := voiced{original: opaque(imaging.Fill(m, 640, 480, imaging.Center, imaging.Lanczos))}
		must(0, link.Send(context.Background(), &v.sound, link.SendOptions{Modem: modem.AudioConfig(soundRate)}, send("layered", v.original, opts).Transmission))
		all = append(all, v)
	}
	return all
}

func opaque(m image.Image) *image.RGBA {
	rgba := image.NewRGBA(m.Bounds())
	draw.Draw(rgba, rgba.Rect, m, rgba.Rect.Min, draw.Src)
	return rgba
}

func voicePath(profile string, snr float64, seed int) channel.Config {
	c := must(channel.Profile(profile, uint64(seed), soundRate, modem.AudioBandwidth))
	c.Audio, c.SNR, c.Lead, c.Tail = true, snr, time.Duration(500+seed*37%1000)*time.Millisecond, time.Second/2
	return c
}

func (s sound) through(c channel.Config) (heard sound) {
	air := must(channel.New(&heard, c))
	must(0, cmp.Or(air.Write(s), air.Close()))
	return heard
}

// hear counts a picture that is not found as grey.
func (v voiced) hear(heard sound) (psnr float64, found, complete bool) {
	rx := must(modem.NewReceiver(modem.AudioConfig(soundRate)))
	bursts := append(rx.Feed(heard), rx.Flush()...)
	if len(bursts) == 0 {
		return link.PSNR(v.original, picture.Grey(v.original.Rect.Size())), false, false
	}
	for _, b := range bursts[1:] {
		must(0, bursts[0].Combine(b))
	}
	r := must(link.Decode(bursts[0], nil))
	return link.PSNR(v.original, r.Picture()), true, r.Complete
}

// voice prints the mean PSNR on each channel, and the shares of the runs that gave a picture and
// a whole base. A fading run is scaled to the mean power, as SSTVAE's are.
func voice(pictures []*image.RGBA) {
	all := voiceAll(pictures)
	for _, c := range []struct {
		profile string
		spread  radio.Hz
		snrs    []float64
	}{
		{"awgn", 0, []float64{-8, -6, -4, -2, 0, 3, 6, 10, 20, 30}}, {"hf-poor", 1.48, []float64{-3, 0, 6, 10, 20}},
		{"hf-good", 0, []float64{0, 10, 20}}, {"hf-moderate", 0, []float64{0, 10, 20}}, {"hf-disturbed", 0, []float64{0, 10, 20}},
		{"fm", 0, []float64{13, 20, 30}}, {"room", 0, []float64{10, 30}},
	} {
		for _, snr := range c.snrs {
			name := fmt.Sprintf("%s at %g dB", c.profile, snr)
			if !strings.Contains(name, *only) {
				continue
			}
			n := len(all) * max(*runs, 1)
			found, whole := make([]float64, n), make([]float64, n)
			psnrs := each(n, func(run int) float64 {
				v, path := all[run%len(all)], voicePath(c.profile, math.Inf(1), run)
				if path.Spread = cmp.Or(c.spread, path.Spread); path.Spread > 0 {
					gain := 2 * dsp.Energy(v.sound.through(path)) / float64(len(v.sound)) / math.Pow(path.SignalRMS(), 2)
					path.SNR = snr - 10*math.Log10(gain)
				} else {
					path.SNR = snr
				}
				psnr, ok, complete := v.hear(v.sound.through(path))
				found[run], whole[run] = map[bool]float64{true: 100}[ok], map[bool]float64{true: 100}[complete]
				return psnr
			})
			row(name, stat.Mean(psnrs, nil), stat.Mean(found, nil), stat.Mean(whole, nil))
		}
	}
}

// A mishap changes a path, and may change the sound after it.
type mishap struct {
	name   string
	change func(c *channel.Config, draw *rand.Rand)
	codec  string // ffmpeg's options
}

func buffers(every time.Duration, shortest, longest time.Duration) func(*channel.Config, *rand.Rand) {
	return func(c *channel.Config, draw *rand.Rand) {
		for at := time.Duration(0); at < *airtime; at += every {
			kind := []channel.GapKind{channel.Cut, channel.Cut, channel.Repeat, channel.Zero}[draw.IntN(4)]
			c.Gaps = append(c.Gaps, channel.Gap{Kind: kind, At: at + time.Duration(draw.Int64N(int64(every/2))), Length: shortest + time.Duration(draw.Int64N(int64(longest-shortest)))})
		}
	}
}

var mishaps = []mishap{
	{name: "Joining half way", change: func(c *channel.Config, _ *rand.Rand) {
		c.Gaps = []channel.Gap{{Kind: channel.Cut, Length: *airtime / 2}}
	}},
	{name: "Mistuned by 250 Hz", change: func(c *channel.Config, d *rand.Rand) { c.CarrierOffset = 250 * eitherSign(d) }},
	{name: "The same, through a 300–2700 Hz filter", change: func(c *channel.Config, d *rand.Rand) { c.CarrierOffset, c.Narrow = 250*eitherSign(d), true }},
	{name: "Drift of 1 Hz a second", change: func(c *channel.Config, d *rand.Rand) { c.Drift = float64(eitherSign(d)) }},
	{name: "Clocks 2,000 ppm apart", change: func(c *channel.Config, d *rand.Rand) { c.ClockPPM = 2000 * float64(eitherSign(d)) }},
	{name: "The wrong sideband", change: func(c *channel.Config, _ *rand.Rand) { c.SwapIQ = true }},
	{name: "Emphasis of ±6 dB an octave", change: func(c *channel.Config, d *rand.Rand) { c.Emphasis = 6 * float64(eitherSign(d)) }},
	{name: "AGC with a decay of 100 ms", change: func(c *channel.Config, _ *rand.Rand) { c.AGC = 100 * time.Millisecond }},
	{name: "The first second lost", change: func(c *channel.Config, _ *rand.Rand) {
		c.Gaps = []channel.Gap{{Kind: channel.Cut, Length: time.Second}}
	}},
	{name: "1 to 10 ms lost or added every second", change: buffers(time.Second, time.Millisecond, 10*time.Millisecond)},
	{name: "20 to 200 ms lost or added every 4 s", change: buffers(4*time.Second, 20*time.Millisecond, 200*time.Millisecond)},
	{name: "A whistle of +10 dB", change: func(c *channel.Config, d *rand.Rand) {
		c.Others = []channel.Other{{Kind: channel.Tone, Offset: radio.Hz(400 + 2200*d.Float64()), Level: 10}}
	}},
	{name: "Morse at +6 dB", change: func(c *channel.Config, d *rand.Rand) {
		c.Others = []channel.Other{{Kind: channel.Keyed, Offset: radio.Hz(400 + 2200*d.Float64()), Level: 6, Width: 16}}
	}},
	{name: "MP3 at 128 kbit/s", codec: "-c:a libmp3lame -b:a 128k -f mp3"},
	{name: "AAC at 128 kbit/s", codec: "-c:a aac -b:a 128k -f adts"},
	{name: "Opus at 64 kbit/s", codec: "-c:a libopus -b:a 64k -f ogg"},
	{name: "Opus for speech at 16 kbit/s", codec: "-c:a libopus -b:a 16k -application voip -f ogg"},
	{name: "A room: 0.4 s, direct sound 10 dB above", change: func(c *channel.Config, _ *rand.Rand) { c.Reverb, c.Direct = 400*time.Millisecond, 10 }},
	{name: "The same, direct sound level", change: func(c *channel.Config, _ *rand.Rand) { c.Reverb = 400 * time.Millisecond }},
	{name: "A room: 0.8 s, direct sound 5 dB below", change: func(c *channel.Config, _ *rand.Rand) { c.Reverb, c.Direct = 800*time.Millisecond, -5 }},
}

// voiceMishaps prints the mean and the worst dB of PSNR that each costs, at 12 dB and at 20.
func voiceMishaps(pictures []*image.RGBA) {
	all := voiceAll(pictures)
	measure := func(m mishap, snr float64) []float64 {
		return each(len(all), func(run int) float64 {
			path := voicePath("awgn", snr, run)
			if m.change != nil {
				m.change(&path, rand.New(rand.NewPCG(uint64(run), 1)))
			}
			psnr, _, _ := all[run].hear(all[run].sound.through(path).coded(m.codec))
			return psnr
		})
	}
	clean := map[float64][]float64{12: measure(mishap{}, 12), 20: measure(mishap{}, 20)}
	for _, m := range mishaps {
		var cells []float64
		for _, snr := range []float64{12, 20} {
			if !strings.Contains(m.name, *only) {
				break
			}
			losses := measure(m, snr)
			for i, psnr := range losses {
				losses[i] = clean[snr][i] - psnr
			}
			cells = append(cells, stat.Mean(losses, nil), slices.Max(losses))
		}
		if cells != nil {
			row(m.name, cells...)
		}
	}
}

// coded returns the sound after a lossy codec at 48 kHz, if there is one.
func (s sound) coded(codec string) sound {
	if codec == "" {
		return s
	}
	ffmpeg := func(in []byte, args string) []byte {
		cmd := exec.Command("ffmpeg", strings.Fields("-v error "+args+" -")...)
		cmd.Stdin, cmd.Stderr = bytes.NewReader(in), log.Writer()
		return must(cmd.Output())
	}
	raw := fmt.Sprintf("-f f32le -ar %d -ac 2", soundRate)
	out := ffmpeg(ffmpeg(must(binary.Append(nil, binary.LittleEndian, s)), raw+" -i - -af pan=mono|c0=c0 -ar 48000 "+codec), "-i - "+raw)
	s = make(sound, len(out)/8)
	must(binary.Decode(out, binary.LittleEndian, s))
	return s
}
