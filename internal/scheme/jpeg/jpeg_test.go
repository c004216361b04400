package jpeg

import (
	"bytes"
	"context"
	"errors"
	"image"
	stdjpeg "image/jpeg"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/payload"
)

func encoded(t rapid.TB, picture *image.RGBA, symbols int) (data []byte, summary string) {
	t.Helper()
	e, err := Scheme{}.Encode(context.Background(), picture, codec.Options{Symbols: symbols})
	if err != nil {
		t.Fatal(err)
	}
	if e.Symbols() > symbols || e.Power() != 1 {
		t.Fatalf("%d symbols of power %g for a budget of %d", e.Symbols(), e.Power(), symbols)
	}
	return e.Sections[0].Data, e.Summary
}

func decoded(data []byte, size image.Point, damaged ...payload.Span) (*image.RGBA, error) {
	sections := []payload.ReceivedSection{{Data: data, Damaged: damaged}}
	return Scheme{}.Decode(codec.Input{Received: &payload.Received{Sections: sections}, Size: size})
}

func psnr(t rapid.TB, picture *image.RGBA, data []byte) float64 {
	t.Helper()
	got, err := decoded(data, picture.Rect.Size())
	if err != nil {
		t.Fatal(err)
	}
	return quality.PSNR(picture, got)
}

// asFile wraps a payload in the markers of a JPEG file.
func asFile(data []byte, size image.Point) []byte {
	r := bitReader{data: data}
	h := r.header(size)
	file := []byte{0xff, 0xd8}
	segment := func(marker byte, content ...byte) {
		file = append(append(file, 0xff, marker, byte((len(content)+2)>>8), byte(len(content)+2)), content...)
	}
	for kind, table := range steps(h.quality) {
		content := []byte{byte(kind)}
		for _, step := range table {
			content = append(content, byte(step))
		}
		segment(0xdb, content...)
	}
	segment(0xc0, 8, byte(size.Y>>8), byte(size.Y), byte(size.X>>8), byte(size.X), 3, 1, byte(0x11*h.pixelsPerSample(1)), 0, 2, 0x11, 1, 3, 0x11, 1)
	for i, t := range h.tables {
		segment(0xc4, slices.Concat([]byte{byte(i%2<<4 | i/2)}, t.counts, make([]byte, maxCodeBits-len(t.counts)), t.symbols)...)
	}
	segment(0xda, 3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0)
	return slices.Concat(file, bytes.ReplaceAll(data[r.at/8:], []byte{0xff}, []byte{0xff, 0}), []byte{0xff, 0xd9})
}

func TestTheScanIsAStandardJPEG(t *testing.T) {
	photo := testenv.Photo(t)
	size := photo.Rect.Size()
	for _, symbols := range []int{60_000, 300_000, 2_000_000} {
		data, summary := encoded(t, photo, symbols)
		reference, err := stdjpeg.Decode(bytes.NewReader(asFile(data, size)))
		if err != nil {
			t.Fatalf("%s: %v", summary, err)
		}
		// The two enlarge chroma differently.
		if agreement := psnr(t, testenv.Crop(reference, photo.Rect), data); agreement < 42 {
			t.Errorf("%s: image/jpeg agrees to only %.1f dB", summary, agreement)
		}
	}
}

func TestSmallerThanTheStandardLibraryAtEqualQuality(t *testing.T) {
	photo := testenv.Photo(t)
	for _, q := range []int{5, 30, 80} {
		var file bytes.Buffer
		if err := stdjpeg.Encode(&file, photo, &stdjpeg.Options{Quality: q}); err != nil {
			t.Fatal(err)
		}
		data := transform(photo, layout{size: photo.Rect.Size()}).encode(q)
		if len(data) > file.Len()-500 {
			t.Errorf("quality %d: %d bytes against %d", q, len(data), file.Len())
		}
		reference, err := stdjpeg.Decode(&file)
		if err != nil {
			t.Fatal(err)
		}
		if got, want := psnr(t, photo, data), quality.PSNR(photo, testenv.Crop(reference, photo.Rect)); got < want {
			t.Errorf("quality %d: %.2f dB against %.2f", q, got, want)
		}
	}
}

func TestTheBestQualityThatFitsIsChosen(t *testing.T) {
	photo := testenv.Photo(t)
	exact := payload.Convolutional.Symbols(len(transform(photo, layout{size: photo.Rect.Size()}).encode(30)))
	for symbols, want := range map[int]string{exact: "quality 30,", exact - 1: "quality 29,", 10_000: "scaled to", 600: "scaled to"} {
		data, summary := encoded(t, photo, symbols)
		if got := psnr(t, photo, data); !strings.Contains(summary, want) || got < 16 {
			t.Errorf("%d symbols: %s, %.1f dB; want %q", symbols, summary, got, want)
		}
	}
	for _, symbols := range []int{-5, 0, 200} {
		if _, err := (Scheme{}).Encode(t.Context(), photo, codec.Options{Symbols: symbols}); !errors.Is(err, codec.ErrBudget) {
			t.Errorf("%d symbols: %v", symbols, err)
		}
	}
}

func TestAnySize(t *testing.T) {
	photo := testenv.Photo(t)
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		picture := testenv.Crop(photo, image.Rect(0, 0, rapid.IntRange(1, 40).Draw(t, "width"), rapid.IntRange(1, 40).Draw(t, "height")))
		data, summary := encoded(t, picture, 100_000)
		if got := psnr(t, picture, data); got < 42 {
			t.Fatalf("%s: %.1f dB", summary, got)
		}
	})
}

func TestExtremeColoursDecode(t *testing.T) {
	for _, pixel := range [][]byte{{0, 0, 0, 255}, {255, 255, 255, 255}, {0, 0, 255, 255}, {255, 255, 0, 255}} {
		picture := &image.RGBA{Pix: pixel, Stride: 4, Rect: image.Rect(0, 0, 1, 1)}
		for q := 1; q <= maxQuality; q++ {
			if got := psnr(t, picture, transform(picture, layout{size: image.Pt(1, 1)}).encode(q)); got < 20 {
				t.Errorf("%v at quality %d: %.1f dB", pixel, q, got)
			}
		}
	}
}

func TestLongCodesAreLimited(t *testing.T) {
	var frequencies [256]int
	for s := range 30 {
		frequencies[s] = 1 << s
	}
	if got := optimalTable(frequencies); len(got.counts) > maxCodeBits || len(got.symbols) != 30 {
		t.Errorf("%d symbols of up to %d bits", len(got.symbols), len(got.counts))
	}
}

func TestDamageLeavesTheTopAndGreysTheRest(t *testing.T) {
	photo := testenv.Photo(t)
	size := photo.Rect.Size()
	data, _ := encoded(t, photo, 150_000)
	whole, _ := decoded(data, size)
	copy(data[len(data)/2:], bytes.Repeat([]byte{0xff}, 8))
	// The channel decoder's spans also hold bytes that are merely doubtful.
	got, err := decoded(data, size, payload.Span{Start: 7, End: 26}, payload.Span{Start: len(data) / 2, End: len(data)/2 + 8})
	if err != nil {
		t.Fatal(err)
	}
	quarter := size.Y / 4 * got.Stride
	if !bytes.Equal(got.Pix[:quarter], whole.Pix[:quarter]) {
		t.Error("the top differs")
	}
	if !bytes.Equal(got.Pix[3*quarter:], bytes.Repeat([]byte{128, 128, 128, 255}, quarter/4)) {
		t.Error("the bottom is not grey")
	}
}

func TestMalformedPayloadsAreRefused(t *testing.T) {
	data, _ := encoded(t, testenv.Crop(testenv.Photo(t), image.Rect(0, 0, 32, 32)), 5000)
	for name, wrong := range map[string][]byte{
		"empty":      nil,
		"cut":        data[:len(data)-9],
		"version":    slices.Concat([]byte{0x20}, data[1:]),
		"quality":    slices.Concat([]byte{0x10, 0}, data[2:]),
		"huge":       slices.Concat([]byte{0x12, 50, 0xff, 0xff, 0xff, 0xff}, data[2:]),
		"full table": {0x10, 50, 1, 3, 0, 1, 2},
	} {
		if _, err := decoded(wrong, image.Pt(32, 32)); !errors.Is(err, codec.ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	size := image.Pt(40, 24)
	for _, symbols := range []int{600, 3000, 40_000} {
		data, _ := encoded(f, testenv.Crop(testenv.Photo(f), image.Rectangle{Max: size}), symbols)
		f.Add(data, 0, len(data))
	}
	f.Fuzz(func(t *testing.T, data []byte, start, end int) {
		if got, err := decoded(data, size, payload.Span{Start: start, End: end}); err != nil || got.Rect.Size() != size {
			t.Fatalf("damage gave the error %v, or a wrong size", err)
		}
		if _, err := decoded(data, size); err != nil && !errors.Is(err, codec.ErrMalformed) {
			t.Fatal(err)
		}
	})
}
