package softcast

import (
	"context"
	"errors"
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/sys/cpu"
	"github.com/sirencast/sirencast/payload"
)

func encodeGroup(t rapid.TB, frames []*image.RGBA, symbols int) *payload.Payload {
	t.Helper()
	e, err := Scheme{}.EncodeGroup(context.Background(), frames, codec.Options{Symbols: symbols})
	checkBudget(t, e, err, symbols*len(frames))
	return &e.Payload
}

// worstPSNR returns the PSNR of the poorest frame.
func worstPSNR(t rapid.TB, frames []*image.RGBA, in *payload.Received) float64 {
	t.Helper()
	got, err := Scheme{}.DecodeGroup(codec.Input{Received: in, Size: frames[0].Rect.Size()}, len(frames))
	if err != nil {
		t.Fatal(err)
	}
	worst := math.Inf(1)
	for i, frame := range frames {
		worst = min(worst, quality.PSNR(frame, got[i]))
	}
	return worst
}

// scene returns a group in which the camera pans, and a patch crosses the view.
func scene(t testing.TB, size, pan image.Point) []*image.RGBA {
	photo := testenv.Photo(t)
	frames := make([]*image.RGBA, codec.MaxGroupFrames)
	for i := range frames {
		frames[i] = testenv.Crop(photo, image.Rectangle{Max: size}.Add(pan.Mul(i)))
		patch := image.Rectangle{Max: size.Div(4)}.Add(image.Pt(20+3*i, 40))
		draw.Draw(frames[i], patch, photo, image.Pt(280, 100), draw.Src)
	}
	return frames
}

func TestGroupsBeatFrameByFrame(t *testing.T) {
	const symbols, leastGain = 7000, 3
	channel := ideal.Channel{SNR: 10}
	for _, pan := range []image.Point{{}, {3, 2}} {
		frames := scene(t, image.Pt(176, 144), pan)
		alone := psnr(t, frames[4], channel.Pass(encode(t, frames[4], symbols)))
		if together := worstPSNR(t, frames, channel.Pass(encodeGroup(t, frames, symbols))); together < alone+leastGain {
			t.Errorf("pan %v: %.1f dB in a group, and %.1f alone", pan, together, alone)
		}
	}
}

func TestAnyGroupIsExactOnAnAmpleBudget(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 66).Draw(t, "width"), rapid.IntRange(1, 34).Draw(t, "height"))
		frames := make([]*image.RGBA, rapid.IntRange(1, codec.MaxGroupFrames).Draw(t, "frames"))
		for i := range frames {
			frames[i] = speckled(size, uint64(i))
		}
		in := noiseless.Pass(encodeGroup(t, frames, 10_000))
		if got := worstPSNR(t, frames, in); got < 55 {
			t.Fatalf("%.1f dB", got)
		}
	})
}

func TestGroupsDecodeOnEveryTier(t *testing.T) {
	frames := scene(t, image.Pt(100, 70), image.Pt(2, 0))
	in := ideal.Channel{SNR: 10, Erased: 0.05}.Pass(encodeGroup(t, frames, 3000))
	want := worstPSNR(t, frames, in)
	for _, tier := range cpu.Supported() {
		cputest.With(tier, func() {
			if got := worstPSNR(t, frames, in); math.Abs(got-want) > 0.01 {
				t.Errorf("%v: %.3f dB, want %.3f", tier, got, want)
			}
		})
	}
}

func TestGroupLimits(t *testing.T) {
	frame := flat(image.Pt(16, 16), color.RGBA{9, 99, 200, 255})
	for name, frames := range map[string][]*image.RGBA{
		"none":        nil,
		"too many":    slices.Repeat([]*image.RGBA{frame}, codec.MaxGroupFrames+1),
		"mixed sizes": {frame, speckled(image.Pt(16, 17), 1)},
		"too large":   {{Rect: image.Rect(0, 0, 3840, 2160)}},
	} {
		if _, err := (Scheme{}).EncodeGroup(t.Context(), frames, codec.Options{Symbols: 5000}); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	if _, err := (Scheme{}).EncodeGroup(t.Context(), []*image.RGBA{frame}, codec.Options{Symbols: 100}); !errors.Is(err, codec.ErrBudget) {
		t.Errorf("100 symbols: %v", err)
	}
	encodeGroup(t, scene(t, image.Pt(352, 288), image.Pt(1, 0)), analog.MinSymbols)
	if got := worstPSNR(t, []*image.RGBA{frame}, noiseless.Pass(encodeGroup(t, []*image.RGBA{frame}, 2000))); !math.IsInf(got, 1) {
		t.Errorf("a flat frame: %.1f dB", got)
	}
}

// BenchmarkGroup times eight frames of 352×288.
func BenchmarkGroup(b *testing.B) {
	frames := scene(b, image.Pt(352, 288), image.Pt(2, 1))
	b.Run("encode", func(b *testing.B) {
		for b.Loop() {
			encodeGroup(b, frames, 28_000)
		}
	})
	for name, erased := range map[string]float64{"decode": 0, "decode with gaps": 0.05} {
		in := codec.Input{Received: ideal.Channel{SNR: 10, Erased: erased}.Pass(encodeGroup(b, frames, 28_000)), Size: frames[0].Rect.Size()}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := (Scheme{}).DecodeGroup(in, len(frames)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
