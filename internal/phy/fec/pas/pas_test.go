package pas

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func TestBitsIsJustUnderTheMultinomial(t *testing.T) {
	for _, c := range []Composition{{1, 1}, {9, 0}, {5, 3, 1, 1}, {200_000, 30_000}, {40_000, 30_000, 9000, 700, 20, 1, 0, 0}} {
		want, _ := math.Lgamma(float64(c.total() + 1))
		for _, count := range c {
			term, _ := math.Lgamma(float64(count + 1))
			want -= term
		}
		if got, want := float64(c.Bits()), want/math.Ln2; got > want || got < want-1.6 {
			t.Errorf("%v: %g bits of %g", c, got, want)
		}
	}
}

func TestComposeIsNearlyGaussian(t *testing.T) {
	// 16 amplitudes that carry 2.5 bits, 3.5 with the sign, spaced 2 apart.
	const n = 32_000
	x := NewAxis(Compose(16, n, 10_000))
	gaussian := math.Exp2(2*(3.5+1)) / (2 * math.Pi * math.E)
	if excess := 10 * math.Log10(0.5/(x.unit*x.unit)/gaussian); excess < 0 || excess > 0.03 {
		t.Errorf("%.3f dB more energy than a Gaussian of that entropy", excess)
	}
}

func TestMatchRoundTrips(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		c := Composition(rapid.SliceOfN(rapid.IntRange(0, 300), 2, MaxAmplitudes).Draw(t, "composition"))
		n := c.Bits() / 8
		random := rapid.SliceOfN(rapid.Byte(), n, n).Draw(t, "data")
		for _, data := range [][]byte{random, make([]byte, n), bytes.Repeat([]byte{0xFF}, n)} {
			amplitudes, got, counts := make([]byte, c.total()), make([]byte, n), make(Composition, len(c))
			c.Match(amplitudes, data)
			for _, a := range amplitudes {
				counts[a]++
			}
			if c.Unmatch(got, amplitudes); !bytes.Equal(got, data) || !slices.Equal(counts, c) {
				t.Fatalf("got %x with counts %v", got, counts)
			}
		}
	})
}

func FuzzUnmatch(f *testing.F) {
	f.Add([]byte{3, 2, 2, 1, 1, 1, 0, 0, 0, 0}, uint8(1))
	f.Add(bytes.Repeat([]byte{3}, 400), uint8(90))
	f.Fuzz(func(_ *testing.T, amplitudes []byte, n uint8) {
		for i := range amplitudes {
			amplitudes[i] %= 4
		}
		Compose(4, len(amplitudes), int(n)).Unmatch(make([]byte, n), amplitudes)
	})
}

func TestRatiosFollowBayes(t *testing.T) {
	c := Composition{400, 300, 150, 90, 40, 15, 4, 1}
	x := NewAxis(c)
	for _, precision := range []float64{0, 0.5, 10, 80} {
		for y := -3.1; y < 3.1; y += 0.037 {
			var sums [4][2]float64
			for a, count := range c {
				for sign, point := range []float64{x.unit * float64(2*a+1), -x.unit * float64(2*a+1)} {
					for b := range sums {
						sums[b][(a^a>>1|sign<<3)>>b&1] += float64(count) * math.Exp(-precision*(y-point)*(y-point))
					}
				}
			}
			got := x.Ratios(float32(y), float32(precision))
			for b, sum := range sums {
				want := math.Log(sum[0] / sum[1])
				if llr := math.Log(float64(got[b])); !(math.Abs(llr-want) < 0.01 || math.Abs(want) > 10 && llr*want > 99) {
					t.Fatalf("y %.3f, precision %g, bit %d: LLR %.3f, want %.3f", y, precision, b, llr, want)
				}
			}
		}
	}
}
