package pcm

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
)

var writable = map[string]Encoding{"s8": S8, "u8": U8, "s16": S16, "f32": F32}

func TestKnownValues(t *testing.T) {
	for _, c := range []struct {
		e    Encoding
		src  []byte
		want complex64
	}{
		{S8, []byte{0x80, 0x40}, -1 + 0.5i},
		{U8, []byte{127, 255}, complex(-0.5/128, 127.5/128)},
		{S16, []byte{0, 0x80, 1, 0}, complex(-1, 1.0/32768)},
		{F32, []byte{0, 0, 0x40, 0xC0, 0, 0, 0xC0, 0x7F}, -3},
		{Encoding{Offset, 1, false}, []byte{128, 0}, -1i},
		{Encoding{Signed, 2, true}, []byte{0x40, 0, 0xC0, 0}, 0.5 - 0.5i},
		{Encoding{Unsigned, 2, false}, []byte{0, 0x80, 0xFF, 0x7F}, complex(0.5/32768, -0.5/32768)},
		{Encoding{Signed, 3, false}, []byte{0, 0, 0x20, 0, 0, 0xC0}, 0.25 - 0.5i},
		{Encoding{Float, 4, true}, []byte{0x3F, 0x80, 0, 0, 0x7F, 0x80, 0, 0}, 1},
		{Encoding{Float, 8, false}, []byte{0, 0, 0, 0, 0, 0, 0xE0, 0x3F, 0, 0, 0, 0, 0, 0, 0, 0xC0}, 0.5 - 2i},
	} {
		got := make([]complex64, 1)
		if c.e.Decode(got, c.src); got[0] != c.want {
			t.Errorf("%+v of % x is %v, want %v", c.e, c.src, got[0], c.want)
		}
	}
}

func TestSaturatesAndNeverWraps(t *testing.T) {
	inf, nan := float32(math.Inf(1)), float32(math.NaN())
	src := slices.Repeat([]complex64{1 - 1i, 1.01 - 1.01i, 1e20 - 1e20i, complex(inf, -inf), complex(nan, 0)}, 5)
	cputest.EachTier(t, func(t *testing.T) {
		for e, codes := range map[Encoding][2][]byte{
			S8:  {{0x7F, 0x80}, {0, 0}},
			U8:  {{0xFF, 0}, {0x80, 0x80}},
			S16: {{0xFF, 0x7F, 0, 0x80}, {0, 0, 0, 0}},
		} {
			got := make([]byte, len(src)*e.Size())
			e.Encode(got, src)
			if want := bytes.Repeat(append(bytes.Repeat(codes[0], 4), codes[1]...), 5); !bytes.Equal(got, want) {
				t.Errorf("%+v gave % x, want % x", e, got, want)
			}
		}
	})
}

func TestKernelsEqualTheirTwins(t *testing.T) {
	const most = 70
	random := rand.NewChaCha8([32]byte{})
	draw := rand.New(random)
	cputest.EachTier(t, func(t *testing.T) {
		for name, e := range writable {
			for n := range most {
				raw := make([]byte, most*e.Size())
				_, _ = random.Read(raw)
				got, want := make([]complex64, most), make([]complex64, most)
				e.Decode(got[:n], raw)
				e.decodeGo(values(want[:n]), raw)
				if !slices.Equal(got, want) {
					t.Fatalf("%s: decoding %d samples differs", name, n)
				}
				again := bytes.Clone(raw)
				if e.Encode(again, got[:n]); e != F32 && !bytes.Equal(again, raw) {
					t.Fatalf("%s: %d samples did not come back", name, n)
				}

				for i := range got {
					got[i] = complex(float32(draw.NormFloat64()), float32(draw.IntN(600)-300)/256)
				}
				e.Encode(again, got[:n])
				e.encodeGo(raw, values(got[:n]))
				if !bytes.Equal(again, raw) {
					t.Fatalf("%s: encoding %d samples differs", name, n)
				}
			}
		}
	})
}

func BenchmarkConvert(b *testing.B) {
	x, raw := make([]complex64, 8192), make([]byte, 8*8192)
	for name, e := range writable {
		for direction, convert := range map[string]func(){"decode": func() { e.Decode(x, raw) }, "encode": func() { e.Encode(raw, x) }} {
			b.Run(name+"/"+direction, func(b *testing.B) {
				cputest.EachTier(b, func(b *testing.B) {
					for b.Loop() {
						convert()
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/sample")
				})
			})
		}
	}
}
