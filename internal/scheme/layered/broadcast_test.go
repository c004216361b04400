package layered_test

import (
	"errors"
	"image"
	"os"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/layered"
	"github.com/sirencast/sirencast/codec/softcast"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/layered/denoise"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/payload"
)

func TestASmallBroadcastOfGrainStillImprovesWithSNR(t *testing.T) {
	sand := testenv.PNG(t, testenv.Data(t, "photos", "gb82", "sand-lossless.png"))
	opts := codec.DefaultOptions()
	opts.Symbols, opts.Version = 20_000, 2
	sent, err := layered.Scheme{}.Encode(t.Context(), sand, opts)
	testenv.Check(t, err)
	psnr := func(snr float64) float64 {
		heard := ideal.Channel{SNR: snr, Seed: 1}.Pass(&sent.Payload)
		m, err := layered.Scheme{}.Decode(codec.Input{Received: heard, Size: sand.Rect.Size(), ModelID: sent.ModelID})
		testenv.Check(t, err)
		return quality.PSNR(sand, m)
	}
	if gain := psnr(20) - psnr(2); gain < 0.5 {
		t.Errorf("18 dB of SNR gain %.2f dB: %s", gain, sent.Summary)
	}
}

func TestEveryDecibelHelpsAndNoneIsACliff(t *testing.T) {
	picture, opts := part(t, 256, 192), options(19_000, -6, 10)
	e, plain := encode(t, schemes["layered"], picture, opts), encode(t, softcast.Scheme{}, picture, opts)
	var last float64
	for snr := -6.0; snr <= 25; snr++ {
		channel := ideal.Channel{SNR: snr, Seed: 1}
		got := heard(t, picture, e, channel)
		if snr > -6 && (got <= last || got > last+1.5) {
			t.Errorf("at %g dB the PSNR goes from %.2f to %.2f", snr, last, got)
		}
		analog, err := softcast.Scheme{}.Decode(codec.Input{Received: channel.Pass(&plain.Payload), Size: picture.Rect.Size()})
		testenv.Check(t, err)
		if rival := quality.PSNR(picture, analog); snr <= 20 && got < rival {
			t.Errorf("at %g dB the PSNR is %.2f, and softcast's %.2f", snr, got, rival)
		}
		last = got
	}
}

func TestNoDamageInOnePlaceTakesThePicture(t *testing.T) {
	picture := testenv.Photo(t)
	size := picture.Rect.Size()
	for _, name := range []string{"layered", "digital"} {
		e := encode(t, schemes[name], picture, options(50_000, 1, 10))
		whole := decode(t, e, intact(&e.Payload), size)
		for i, section := range e.Sections {
			received := intact(&e.Payload)
			received.Sections[i] = payload.ReceivedSection{Data: make([]byte, len(section.Data)), Damaged: []payload.Span{{End: len(section.Data)}}}
			got, spared := decode(t, e, received, size), 0
			for y := range size.Y {
				if row := image.Rect(0, y, size.X, y+1); quality.PSNR(testenv.Crop(whole, row), testenv.Crop(got, row)) > 45 {
					spared++
				}
			}
			if spared < size.Y/4 {
				t.Errorf("%s: the loss of section %d spares %d rows of %d", name, i, spared, size.Y)
			}
		}
	}
}

func TestABetterDenoiserKeepsTheModelID(t *testing.T) {
	data, err := os.ReadFile("model/v2.safetensors")
	testenv.Check(t, err)
	m, id, err := format.ParseModel(data)
	testenv.Check(t, err)
	m.Denoiser = denoise.New(denoise.Shape{Width: 16, Blocks: 1, Informed: true}, nil)
	picture, opts := part(t, 96, 64), options(3000, -6, 10)
	e := encode(t, schemes["layered"], picture, opts)
	in := codec.Input{Received: ideal.Channel{SNR: 4, Seed: 1}.Pass(&e.Payload), Size: picture.Rect.Size(), ModelID: id}
	builtIn, err := layered.Scheme{}.Decode(in)
	testenv.Check(t, err)
	in.Model = m.File().Bytes()
	idle, err := layered.Scheme{}.Decode(in)
	testenv.Check(t, err)
	if _, other, _ := format.ParseModel(in.Model); other != e.ModelID || quality.PSNR(picture, builtIn) <= quality.PSNR(picture, idle) {
		t.Errorf("the ID goes from %08x to %08x, and the PSNR from %.2f to %.2f", e.ModelID, other, quality.PSNR(picture, builtIn), quality.PSNR(picture, idle))
	}
	opts.Model, opts.Version = data, 1
	if _, err := (layered.Scheme{}).Encode(t.Context(), picture, opts); !errors.Is(err, codec.ErrModel) {
		t.Errorf("a model of version 2 sends version 1: %v", err)
	}
}
