package modem_test

import (
	"cmp"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
	"github.com/sirencast/sirencast/radio/iqfile"
)

const soundRate = 8000

var audioFormat = modem.Format{Version: 2, Waveform: modem.Audio}

// spoken is a payload of Gaussian values and a short section, and its sound.
type spoken struct {
	payload.Payload
	message *modem.Message
	sound   testenv.Samples
}

func speak(t testing.TB, airtime time.Duration, seed uint64, repeats int) *spoken {
	draw, s := rand.New(rand.NewPCG(seed, 0)), new(spoken)
	s.Sections = []payload.Section{{Data: []byte("a short section"), Protection: 10}}
	for n := 2 * (audioFormat.Capacity(0, airtime) - s.Symbols()); len(s.Analog) < n; {
		s.Analog = append(s.Analog, float32(draw.NormFloat64()))
	}
	var err error
	s.message, err = audioFormat.NewMessage(&s.Payload, modem.Label{byte(seed)}, "N0CALL")
	testenv.Check(t, err)
	tx, err := modem.NewTransmitter(modem.AudioConfig(soundRate))
	testenv.Check(t, err)
	for repeat := range repeats {
		testenv.Check(t, tx.Send(&s.sound, s.message, repeat))
	}
	return s
}

func overVoice(t testing.TB, sound []complex64, profile string, snr float64, change func(*channel.Config)) (heard testenv.Samples) {
	c, err := channel.Profile(profile, 1, soundRate, modem.AudioBandwidth)
	testenv.Check(t, err)
	if c.Audio, c.SNR, c.Lead, c.Tail = true, snr, 777*time.Millisecond, time.Second; change != nil {
		change(&c)
	}
	air, err := channel.New(&heard, c)
	testenv.Check(t, err)
	testenv.Check(t, cmp.Or(air.Write(sound), air.Close()))
	return heard
}

func listenTo(t testing.TB, sound []complex64) []*modem.Burst {
	rx, err := modem.NewReceiver(modem.AudioConfig(soundRate))
	testenv.Check(t, err)
	return append(rx.Feed(sound), rx.Flush()...)
}

// fidelity returns the SNR, in dB, of the best estimates of the analog values. It also checks that
// the burst is as sure of them as it should be.
func (s *spoken) fidelity(t testing.TB, b *modem.Burst) float64 {
	t.Helper()
	got := b.Decode()
	if b.Callsign != "N0CALL" || !got.Intact() || len(got.Analog) != len(s.Analog) {
		t.Fatalf("heard %q, intact %v, with %d values", b.Callsign, got.Intact(), len(got.Analog))
	}
	var actual, claimed float64
	for i, v := range got.Analog {
		kept := 1 / (1 + float64(got.Noise[i]))
		actual, claimed = actual+math.Pow(kept*float64(v)-float64(s.Analog[i]), 2), claimed+1-kept
	}
	testenv.Near(t, "the error against the claimed one, in dB", 10*math.Log10(actual/claimed), 0, 1)
	return 10 * math.Log10(float64(len(s.Analog))/actual)
}

func TestAudioSurvivesWhatVoiceRadiosDo(t *testing.T) {
	s := speak(t, 10*time.Second, 1, 1)
	gaps := func(gaps ...channel.Gap) func(*channel.Config) { return func(c *channel.Config) { c.Gaps = gaps } }
	gap := func(kind channel.GapKind, at, length time.Duration) channel.Gap {
		return channel.Gap{Kind: kind, At: at * time.Millisecond, Length: length * time.Millisecond}
	}
	// The limiter and the noise leave 10.7 dB at an SNR of 12.
	for name, c := range map[string]struct {
		profile     string
		snr, least  float64
		change      func(*channel.Config)
		offset, ppm float64
	}{
		"clean":                  {"awgn", 12, 10.4, nil, 0, 0},
		"weak":                   {"awgn", -5, 1.1, nil, 0, 0},
		"the limiter is undone":  {"awgn", 30, 17, nil, 0, 0},
		"high and fast":          {"awgn", 12, 10.4, func(c *channel.Config) { c.CarrierOffset, c.ClockPPM = 263, 2000 }, 263, 2000},
		"low, slow and mirrored": {"awgn", 12, 10.3, func(c *channel.Config) { c.CarrierOffset, c.ClockPPM, c.SwapIQ = -250, -2000, true }, -250, -2000},
		"emphasis and AGC":       {"awgn", 12, 10.1, func(c *channel.Config) { c.Emphasis, c.AGC = -6, 100*time.Millisecond }, 0, 0},
		"a whistle":              {"awgn", 12, 10, func(c *channel.Config) { c.Others = []channel.Other{{Kind: channel.Tone, Offset: 1011, Level: 20}} }, 0, 0},
		"a lost start":           {"awgn", 12, 10.3, gaps(gap(channel.Cut, 0, 650)), 0, 0},
		"lost buffers":           {"awgn", 12, 9, gaps(gap(channel.Cut, 2000, 3), gap(channel.Repeat, 4000, 11), gap(channel.Zero, 5500, 30), gap(channel.Cut, 7000, 47)), 0, 0},
		"half way":               {"awgn", 12, 2.8, gaps(gap(channel.Cut, 0, 5000)), 0, 0},
		"poor":                   {"hf-poor", 12, 7.3, nil, 0, 0},
		"disturbed":              {"hf-disturbed", 12, 7, nil, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			bursts := listenTo(t, overVoice(t, s.sound, c.profile, c.snr, c.change))
			if len(bursts) != 1 {
				t.Fatalf("heard %d bursts", len(bursts))
			}
			b := bursts[0]
			if got := s.fidelity(t, b); got < c.least || b.Truncated || b.Late != (name == "half way") || b.Swapped != (c.offset < 0) {
				t.Errorf("the values have %.2f dB, want %g; truncated %v, late %v, swapped %v", got, c.least, b.Truncated, b.Late, b.Swapped)
			}
			testenv.Near(t, "the offset", float64(b.Offset), c.offset, 1)
			testenv.Near(t, "the clock", b.ClockPPM, c.ppm, 80)
			if c.change == nil && c.snr < 20 {
				testenv.Near(t, "the SNR", b.SNR, c.snr, 1)
			}
			if name == "a whistle" && (len(b.Removed.Signals) != 1 || math.Abs(float64(b.Removed.Signals[0].Centre)-(1011-1500)) > 3) {
				t.Errorf("removed %+v", b.Removed)
			}
		})
	}
}

func TestAudioBurstsAreToldApartAndAddUp(t *testing.T) {
	t.Parallel()
	first, second := speak(t, 5*time.Second, 1, 3), speak(t, 8*time.Second, 2, 1)
	mistuned := overVoice(t, second.sound[:5*soundRate], "awgn", 3, func(c *channel.Config) { c.CarrierOffset = 90 })
	// The second is broken off and begun again, and then comes from another station.
	heard := slices.Concat(overVoice(t, slices.Concat(first.sound, second.sound[:4*soundRate], second.sound), "awgn", 3, nil), mistuned, overVoice(t, second.sound[:6*soundRate], "awgn", 3, func(c *channel.Config) { c.Tail = 0 }))
	bursts := listenTo(t, heard)
	if len(bursts) != 7 {
		t.Fatalf("heard %d bursts", len(bursts))
	}
	for i, want := range []float64{1, 1, 1, 0.45, 1, 0.6, 0.73} {
		testenv.Near(t, "the share that was heard", bursts[i].Heard, want, 0.07)
	}
	if !bursts[6].Truncated || bursts[3].Truncated || !bursts[3].SameMessage(bursts[6]) || bursts[0].SameMessage(bursts[3]) {
		t.Error("the bursts' marks are wrong")
	}

	rx, err := modem.NewReceiver(modem.AudioConfig(soundRate))
	testenv.Check(t, err)
	var again []*modem.Burst
	var shares []float64
	for piece := range slices.Chunk(heard, 7777) {
		if again = append(again, rx.Feed(piece)...); len(again) == 0 {
			if preview := rx.Preview(); preview != nil {
				shares = append(shares, preview.Heard)
			}
		}
	}
	if again = append(again, rx.Flush()...); !slices.EqualFunc(again, bursts, func(a, b *modem.Burst) bool {
		return a.Heard == b.Heard && a.Truncated == b.Truncated && math.Abs(a.SNR-b.SNR) < 0.01
	}) {
		t.Error("the cutting of the stream, or the previews, changed the bursts")
	}
	if len(shares) < 2 || shares[0] > 0.4 || !slices.IsSorted(shares) {
		t.Errorf("the previews had %.2f of the first burst", shares)
	}

	alone := first.fidelity(t, bursts[0])
	testenv.Check(t, cmp.Or(bursts[0].Combine(bursts[1]), bursts[0].Combine(bursts[2])))
	testenv.Near(t, "what two more repeats add", first.fidelity(t, bursts[0])-alone, 3.6, 0.3)
}

func TestEitherChannelOfTheSoundIsHeard(t *testing.T) {
	s := speak(t, 5*time.Second, 1, 1)
	heard, draw := overVoice(t, s.sound, "awgn", 12, nil), rand.New(rand.NewPCG(1, 2))
	for name, stereo := range map[string]func(float32) complex64{
		"right, beside loud noise": func(v float32) complex64 { return complex(float32(draw.NormFloat64()), v/1000) },
		"in opposite phase":        func(v float32) complex64 { return complex(v, -v) },
	} {
		sound := slices.Clone(heard)
		for i, v := range sound {
			sound[i] = stereo(real(v))
		}
		if bursts := listenTo(t, sound); len(bursts) != 1 || s.fidelity(t, bursts[0]) < 10.3 {
			t.Errorf("%s: %d bursts, or a poor one", name, len(bursts))
		}
	}
}

func TestOtherModesGiveNoAudioBurst(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Data(t, "audio"), "*.wav"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no recordings", err)
	}
	for _, path := range paths {
		in, err := iqfile.Open(path, "")
		testenv.Check(t, err)
		defer in.Close()
		rx, err := modem.NewReceiver(modem.AudioConfig(in.Info().Rate))
		testenv.Check(t, err)
		bursts, sound := 0, make([]complex64, 4096)
		for n := 0; !errors.Is(err, io.EOF); n, err = in.Read(sound) {
			testenv.Check(t, err)
			bursts += len(rx.Feed(sound[:n]))
		}
		if bursts += len(rx.Flush()); bursts > 0 || rx.Stats() != (modem.Stats{}) {
			t.Errorf("%s: %d bursts, and %+v", path, bursts, rx.Stats())
		}
	}
}

func TestAudioRefusesWhatItCannotCarry(t *testing.T) {
	small := &payload.Payload{Analog: make([]float32, 10)}
	_, video := audioFormat.NewMessage(small, modem.Label{9: 8}, "")
	_, long := audioFormat.NewMessage(&payload.Payload{Analog: make([]float32, 2*audioFormat.Capacity(0, time.Hour)+2)}, modem.Label{}, "")
	wide, err := modem.NewTransmitter(modem.DefaultConfig())
	testenv.Check(t, err)
	for i, err := range []error{video, long, wide.Send(new(testenv.Samples), speak(t, 5*time.Second, 1, 0).message, 0), modem.AudioConfig(radio.Hz(math.NaN())).Validate()} {
		if err == nil {
			t.Errorf("case %d was accepted", i)
		}
	}
}

// Each edit cuts, repeats, scales or spoils a stretch of a burst's sound.
func FuzzAudioEdits(f *testing.F) {
	s := speak(f, 5*time.Second, 1, 1)
	f.Add([]byte{0, 0, 200})
	f.Add([]byte{1, 40, 90, 2, 100, 30, 3, 7, 1})
	f.Add([]byte{4, 0, 255, 0, 30, 220})
	f.Fuzz(func(t *testing.T, edits []byte) {
		sound := slices.Clone(s.sound)
		for edit := range slices.Chunk(edits[:min(len(edits), 18)/3*3], 3) {
			from := len(sound) * int(edit[1]) / 256
			part := sound[from:min(from+int(edit[2])*int(edit[2])*2/3, len(sound))]
			switch kind := edit[0] % 6; kind {
			case 0:
				sound = slices.Delete(sound, from, from+len(part))
			case 1:
				sound = slices.Insert(sound, from, slices.Clone(part)...)
			default:
				for i := range part {
					part[i] *= complex([]float32{0, float32(math.NaN()), 1e5, 1e-20}[kind-2], 0)
				}
			}
		}
		for _, b := range listenTo(t, sound) {
			got := b.Decode()
			if math.IsNaN(b.SNR+float64(b.Offset)+b.ClockPPM) || slices.ContainsFunc(slices.Concat(got.Analog, got.Noise), func(v float32) bool { return math.IsNaN(float64(v)) }) {
				t.Errorf("a burst has what is no number: %+v", b.Estimate)
			}
		}
	})
}
