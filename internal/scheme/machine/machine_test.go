package machine_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/jpeg"
	"github.com/sirencast/sirencast/codec/machine"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	core "github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
	"github.com/sirencast/sirencast/payload"
)

func options(symbols int) codec.Options {
	opts := codec.DefaultOptions()
	opts.Symbols = symbols
	return opts
}

// send codes a picture, and passes it at the worst SNR that it is built for.
func send(t testing.TB, s codec.Scheme, m *image.RGBA, opts codec.Options) (*codec.Encoded, codec.Input) {
	t.Helper()
	e, err := s.Encode(t.Context(), m, opts)
	if err != nil {
		t.Fatal(err)
	}
	if e.Symbols() > opts.Symbols || math.Abs(e.Power()-1) > 1e-9 {
		t.Fatalf("%d symbols of power %g for a budget of %d", e.Symbols(), e.Power(), opts.Symbols)
	}
	return e, codec.Input{Received: ideal.Channel{SNR: opts.MinSNR, Seed: 1}.Pass(&e.Payload), Size: m.Rect.Size(), ModelID: e.ModelID}
}

func receive(t testing.TB, s codec.Scheme, in codec.Input) *image.RGBA {
	t.Helper()
	m, err := s.Decode(in)
	if err != nil {
		t.Fatal(err)
	}
	if m.Rect != (image.Rectangle{Max: in.Size}) || !m.Opaque() {
		t.Fatalf("a picture of %v for one of %v, or not opaque", m.Rect, in.Size)
	}
	return m
}

func TestEachBudgetIsFilledAndBuysMore(t *testing.T) {
	photo, last := testenv.Photo(t), 15.0
	for _, symbols := range []int{1000, 4000, 16_000, 50_000} {
		e, in := send(t, machine.Scheme{}, photo, options(symbols))
		psnr := quality.PSNR(photo, receive(t, machine.Scheme{}, in))
		t.Logf("%d symbols: %.2f dB, %s", symbols, psnr, e.Summary)
		if !in.Intact() || psnr < last+1 || e.Symbols() < symbols*9/10 {
			t.Errorf("%d of %d symbols give %.2f dB after %.2f; intact: %v", e.Symbols(), symbols, psnr, last, in.Intact())
		}
		last = psnr
	}
}

func TestBuiltInModelBeatsJPEGAtEqualBytes(t *testing.T) {
	photo, opts := testenv.Photo(t), options(30_000)
	opts.MinSNR = 6
	e, in := send(t, machine.Scheme{}, photo, opts)
	ours := quality.PSNR(photo, receive(t, machine.Scheme{}, in))
	opts.Symbols = payload.Convolutional.Symbols(len(e.Sections[0].Data))
	_, in = send(t, jpeg.Scheme{}, photo, opts)
	if theirs := quality.PSNR(photo, receive(t, jpeg.Scheme{}, in)); ours < theirs+1 {
		t.Errorf("%.2f dB against JPEG's %.2f", ours, theirs)
	}
}

func TestAnySize(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {1, 40}, {17, 15}, {1100, 3}, {33, 65}} {
		photo := picture.Resize(testenv.Photo(t), size)
		_, in := send(t, machine.Scheme{}, photo, options(150_000))
		if psnr := quality.PSNR(photo, receive(t, machine.Scheme{}, in)); psnr < 25 {
			t.Errorf("%v comes back at %.1f dB", size, psnr)
		}
	}
}

func TestTooSmallABudgetNamesOneThatWorks(t *testing.T) {
	photo := picture.Resize(testenv.Photo(t), image.Pt(96, 64))
	for _, symbols := range []int{-1, 0, 1, 30} {
		_, err := machine.Scheme{}.Encode(t.Context(), photo, options(symbols))
		if !errors.Is(err, codec.ErrBudget) {
			t.Fatalf("%d symbols: got %v", symbols, err)
		}
		var needed int
		_, advice, _ := strings.Cut(err.Error(), "needs")
		if _, err := fmt.Sscan(advice, &needed); err != nil {
			t.Fatal(err)
		}
		_, in := send(t, machine.Scheme{}, photo, options(needed))
		receive(t, machine.Scheme{}, in)
	}
}

func TestDamageKeepsWhatCameBefore(t *testing.T) {
	photo := testenv.Photo(t)
	_, in := send(t, machine.Scheme{}, photo, options(30_000))
	whole, section := receive(t, machine.Scheme{}, in), &in.Sections[0]
	for _, start := range []int{len(section.Data) / 2, 0} {
		section.Data[start] ^= 0xff
		section.Damaged = []payload.Span{{Start: start, End: start + 1}}
		got, corner := receive(t, machine.Scheme{}, in), image.Rect(0, 0, 64, 32)
		kept := quality.PSNR(picture.Crop(whole, corner), picture.Crop(got, corner)) > 50
		if last := got.RGBAAt(450, 299); kept != (start > 0) || last.R != 128 || last.B != 128 {
			t.Errorf("damage at byte %d: the first corner is kept: %v; the last pixel is %v", start, kept, last)
		}
	}
}

func TestModelsAreNamed(t *testing.T) {
	builtIn, err := core.Load(nil)
	if err != nil {
		t.Fatal(err)
	}
	photo, opts := picture.Resize(testenv.Photo(t), image.Pt(48, 32)), options(5000)
	_, usual := send(t, machine.Scheme{}, photo, opts)
	opts.Model = core.Marshal(builtIn.Network(), core.Purpose{Steps: 1})
	_, own := send(t, machine.Scheme{}, photo, opts)
	if _, err := (machine.Scheme{}).Decode(own); !errors.Is(err, codec.ErrModel) || !strings.Contains(err.Error(), fmt.Sprintf("%08x", own.ModelID)) {
		t.Errorf("without the model: %v", err)
	}
	own.Model, usual.Model = opts.Model, opts.Model
	receive(t, machine.Scheme{}, own)
	receive(t, machine.Scheme{}, usual)
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (machine.Scheme{}).Encode(ctx, testenv.Photo(t), options(5000)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	var id uint32
	for _, symbols := range []int{250, 3000} {
		e, _ := send(f, machine.Scheme{}, picture.Resize(testenv.Photo(f), image.Pt(100, 70)), options(symbols))
		f.Add(e.Sections[0].Data, uint8(100), uint8(70), int16(-1))
		f.Add(e.Sections[0].Data, uint8(33), uint8(1), int16(9))
		id = e.ModelID
	}
	f.Fuzz(func(t *testing.T, data []byte, width, height uint8, damage int16) {
		section := payload.ReceivedSection{Data: data}
		if damage >= 0 {
			section.Damaged = []payload.Span{{Start: int(damage), End: len(data)}}
		}
		size := image.Pt(int(width), int(height))
		m, err := machine.Scheme{}.Decode(codec.Input{Received: &payload.Received{Sections: []payload.ReceivedSection{section}}, Size: size, ModelID: id})
		if err == nil && m.Rect.Size() != size {
			t.Errorf("a picture of %v for one of %v", m.Rect, size)
		}
	})
}

func Benchmark352(b *testing.B) {
	photo, opts := picture.Resize(testenv.Photo(b), image.Pt(352, 352)), options(40_000)
	_, in := send(b, machine.Scheme{}, photo, opts)
	b.Run("encode", func(b *testing.B) {
		for b.Loop() {
			if _, err := (machine.Scheme{}).Encode(b.Context(), photo, opts); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("decode", func(b *testing.B) {
		for b.Loop() {
			receive(b, machine.Scheme{}, in)
		}
	})
}
