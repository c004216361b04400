package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/sirencast/sirencast/internal/dev/cputest"
)

func tone(n int, cycles float64) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = Turn(cycles * float64(i))
	}
	return x
}

func noise(n int) []complex64 {
	rng := rand.New(rand.NewPCG(1, 2))
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex(float32(rng.NormFloat64()), float32(rng.NormFloat64()))
	}
	return x
}

// errorDB is the mean power of got − want.
func errorDB(got, want []complex64) float64 {
	var sum float64
	for i := range got {
		sum += float64(Power(got[i] - want[i]))
	}
	return 10 * math.Log10(sum/float64(len(got)))
}

func TestResamplerKeepsATonesTimeAndLevel(t *testing.T) {
	for _, rates := range [][2]float64{{8e6, 4e6 / 3}, {4e6 / 3, 8e6}, {1999999, 4e6 / 3}, {2e6, 2e6 * (1 + 40e-6)}} {
		in, out := rates[0], rates[1]
		r := NewResampler(in, out, 500e3, 660e3)
		got := r.Flush(r.Process(nil, tone(20000, 430e3/in)))
		if want := 20000 * out / in; math.Abs(float64(len(got))-want) > 1 {
			t.Errorf("%v: %d samples, want %.0f", rates, len(got), want)
		}
		want := tone(len(got), 430e3/out)
		if e := errorDB(got[300:len(got)-300], want[300:]); e > -50 {
			t.Errorf("%v: error %.1f dB", rates, e)
		}
	}
}

func TestResamplerRejectsTheStopBand(t *testing.T) {
	for _, f := range []float64{670e3, 900e3, 3e6} {
		got := NewResampler(8e6, 4e6/3, 500e3, 660e3).Process(nil, tone(20000, f/8e6))[100:]
		if level := 10 * math.Log10(Energy(got)/float64(len(got))); level > -52 {
			t.Errorf("%g Hz passes at %.1f dB", f, level)
		}
	}
}

func TestChunkingChangesNothing(t *testing.T) {
	x := noise(9001)
	whole, cut := NewResampler(5, 3, 1, 1.4), NewResampler(5, 3, 1, 1.4)
	var got []complex64
	for piece := range slices.Chunk(x, 7) {
		got = cut.Process(got, piece)
	}
	if !slices.Equal(cut.Flush(got), whole.Flush(whole.Process(nil, x))) {
		t.Error("the resampler's output depends on the chunks")
	}
}

func TestMixerMakesATone(t *testing.T) {
	got := tone(100000, 0.01)
	m := NewMixer(-0.1234567)
	for piece := range slices.Chunk(got, 333) {
		m.Mix(piece, piece)
	}
	if e := errorDB(got, tone(len(got), 0.01-0.1234567)); e > -120 {
		t.Errorf("error %.1f dB", e)
	}
}

func TestDotConjugatesItsSecondArgument(t *testing.T) {
	a := tone(3000, 0.07)
	b := make([]complex64, len(a))
	for i := range b {
		b[i] = a[i] * 2i
	}
	if got := Dot(a, b); cmplx.Abs(got+6000i) > 0.05 {
		t.Errorf("got %v, want −6000i", got)
	}
}

func TestDotMatchesItsDefinition(t *testing.T) {
	x := noise(200)
	cputest.EachTier(t, func(t *testing.T) {
		var want complex128
		for n := range 100 {
			if got := Dot(x[:n], x[100:]); !(cmplx.Abs(got-want) < 1e-4) {
				t.Fatalf("%d samples give %v, want %v", n, got, want)
			}
			want += complex128(x[n]) * cmplx.Conj(complex128(x[100+n]))
		}
	})
}

func TestKernelsEqualTheirTwins(t *testing.T) {
	const guard = 99 + 99i
	x := noise(2000)
	r := NewResampler(7, 3, 1, 1.5)
	kernels := map[string][2]func(dst []complex64){
		"polyphase": {
			func(dst []complex64) { polyphase(dst, x, r.bank, r.taps, r.phases, 12345678, r.step) },
			func(dst []complex64) { polyphaseGo(dst, x, r.bank, r.taps, r.phases, 12345678, r.step) },
		},
		"rotate": {
			func(dst []complex64) { rotate(dst, x[:len(dst)], x[700:], 0.6+0.8i) },
			func(dst []complex64) { rotateGo(dst, x[:len(dst)], x[700:], 0.6+0.8i) },
		},
	}
	cputest.EachTier(t, func(t *testing.T) {
		for name, pair := range kernels {
			for _, n := range []int{0, 1, 3, 4, 5, 64, 601} {
				got := slices.Repeat([]complex64{guard}, n+2)
				want := slices.Clone(got)
				pair[0](got[1 : n+1])
				pair[1](want[1 : n+1])
				if e := errorDB(got, want); !(e <= -115) {
					t.Errorf("%s of %d: error %.1f dB", name, n, e)
				}
			}
		}
	})
}

func BenchmarkResample(b *testing.B) {
	x := noise(1 << 16)
	for name, r := range map[string]*Resampler{
		"down": NewResampler(8e6, 4e6/3, 610e3, 723e3),
		"up":   NewResampler(4e6/3, 8e6, 505e3, 650e3),
	} {
		b.Run(name, func(b *testing.B) {
			cputest.EachTier(b, func(b *testing.B) {
				var out []complex64
				for b.Loop() {
					out = r.Process(out[:0], x)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*max(len(x), len(out))), "ns/sample")
			})
		})
	}
}

func TestAnFFTStageEqualsItsTwin(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		for n := 4; n <= 2048; n *= 2 {
			x, f := noise(n), NewFFT(n)
			for stride := 1; 4*stride <= n; stride *= 4 {
				got, want := noise(n+2), noise(n+2)
				radix4(got[1:n+1], x, f.twiddles, stride)
				radix4Go(want[1:n+1], x, f.twiddles, stride)
				if e := errorDB(got, want); !(e <= -115) {
					t.Errorf("stride %d of %d: error %.1f dB", stride, n, e)
				}
			}
		}
	})
}

func TestFFTMatchesGonum(t *testing.T) {
	for n := 1; n <= 2048; n *= 2 {
		x, wide := make([]complex64, n), make([]complex128, n)
		for i := range x {
			x[i] = Scale(Turn(float64(i*i)/7.3), float32(1+i%3))
			wide[i] = complex128(x[i])
		}
		f, got := NewFFT(n), slices.Clone(x)
		f.Forward(got)
		for k, want := range fourier.NewCmplxFFT(n).Coefficients(nil, wide) {
			if Abs(got[k]-complex64(want)) > 1e-5*float32(n) {
				t.Fatalf("bin %d of %d is %v, want %v", k, n, got[k], want)
			}
		}
		f.Inverse(got)
		for i, want := range x {
			if Abs(Scale(got[i], 1/float32(n))-want) > 1e-5 {
				t.Fatalf("value %d of %d comes back as %v, want %v", i, n, got[i], want)
			}
		}
	}
}

func BenchmarkFFT(b *testing.B) {
	const n = 256
	b.Run("ours", func(b *testing.B) {
		for f, x := NewFFT(n), make([]complex64, n); b.Loop(); {
			f.Forward(x)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for f, x := fourier.NewCmplxFFT(n), make([]complex128, n); b.Loop(); {
			f.Coefficients(x, x)
		}
	})
}
