package siren

import (
	"errors"
	"image"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/scheme/siren/sirennet"
	"github.com/sirencast/sirencast/payload"
)

var kodakSize = image.Pt(768, 512)

func TestFormatsChosen(t *testing.T) {
	for _, c := range []struct {
		policy              policy
		opts                codec.Options
		layers, width, bits int
	}{
		{underResidual(10), codec.Options{Symbols: 150_000}, 2, 28, 5},
		{underResidual(5), codec.Options{Symbols: 150_000}, 3, 28, 5},
		{underResidual(10), codec.Options{Symbols: 60_000}, 3, 13, 5},
		{underResidual(10), codec.Options{Symbols: 2_000_000}, 10, 28, 5},
		{underResidual(10), codec.Options{Symbols: 150_000, Width: 16}, 5, 16, 5},
		{underResidual(10), codec.Options{Symbols: 150_000, Layers: 10}, 10, 28, 3},
		{alone, codec.Options{Symbols: 150_000}, 6, 48, 6},
		{alone, codec.Options{Symbols: 150_000, Layers: 10}, 10, 28, 9},
		{alone, codec.Options{Symbols: 2_000_000}, 6, 64, 12},
	} {
		want := sirennet.Format{Shape: sirennet.Shape{Layers: c.layers, Width: c.width}, Bits: c.bits}
		if got, err := c.policy.format(c.opts, kodakSize); err != nil || got != want {
			t.Errorf("%+v gives %v at %d bits and error %v, want %v at %d", c.opts, got, got.Bits, err, want, want.Bits)
		}
	}
}

func TestAChosenFormatAlwaysFits(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		p := alone
		if rapid.Bool().Draw(t, "residual") {
			p = underResidual(rapid.Float64().Draw(t, "snr"))
		}
		opts := codec.Options{Symbols: rapid.IntRange(1500, payload.MaxSymbols).Draw(t, "symbols")}
		size := image.Pt(rapid.IntRange(1, 4096).Draw(t, "x"), rapid.IntRange(1, 4096).Draw(t, "y"))
		f, err := p.format(opts, size)
		if err != nil || f.Check(size) != nil || p.reserve+symbols(f.Shape, f.Bits) > opts.Symbols {
			t.Fatalf("%v at %d bits, error %v", f, f.Bits, err)
		}
	})
}

func TestTheAdviceForALargeNetworkIsRight(t *testing.T) {
	p := underResidual(10)
	_, err := p.format(codec.Options{Symbols: 20_000, Layers: 10}, kodakSize)
	const want = "a 10×28 network (layers × width) needs at least 49200 symbols, and 20000 were given; raise the budget, or use 4×28, or use 10×16"
	if !errors.Is(err, codec.ErrBudget) || !strings.HasSuffix(err.Error(), want) {
		t.Fatalf("error %v", err)
	}
	for _, c := range []struct {
		symbols, layers, width int
		fits                   bool
	}{
		{49_200, 10, 28, true}, {49_199, 10, 28, false},
		{20_000, 4, 28, true}, {20_000, 5, 28, false},
		{20_000, 10, 16, true}, {20_000, 10, 17, false},
		{0, 0, 0, false}, {-5, 0, 0, false},
	} {
		_, err := p.format(codec.Options{Symbols: c.symbols, Layers: c.layers, Width: c.width}, kodakSize)
		if errors.Is(err, codec.ErrBudget) == c.fits {
			t.Errorf("%+v: error %v", c, err)
		}
	}
}
