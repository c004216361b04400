package link_test

import (
	"context"
	"errors"
	"image"
	"image/color"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"weak"

	"github.com/spf13/pflag"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/config"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/synthetic"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/payload"
)

// tint is a scheme with a setting and a model. It sends the colour of a picture's
// first pixel, and the listener's model is the grey level to add.
type tint struct{}

var loudness = codec.Setting{Name: "loudness", Default: "1", Kind: codec.Number, Max: 4, Stages: codec.Encoding}

func (tint) Traits() codec.Traits { return codec.Traits{Settings: []codec.Setting{loudness}} }

func (tint) Encode(_ context.Context, m *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	analog := slices.Repeat([]float32{float32(opts.Settings.Number(loudness))}, 1000)
	section := payload.Section{Data: slices.Clone(m.Pix[:4]), Protection: payload.Convolutional}
	return &codec.Encoded{Payload: payload.Payload{Sections: []payload.Section{section}, Analog: analog}}, nil
}

func (tint) Decode(in codec.Input) (*image.RGBA, error) {
	if len(in.Sections) != 1 || len(in.Sections[0].Data) != 4 || len(in.Model) != 1 {
		return nil, codec.ErrMalformed
	}
	c, lift := in.Sections[0].Data, in.Model[0]
	return synthetic.Flat(in.Size, color.RGBA{c[0] + lift, c[1] + lift, c[2] + lift, 255}), nil
}

var errRegistering = link.Register("tint", 201, tint{})

func TestARegisteredSchemeHasItsSettingsAndModel(t *testing.T) {
	testenv.Check(t, errRegistering)
	t.Setenv("SIRENCAST_CONFIG", os.DevNull)
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	config.Register(flags, "scheme", "loudness")
	testenv.Check(t, flags.Parse([]string{"--scheme", "tint", "--loudness", "1/2"}))
	settings, err := config.Load(flags)
	testenv.Check(t, err)
	opts, err := settings.Options()
	testenv.Check(t, err)
	opts.Model = []byte{5}

	sent, err := link.Encode(t.Context(), settings.Scheme, synthetic.Flat(image.Pt(3, 2), color.RGBA{10, 20, 30, 255}), link.Options{Options: opts})
	testenv.Check(t, err)
	got, err := sent.Loopback(t.Context(), path(t, "awgn", 30))
	testenv.Check(t, err)
	testenv.Near(t, "an analog value", float64(got.Burst.Decode().Analog[7]), 0.5, 0.15)
	if got.Scheme != "tint" || got.Picture().RGBAAt(2, 1) != (color.RGBA{15, 25, 35, 255}) {
		t.Errorf("got %s, %v", got.Scheme, got.Picture().Pix)
	}
}

func TestRegisterRefuses(t *testing.T) {
	for want, err := range map[string]error{
		"kept for built-in":      link.Register("mine", 10, tint{}),
		"there is a scheme jpeg": link.Register("jpeg", 250, tint{}),
		"with the code 201":      link.Register("mine", 201, tint{}),
		"is no name":             link.Register("My scheme", 250, tint{}),
		"is nil":                 link.Register("mine", 250, nil),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestEverySchemeIsHeldToTheRules(t *testing.T) {
	for want, opts := range map[string]codec.Options{
		"over its budget of 600": {Symbols: 600},
		"which is over 1":        {Symbols: 1000, Settings: codec.Values{"loudness": "2"}},
		"out of range":           {Symbols: 1000, Settings: codec.Values{"loudness": "5"}},
	} {
		if _, err := link.Encode(t.Context(), "tint", testCard(), link.Options{Options: opts}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// frugal is tint with a decoder that fails if its caller keeps the received values in memory.
type frugal struct{ tint }

func (frugal) Decode(in codec.Input) (*image.RGBA, error) {
	if len(in.Analog) == 0 {
		return nil, codec.ErrMalformed
	}
	size, values := in.Size, weak.Make(&in.Analog[0])
	if runtime.GC(); values.Value() != nil {
		return nil, errors.New("the values are kept")
	}
	return image.NewRGBA(image.Rectangle{Max: size}), nil
}

var errFrugal = link.Register("frugal", 203, frugal{})

func TestASchemeCanLetTheReceivedValuesGo(t *testing.T) {
	testenv.Check(t, errFrugal)
	sent, err := link.Encode(t.Context(), "frugal", testCard(), options(5000))
	testenv.Check(t, err)
	_, err = sent.Loopback(t.Context(), path(t, "awgn", 30))
	testenv.Check(t, err)
}
