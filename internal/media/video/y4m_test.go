package video

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
)

// pan returns frames that slide across the test photo.
func pan(t testing.TB, size image.Point, count int) (frames []*image.RGBA) {
	photo := testenv.Photo(t)
	for i := range count {
		frames = append(frames, testenv.Crop(photo, image.Rectangle{Max: size}.Add(image.Pt(4*i, 0))))
	}
	return frames
}

func asY4M(t testing.TB, frames []*image.RGBA, rate codec.FrameRate) []byte {
	var stream bytes.Buffer
	sink, err := CreateStream(&stream, "buffer", Format{Size: frames[0].Rect.Size(), Rate: rate})
	if err != nil {
		t.Fatal(err)
	}
	writeAll(t, sink, frames)
	return stream.Bytes()
}

func writeAll(t testing.TB, sink *Sink, frames []*image.RGBA) {
	t.Helper()
	for _, frame := range frames {
		if err := sink.Write(frame); err != nil {
			t.Fatal(err)
		}
	}
}

func readAll(read func() (*image.RGBA, error)) (frames []*image.RGBA, err error) {
	for {
		frame, err := read()
		if errors.Is(err, io.EOF) {
			return frames, nil
		} else if err != nil {
			return frames, err
		}
		frames = append(frames, frame)
	}
}

func parse(stream io.Reader) ([]*image.RGBA, error) {
	r, err := NewY4MReader(stream)
	if err != nil {
		return nil, err
	}
	return readAll(r.Read)
}

func TestY4MRoundTrips(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {2, 5}, {33, 17}, {64, 48}} {
		frames := pan(t, size, 3)
		first := asY4M(t, frames, codec.FrameRate{Frames: 30000, Seconds: 1001})
		got, err := parse(iotest.OneByteReader(bytes.NewReader(first)))
		if err != nil || len(got) != 3 {
			t.Fatalf("%v: %d frames, %v", size, len(got), err)
		}
		if psnr := quality.PSNR(frames[2], got[2]); psnr < 42 {
			t.Errorf("%v: %.1f dB", size, psnr)
		}
		if again := asY4M(t, got, codec.FrameRate{Frames: 30000, Seconds: 1001}); !slices.EqualFunc(first, again, func(a, b byte) bool { return max(a, b)-min(a, b) <= 1 }) {
			t.Errorf("%v: a second pass changed the samples", size)
		}
	}
}

func TestKnownColours(t *testing.T) {
	red, white := color.RGBA{254, 0, 0, 255}, color.RGBA{255, 255, 255, 255}
	for stream, want := range map[string]color.RGBA{
		"\nFRAME\n\x51\x5a\xf0":                         red,
		" C420paldv\r\nFRAME Ip\n\xeb\x80\x80":          white,
		" C422 XCOLORRANGE=FULL\nFRAME\n\x4c\x55\xff":   red,
		" XCOLORRANGE=FULL Cmono\nFRAME\n\x10":          {16, 16, 16, 255},
		" Cmono\nFRAME\n\x10":                           {0, 0, 0, 255},
		" C444alpha\nFRAME\n\x51\x5a\xf0\xff":           red,
		" C420p10\nFRAME\n\x44\x01\x68\x01\xc0\x03":     red,
		" Cmono16 XCOLORRANGE=FULL\nFRAME\n\xff\xff":    white,
		" F0:0 It A0:0 XYSCSS=420\nFRAME\n\xeb\x80\x80": white,
	} {
		got, err := parse(strings.NewReader("YUV4MPEG2 W1 H1" + stream))
		if err != nil || len(got) != 1 || got[0].RGBAAt(0, 0) != want {
			t.Errorf("%q: %v, %v; want %v", stream, got, err, want)
		}
	}
}

var badStreams = map[string]error{
	"":                                    ErrMalformed,
	"RIFF....AVI \n":                      ErrMalformed,
	"YUV4MPEG2 W2":                        io.ErrUnexpectedEOF,
	"YUV4MPEG2 W2\n":                      ErrMalformed,
	"YUV4MPEG2 W-2 H2\n":                  ErrMalformed,
	"YUV4MPEG2 Wx H2\n":                   ErrMalformed,
	"YUV4MPEG2 W16000 H16000\n":           ErrMalformed,
	"YUV4MPEG2 W2 H2 F25\n":               ErrMalformed,
	"YUV4MPEG2 W2 H2 F90000:1\n":          ErrUnsupported,
	"YUV4MPEG2 W2 H2 C411\n":              ErrUnsupported,
	"YUV4MPEG2 W2 H2\nFRA":                io.ErrUnexpectedEOF,
	"YUV4MPEG2 W2 H2\nFRAME\n":            io.ErrUnexpectedEOF,
	"YUV4MPEG2 W2 H2\nFRAME\n123456789\n": ErrMalformed,
}

func TestBadStreamsAreRefused(t *testing.T) {
	for stream, want := range badStreams {
		if _, err := parse(strings.NewReader(stream)); !errors.Is(err, want) {
			t.Errorf("%q: %v, want %v", stream, err, want)
		}
	}
	if _, err := parse(strings.NewReader("YUV4MPEG2 W2 H2 X" + strings.Repeat("x", maxLine) + "\n")); !errors.Is(err, ErrMalformed) {
		t.Errorf("an endless header: %v", err)
	}
}

func TestRateOf(t *testing.T) {
	for fps, want := range map[float64]codec.FrameRate{
		25: {Frames: 25, Seconds: 1}, 12.5: {Frames: 25, Seconds: 2}, 29.97: {Frames: 30000, Seconds: 1001}, 23.976: {Frames: 24000, Seconds: 1001}, 0.2: {Frames: 1, Seconds: 5}, 100.0 / 3: {Frames: 100, Seconds: 3},
		0: {Frames: 1, Seconds: 1000}, math.Inf(1): {Frames: 1000, Seconds: 1},
	} {
		if got := RateOf(fps); got != want {
			t.Errorf("%g: %v, want %v", fps, got, want)
		}
	}
}

func FuzzY4M(f *testing.F) {
	f.Add(asY4M(f, pan(f, image.Pt(5, 3), 2), codec.FrameRate{Frames: 25, Seconds: 1}))
	f.Add([]byte("YUV4MPEG2 W1 H2 C422p12\nFRAME\n123456789012"))
	for stream := range badStreams {
		f.Add([]byte(stream))
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		frames, err := parse(bytes.NewReader(stream))
		if err != nil && !errors.Is(err, ErrMalformed) && !errors.Is(err, ErrUnsupported) {
			t.Fatal(err)
		}
		if len(frames) > 0 && len(frames)*len(frames[0].Pix)/4 > len(stream) {
			t.Fatal("more pixels than bytes")
		}
	})
}

func BenchmarkY4M(b *testing.B) {
	frame := pan(b, image.Pt(352, 288), 1)[0]
	data := make([]byte, written.samples(frame.Rect.Size()))
	b.Run("write", func(b *testing.B) {
		for b.Loop() {
			fromRGBA(data, frame)
		}
	})
	b.Run("read", func(b *testing.B) {
		for b.Loop() {
			written.toRGBA(data, frame.Rect.Size())
		}
	})
}
