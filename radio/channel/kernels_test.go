package channel

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sirencast/sirencast/internal/dev/cputest"
)

func draw(seed uint64, n int) []complex64 {
	x := make([]complex64, n)
	newNoise(Config{Seed: seed}.random(forNoise)).addTo(x, 1)
	return x
}

func TestKernelsEqualTheirTwins(t *testing.T) {
	const guard = 9
	m := linear{direct: 0.3 - 1.7i, crossed: 0.11 + 0.9i, offset: -0.2 + 0.01i}
	c := converter{low: -1, high: 127.0 / 128, steps: 128}
	src := draw(1, 100)
	cycles := make([]float32, len(src))
	for i, v := range src {
		cycles[i] = 40 * real(v)
	}
	kernels := map[string][2]func(x []complex64){
		"transform":  {func(x []complex64) { transform(x, src[:len(x)], &m) }, func(x []complex64) { transformGo(x, src[:len(x)], &m) }},
		"accumulate": {func(x []complex64) { accumulate(x, src[:len(x)], &m) }, func(x []complex64) { accumulateGo(x, src[:len(x)], &m) }},
		"quantise":   {func(x []complex64) { quantise(x, &c) }, func(x []complex64) { quantiseGo(x, &c) }},
		"rotate":     {func(x []complex64) { rotate(x, cycles) }, func(x []complex64) { rotateGo(x, cycles) }},
	}
	cputest.EachTier(t, func(t *testing.T) {
		for name, pair := range kernels {
			for n := range src {
				got, want := draw(2, n+2*guard), draw(2, n+2*guard)
				pair[0](got[guard:][:n])
				pair[1](want[guard:][:n])
				if !slices.Equal(got, want) {
					t.Fatalf("%s differs from its twin on %d samples", name, n)
				}
			}
		}
		a := newNoise(Config{}.random(forNoise)).state
		b := a
		got, want := make([]complex64, 1<<14), make([]complex64, 1<<14)
		gaussian(got[guard:len(got)-lanes+1], &a)
		gaussianGo(want[guard:len(got)-lanes+1], &b)
		if !slices.Equal(got, want) || a != b {
			t.Error("gaussian differs from its twin")
		}
	})
}

func TestPhasorMatchesTheLibrary(t *testing.T) {
	for cycles := float32(-3); cycles < 3; cycles += 1.0 / 4096 {
		if miss := cmplx.Abs(complex128(phasor(cycles)) - cmplx.Rect(1, 2*math.Pi*float64(cycles))); miss > 2e-6 {
			t.Fatalf("phasor(%v) is off by %.2g", cycles, miss)
		}
	}
}

func TestNoiseIsGaussian(t *testing.T) {
	const bins, reach = 72, 4.5
	x := draw(7, 1<<22)
	var counts [bins + 2]float64
	for _, v := range x {
		for _, part := range [2]float32{real(v), imag(v)} {
			z := float64(part) * math.Sqrt2
			counts[int(min(max((z+reach)/(2*reach)*bins+1, 0), bins+1))]++
		}
	}
	var chiSquared, below float64
	for i, count := range counts {
		upTo := distuv.UnitNormal.CDF(float64(i)/bins*2*reach - reach)
		if i == bins+1 {
			upTo = 1
		}
		expected := (upTo - below) * 2 * float64(len(x))
		chiSquared += (count - expected) * (count - expected) / expected
		below = upTo
	}
	if p := (distuv.ChiSquared{K: bins + 1}).Survival(chiSquared); p < 0.001 {
		t.Errorf("χ² = %.1f over %d bins, tails included: p = %.2g", chiSquared, len(counts), p)
	}
	if power := meanPower(x); math.Abs(power-1) > 4/math.Sqrt(float64(len(x))) {
		t.Errorf("variance %v, want 1", power)
	}
}

// Independent streams have no correlation at any lag: with themselves, with
// their conjugates, with their own power, or with the next seed's.
func TestNoiseIsWhiteCircularAndNewForEachSeed(t *testing.T) {
	const n = 1 << 15
	fft := fourier.NewCmplxFFT(n)
	spectrum := func(seed uint64, f func(complex128) complex128) []complex128 {
		x := make([]complex128, n)
		for i, v := range draw(seed, n) {
			x[i] = f(complex128(v))
		}
		return fft.Coefficients(nil, x)
	}
	same := func(v complex128) complex128 { return v }
	power := func(v complex128) complex128 { return v*cmplx.Conj(v) - 1 }
	for name, pair := range map[string][2][]complex128{
		"itself":    {spectrum(0, same), spectrum(0, same)},
		"conjugate": {spectrum(0, same), spectrum(0, cmplx.Conj)},
		"power":     {spectrum(0, power), spectrum(0, power)},
		"next seed": {spectrum(0, same), spectrum(1, same)},
	} {
		for i := range pair[0] {
			pair[0][i] *= cmplx.Conj(pair[1][i])
		}
		for lag, v := range fft.Sequence(nil, pair[0]) {
			trivial := lag == 0 && (name == "itself" || name == "power")
			if deviations := cmplx.Abs(v) / n / math.Sqrt(n); deviations > 5.5 && !trivial {
				t.Errorf("correlation with %s at lag %d is %.1f standard deviations", name, lag, deviations)
			}
		}
	}
}
