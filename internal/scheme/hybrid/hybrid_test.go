package hybrid

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/scheme/hybrid/base"
	"github.com/sirencast/sirencast/payload"
)

var small = image.Pt(125, 93)

// pan returns frames as a Y4M file holds them.
func pan(t testing.TB, size image.Point, from, frames int) (clip []*image.RGBA) {
	photo := picture.Resize(testenv.Photo(t), size.Mul(2))
	for i := range frames {
		clip = append(clip, video.ToPlanar(testenv.Crop(photo, image.Rectangle{Max: size}.Add(image.Pt((from+i)*2%size.X, size.Y/2))), size).RGBA(size))
	}
	return clip
}

func noise(size image.Point, frames int) (clip []*image.RGBA) {
	random := rand.New(rand.NewPCG(1, 2))
	for range frames {
		frame := video.NewPlanar(size)
		for i := range frame.Data {
			frame.Data[i] = byte(80 + random.IntN(96))
		}
		clip = append(clip, frame.RGBA(size))
	}
	return clip
}

type ends struct {
	testing.TB
	*encoder
	listener codec.GroupDecoder
	notes    []string
}

func newEnds(t testing.TB, s codec.Session) *ends {
	testenv.Program(t, "ffmpeg")
	e := &ends{TB: t}
	s.Note = func(note string) { e.notes = append(e.notes, note) }
	sender, err := Scheme{}.NewEncoder(t.Context(), s)
	testenv.Check(t, err)
	e.encoder = sender.(*encoder)
	e.listener, err = Scheme{}.NewDecoder(t.Context(), s)
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, errors.Join(sender.Close(), e.listener.Close())) })
	return e
}

func broadcast(symbols int) codec.Session {
	return codec.Session{Options: codec.Options{Symbols: symbols, MinSNR: -3, TargetSNR: 10}, Pace: codec.Stored}
}

func (e *ends) send(frames []*image.RGBA) *payload.Payload {
	e.Helper()
	encoded, err := e.EncodeGroup(e.Context(), frames, codec.Clip{Rate: video.RateOf(25)})
	testenv.Check(e, err)
	if got := encoded.Symbols(); got > e.Symbols*len(frames) {
		e.Errorf("%d frames took %d symbols", len(frames), got)
	}
	return &encoded.Payload
}

func (e *ends) psnr(p *payload.Payload, frames []*image.RGBA, snr float64) (mean float64) {
	e.Helper()
	got, err := e.listener.DecodeGroup(codec.Input{Received: ideal.Channel{SNR: snr, Seed: 1}.Pass(p), Size: frames[0].Rect.Size()}, len(frames), codec.Clip{})
	testenv.Check(e, err)
	for i := range frames {
		mean += quality.PSNR(frames[i], got[i]) / float64(len(frames))
	}
	return mean
}

func TestEveryDecibelShows(t *testing.T) {
	e, frames := newEnds(t, broadcast(3000)), pan(t, small, 0, 8)
	p, before := e.send(frames), 27.0
	for _, snr := range []float64{-3, 1, 5, 10, 20} {
		got := e.psnr(p, frames, snr)
		if got < before+0.5 {
			t.Errorf("%.2f dB at %g dB, after %.2f", got, snr, before)
		}
		before = got
	}
}

func TestEachPresetCodesGroupsOfEveryLength(t *testing.T) {
	for _, preset := range base.Presets[1:] {
		t.Run(preset.String(), func(t *testing.T) {
			t.Parallel()
			e := newEnds(t, broadcast(9000))
			e.presets = []base.Preset{preset}
			for i, length := range []int{8, 8, 1, 1, 2, 3, 3, 4, 5, 7} {
				frames := pan(t, small, 9*i, length)
				if got := e.psnr(e.send(frames), frames, 10); got < 29 || e.notes != nil {
					t.Errorf("%d frames: %.2f dB; %q", length, got, e.notes)
				}
			}
		})
	}
}

func TestTheBaseFitsAtCuts(t *testing.T) {
	for _, pace := range []codec.Pace{codec.Stored, codec.Live} {
		s := broadcast(3000)
		s.Pace = pace
		e, flat := newEnds(t, s), slices.Repeat([]*image.RGBA{picture.Grey(small)}, 8)
		for i, group := range []struct {
			frames []*image.RGBA
			least  float64
		}{{flat, 45}, {pan(t, small, 0, 8), 27}, {noise(small, 8), 12}, {slices.Concat(flat[:5], pan(t, small, 20, 3)), 25}, {pan(t, small, 0, 8), 25}} {
			if got := e.psnr(e.send(group.frames), group.frames, -3); got < group.least {
				t.Errorf("pace %v, group %d: %.2f dB", pace, i, got)
			}
		}
	}
}

func TestATinyBudgetIsAllResidual(t *testing.T) {
	e, frames := newEnds(t, broadcast(300)), pan(t, small, 0, 8)
	if got := e.psnr(e.send(frames), frames, 15); got < 21 || len(e.notes) != 1 || !strings.Contains(e.notes[0], "no base fits") {
		t.Errorf("%.2f dB; %q", got, e.notes)
	}
	e.Symbols = 20
	if _, err := e.EncodeGroup(t.Context(), frames, codec.Clip{}); !errors.Is(err, codec.ErrBudget) {
		t.Errorf("got %v", err)
	}
}

func TestASlowMachineStepsDownAndSaysSo(t *testing.T) {
	e := newEnds(t, broadcast(3000))
	e.choosePresets(small, 8, video.RateOf(25))
	for _, took := range []time.Duration{900, 900, 200, 100, 100, 100, 200} { // one hiccup
		e.keepUp(took*time.Millisecond, 320*time.Millisecond)
	}
	if e.notes != nil {
		t.Errorf("got %q", e.notes)
	}
	for range 5 {
		e.keepUp(400*time.Millisecond, 320*time.Millisecond)
	}
	if want := []string{"this machine is too slow for H.265 veryfast; going on with H.264 medium"}; !slices.Equal(e.notes, want) {
		t.Errorf("got %q", e.notes)
	}
}

// forge returns a burst that is intact, whatever its section holds.
func forge(data []byte) codec.Input {
	return codec.Input{Received: &payload.Received{Sections: []payload.ReceivedSection{{Data: data}}}, Size: small}
}

func withStream(h header, stream []byte) []byte {
	h.Stream = uint32(len(stream))
	data, _ := binary.Append(nil, binary.BigEndian, h)
	return append(data, stream...)
}

func TestAStrangersStreamCostsOnlyItsGroup(t *testing.T) {
	for _, preset := range base.Presets[1:3] {
		t.Run(preset.String(), func(t *testing.T) {
			t.Parallel()
			streamOf := func(frames []*image.RGBA) (header, []byte, *payload.Payload) {
				e := newEnds(t, broadcast(frames[0].Rect.Dx()*24))
				e.presets = []base.Preset{preset}
				p := e.send(frames)
				h, stream, _, err := parse(p.Sections[0].Data)
				testenv.Check(t, err)
				return h, stream, p
			}
			e, frames := newEnds(t, broadcast(3000)), pan(t, small, 0, 3)
			h, stream, good := streamOf(frames)
			_, large, _ := streamOf(slices.Repeat([]*image.RGBA{picture.Grey(image.Pt(1280, 720))}, 3))
			_, long, _ := streamOf(pan(t, small, 0, 8))
			flipped, other, unknown := slices.Clone(stream), h, h
			for i := 120; i < len(flipped); i += 37 {
				flipped[i] ^= 0x55
			}
			other.Codec, unknown.Codec = base.H264+base.H265-h.Codec, 6
			slice := bytes.LastIndex(stream[:120], []byte{0, 0, 1})
			want := e.psnr(good, frames, 10)
			for name, data := range map[string][]byte{
				"too large": withStream(h, large), "too long": withStream(h, long), "flipped": withStream(h, flipped),
				"cut": withStream(h, stream[:len(stream)/2]), "no parameters": withStream(h, stream[slice:]),
				"the other codec": withStream(other, stream), "an unknown codec": withStream(unknown, stream),
				"a playlist": withStream(h, []byte("#EXTM3U\n#EXTINF:1,\nfile:clip.y4m\n")), "short": withStream(h, stream)[:40],
			} {
				e.listener.Close() // which forgets the parameters
				if _, err := e.listener.DecodeGroup(forge(data), 3, codec.Clip{}); !errors.Is(err, codec.ErrMalformed) {
					t.Errorf("%s: got %v", name, err)
				}
				if got := e.psnr(good, frames, 10); got != want {
					t.Errorf("after %s: %.2f dB, not %.2f", name, got, want)
				}
			}
		})
	}
}

// FuzzDecodeGroup's seed has no base, so that the model is reached with no checksum in the way.
func FuzzDecodeGroup(f *testing.F) {
	e := newEnds(f, broadcast(700))
	f.Add(e.send(pan(f, small, 0, 3)).Sections[0].Data)
	f.Add(withStream(header{Version: version, Codec: base.H265}, []byte("\x00\x00\x01\x26\x01\xAF\x00\x00\x01\x02\x01")))
	f.Fuzz(func(t *testing.T, data []byte) {
		in := forge(data)
		in.Analog, in.Noise = slices.Repeat([]float32{1}, 4200), slices.Repeat([]float32{0.1}, 4200)
		if frames, err := (Scheme{}).DecodeGroup(in, 3); err == nil && (len(frames) != 3 || frames[2].Rect.Size() != small) {
			t.Errorf("got %d frames", len(frames))
		}
	})
}

// BenchmarkGroup times eight frames; softcast has its like.
func BenchmarkGroup(b *testing.B) {
	size := image.Pt(352, 288)
	frames := pan(b, size, 0, 8)
	for _, preset := range base.Presets {
		e := newEnds(b, broadcast(28_000))
		e.presets = []base.Preset{preset}
		in := codec.Input{Received: ideal.Channel{SNR: 10}.Pass(e.send(frames)), Size: size}
		b.Run(fmt.Sprint("encode/", preset), func(b *testing.B) {
			for b.Loop() {
				e.send(frames)
			}
		})
		b.Run(fmt.Sprint("decode/", preset), func(b *testing.B) {
			for b.Loop() {
				_, err := e.listener.DecodeGroup(in, len(frames), codec.Clip{})
				testenv.Check(b, err)
			}
		})
	}
}
