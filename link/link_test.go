package link_test

import (
	"errors"
	"image"
	"image/color"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/softcast"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/media/synthetic"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio/channel"
)

func path(t testing.TB, profile string, snr float64, gaps ...channel.Gap) link.Path {
	t.Helper()
	cfg, err := channel.Profile(profile, 1, 2e6, 1e6)
	testenv.Check(t, err)
	cfg.SNR, cfg.Gaps = snr, gaps
	return link.Path{Channel: cfg}
}

func options(symbols int) link.Options {
	opts := link.DefaultOptions()
	opts.Symbols, opts.Steps = symbols, 300
	return opts
}

func TestWhatTheModemAndTheBoardsCost(t *testing.T) {
	photo, opts := testenv.Photo(t), options(60_000)
	encoded, err := softcast.Scheme{}.Encode(t.Context(), photo, opts.Options)
	testenv.Check(t, err)
	best, err := softcast.Scheme{}.Decode(codec.Input{Received: ideal.Channel{SNR: 10, Seed: 1}.Pass(&encoded.Payload), Size: photo.Rect.Size()})
	testenv.Check(t, err)

	for _, scheme := range []string{"layered", "siren", "softcast"} {
		sent, err := link.Encode(t.Context(), scheme, photo, opts)
		testenv.Check(t, err)
		psnr := func(p link.Path) float64 {
			r, err := sent.Loopback(t.Context(), p)
			testenv.Check(t, err)
			return quality.PSNR(photo, r.Picture())
		}
		atMost := func(what string, loss, most float64) {
			if t.Logf("%s: %s costs %.2f dB", scheme, what, loss); !(loss <= most) {
				t.Fail()
			}
		}
		plain := psnr(path(t, "awgn", 10))
		if scheme == "softcast" {
			atMost("the modem", quality.PSNR(photo, best)-plain, 0.4)
		}
		atMost("the hackrf profile at 10 dB", plain-psnr(path(t, "hackrf", 10)), 0.5)
		atMost("the hackrf profile at 20 dB", psnr(path(t, "awgn", 20))-psnr(path(t, "hackrf", 20)), 1)
		airtime := sent.Message.Airtime(1e6)
		for _, kind := range []channel.GapKind{channel.Zero, channel.Cut} {
			atMost("a gap of 5%", plain-psnr(path(t, "awgn", 10, channel.Gap{Kind: kind, At: airtime / 3, Length: airtime / 20})), 2)
		}
		weak := path(t, "awgn", 4)
		weak.Repeats = 4
		atMost("four repeats at 4 dB", plain-psnr(weak), 0.5)
	}
}

func TestAnyImageIsSentAsItLooksOverWhite(t *testing.T) {
	m := image.NewNRGBA(image.Rect(5, 5, 25, 15))
	m.SetNRGBA(5, 5, color.NRGBA{R: 255, A: 255})
	sent, err := link.Encode(t.Context(), "softcast", m, options(5000))
	testenv.Check(t, err)
	r, err := sent.Loopback(t.Context(), path(t, "awgn", math.Inf(1)))
	testenv.Check(t, err)
	if red, white := r.Picture().RGBAAt(0, 0), r.Picture().RGBAAt(19, 9); red.G > 3 || red.R < 252 || white.B < 252 {
		t.Errorf("got %v and %v", red, white)
	}
}

func TestLabel(t *testing.T) {
	b := &modem.Burst{Label: modem.Label{2, 1, 96, 1, 32, 0, 0, 0, 0, 8, 0, 7, 0, 0, 1, 0, 0x75, 0x30, 3, 0xe9}}
	d, err := link.Describe(b)
	testenv.Check(t, err)
	want := link.Clip{Stream: 7, First: 256, Rate: link.FrameRate{Frames: 30000, Seconds: 1001}}
	if d.Scheme != "softcast" || d.Size != image.Pt(352, 288) || d.Frames != 8 || d.Clip != want {
		t.Errorf("got %+v", d)
	}
	for want, label := range map[string]modem.Label{
		"newer sirencast": {200, 0, 1, 0, 1},
		"0×1":             {2, 0, 0, 0, 1},
		"16384×16384":     {2, 64, 0, 64, 0},
		"123772 symbols":  {5, 16, 0, 16, 0},
		"more than jpeg":  {3, 0, 1, 0, 1, 9: 2, 17: 25, 19: 1},
		"frame rate":      {2, 0, 1, 0, 1, 9: 2, 17: 25},
	} {
		if _, err := link.Decode(&modem.Burst{Label: label}, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := link.Encode(t.Context(), "morse", testenv.Photo(t), options(5000)); !errors.Is(err, link.ErrScheme) {
		t.Errorf("got %v", err)
	}
}

func TestAVeryLargePictureMustPayInSymbols(t *testing.T) {
	large := image.NewGray(image.Rect(0, 0, 2500, 2000))
	if _, err := link.Encode(t.Context(), "softcast", large, options(5999)); !errors.Is(err, codec.ErrBudget) {
		t.Errorf("got %v", err)
	}
	sent, err := link.Encode(t.Context(), "softcast", large, options(6000))
	testenv.Check(t, err)
	r, err := sent.Loopback(t.Context(), path(t, "awgn", 10))
	testenv.Check(t, err)
	for heard, accepted := range map[float64]bool{0.5: true, 0.49: false} {
		r.Burst.Heard = heard
		if _, err := link.Describe(r.Burst); (err == nil) != accepted {
			t.Errorf("with %g of it heard: got %v", heard, err)
		}
	}
}

// FuzzLabel puts any label on a burst of another scheme.
func FuzzLabel(f *testing.F) {
	sent, err := link.Encode(f.Context(), "softcast", image.NewGray(image.Rect(0, 0, 8, 8)), options(2000))
	testenv.Check(f, err)
	r, err := sent.Loopback(f.Context(), path(f, "awgn", 10))
	testenv.Check(f, err)
	for code := range byte(10) {
		f.Add([]byte{code, 0, 9, 0, 7})
		f.Add([]byte{code, 0, 9, 0, 7, 9: 1, 17: 25, 19: 1})
	}
	f.Fuzz(func(t *testing.T, label []byte) {
		b := *r.Burst
		b.Label = modem.Label{}
		copy(b.Label[:], label)
		b.Label[1], b.Label[3] = b.Label[1]&0xc0, b.Label[3]&0xc0 // small, or past the limits
		if got, err := link.Decode(&b, nil); err == nil && (len(got.Pictures) != max(1, got.Frames) || got.Picture().Rect.Size() != got.Size) {
			t.Fatalf("%d pictures of %v for %+v", len(got.Pictures), got.Picture().Rect, got.Description)
		}
	})
}

func TestEveryLDPCBaseDecodesAtTheMinimumSNR(t *testing.T) {
	const runs = 300
	photo := picture.Resize(testenv.Photo(t), image.Pt(160, 160))
	cfg := modem.Config{Rate: modem.NativeRate(1e6), Bandwidth: 1e6}
	for _, scheme := range []string{"layered", "digital", "blocks", "face", "machine"} {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			opts := options(8000)
			sent, err := link.Encode(t.Context(), scheme, photo, opts)
			testenv.Check(t, err)
			decoded := 0
			for seed := range uint64(runs) {
				rx, err := modem.NewReceiver(cfg)
				testenv.Check(t, err)
				var heard testenv.Samples
				air, err := channel.New(&heard, channel.Config{Rate: cfg.Rate, Bandwidth: cfg.Bandwidth, SNR: opts.MinSNR, Seed: seed})
				testenv.Check(t, err)
				testenv.Check(t, errors.Join(link.Send(t.Context(), air, link.SendOptions{Modem: cfg}, sent), air.Close()))
				if bursts := append(rx.Feed(heard), rx.Flush()...); len(bursts) == 1 && bursts[0].Decode().Intact() {
					decoded++
				}
			}
			if t.Logf("%d of %d", decoded, runs); decoded < runs*99/100 {
				t.Fail()
			}
		})
	}
}

func TestPicturesAreMeasuredAsTheyLook(t *testing.T) {
	dark, light := image.NewGray(image.Rect(3, 3, 23, 23)), synthetic.Flat(image.Pt(20, 20), color.RGBA{51, 51, 51, 255})
	file := filepath.Join(t.TempDir(), "dark.png")
	testenv.Check(t, link.SavePicture(file, dark))
	loaded, err := link.LoadPicture(file)
	testenv.Check(t, err)
	testenv.Near(t, "the PSNR", link.PSNR(loaded, light), 20*math.Log10(5), 1e-9)
	testenv.Near(t, "the SSIM", link.SSIM(dark, loaded), 1, 1e-9)
	if got := link.PSNR(dark, testCard()); !math.IsNaN(got) {
		t.Errorf("pictures of two sizes have a PSNR of %g", got)
	}
}

func TestABaseBuiltForAVeryHighSNRDecodesThere(t *testing.T) {
	for _, snr := range []float64{24, 30, 40} {
		opts := options(30_000)
		opts.MinSNR, opts.TargetSNR = snr, snr
		sent, err := link.Encode(t.Context(), "layered", testenv.Crop(testenv.Photo(t), image.Rect(0, 0, 300, 200)), opts)
		testenv.Check(t, err)
		if r, err := sent.Loopback(t.Context(), path(t, "awgn", snr)); err != nil || !r.Complete {
			t.Errorf("at %g dB (%s) it is lost: %v", snr, sent.Summary, err)
		}
	}
}
