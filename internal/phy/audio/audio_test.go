package audio

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mat"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/sys/integer"
)

func TestBurstsKeepToTheirTimeTheirBandAndTheirPeaks(t *testing.T) {
	const rate, airtime = 12_000, 8 * time.Second
	draw := rand.New(rand.NewPCG(1, 2))
	for name, symbol := range map[string]func() complex64{
		"Gaussian": func() complex64 { return complex64(complex(draw.NormFloat64(), draw.NormFloat64()) / math.Sqrt2) },
		"constant": func() complex64 { return 1 },
	} {
		symbols := make([]complex64, Capacity(airtime))
		for i := range symbols {
			symbols[i] = symbol()
		}
		var sound testenv.Samples
		testenv.Check(t, Waveform{rate}.Modulate(&sound, &framing.Header{Form: framing.AudioForm, Analog: 2 * len(symbols)}, symbols, 0))
		testenv.Near(t, "its seconds", float64(len(sound))/rate, Airtime(len(symbols)).Seconds(), 1e-3)
		if Airtime(len(symbols)) > airtime || Airtime(len(symbols)+1) <= airtime {
			t.Errorf("%d symbols are not the most that fit", len(symbols))
		}

		fft, analytic := fourier.NewCmplxFFT(8*rate), make([]complex128, 8*rate)
		for i, v := range sound {
			analytic[i] = complex128(v)
		}
		fft.Coefficients(analytic, analytic)
		clear(analytic[len(analytic)/2:])
		var inside, outside float64
		for i, v := range analytic {
			if f := float64(i) * rate / float64(len(analytic)); f >= Low && f <= High {
				inside += power(v)
			} else {
				outside += power(v)
			}
		}
		var envelope []float64
		var mean float64
		for _, v := range fft.Sequence(nil, analytic)[:len(sound)] {
			p := power(scale(v, 2/float64(len(analytic))))
			envelope, mean = append(envelope, p), mean+p/float64(len(sound))
		}
		slices.Sort(envelope)
		papr, leak := 10*math.Log10(envelope[len(envelope)*9999/10000]/mean), 10*math.Log10(outside/inside)
		if papr > 4.5 || leak > -55 {
			t.Errorf("%s: PAPR %.2f dB, and %.1f dB outside the band", name, papr, leak)
		}
		testenv.Near(t, "the power", mean/2, Power, 0.003)
		testenv.Near(t, "the peak", math.Sqrt(slices.Max(envelope)), Peak, 0.02)
	}
}

func TestTheConstantsOfTheFormatAgree(t *testing.T) {
	if Capacity(5*time.Minute) != framing.MaxAudioSymbols || Airtime(framing.MaxAudioSymbols+dataCells) <= 5*time.Minute {
		t.Errorf("the limit is not that of five minutes")
	}
	if n := framing.AudioCodeSymbols(); n != 1329 || !integer.Coprime(n, 821) {
		t.Errorf("the header's code has %d symbols", n)
	}
	draw, grid := rand.New(rand.NewPCG(1, 2)), make([]cells, 200)
	for r := range grid {
		for c := range grid[r] {
			grid[r][c] = complex(draw.NormFloat64(), draw.NormFloat64()) / math.Sqrt2
		}
	}
	var added float64
	for _, row := range distort(grid) {
		added += row.energy() / float64(len(grid)*subcarriers)
	}
	testenv.Near(t, "the limiter's distortion", added, distortion, 0.003)
}

func TestSmoothingSolvesItsLeastSquares(t *testing.T) {
	const n, split = 30, 12
	draw, s := rand.New(rand.NewPCG(1, 2)), newSeries(n, make([]bool, n))
	s.starts[split] = true
	values := mat.NewVecDense(n, nil)
	for i := range n {
		values.SetVec(i, draw.NormFloat64())
		s.values[i], s.weights[i] = complex(0, values.AtVec(i)), float64(2*(i%2))
	}
	for order := 1; order <= mostOrder; order++ {
		d := mat.NewDense(n, n, nil)
		for i := range n - order {
			for k := 0; k <= order && (i >= split || i+order < split); k++ {
				d.Set(i, i+k, differences[order][k]*math.Pow(2*math.Sin(math.Pi*0.1), -float64(order)))
			}
		}
		var normal, hat mat.Dense
		var want mat.VecDense
		weights := mat.NewDiagDense(n, s.weights)
		normal.Mul(d.T(), d)
		normal.Add(&normal, weights)
		testenv.Check(t, hat.Solve(&normal, weights))
		want.MulVec(&hat, values)
		fit, freedom := s.smooth(stiffness{order, 0.1})
		testenv.Near(t, "the degrees of freedom", freedom, hat.Trace(), 1e-2)
		for i, v := range fit {
			testenv.Near(t, "a value's error", cmplx.Abs(v-complex(0, want.AtVec(i))), 0, 1e-2)
		}
	}
}

func TestMorseIsTimedAsTheStandardSays(t *testing.T) {
	const rate, dot = 8000, 480 // samples
	var sound testenv.Samples
	testenv.Check(t, Waveform{rate}.Morse(&sound, "an e"))
	got := ""
	for unit := range slices.Chunk(sound, dot) {
		got += map[bool]string{false: "_", true: "#"}[slices.ContainsFunc(unit, func(v complex64) bool { return real(v) > Peak/2 })]
	}
	if want := "_______#_###___###_#_______#"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if CheckMorse("n0call/p") != nil || CheckMorse("a<b") == nil {
		t.Error("CheckMorse misjudges a text")
	}
}
