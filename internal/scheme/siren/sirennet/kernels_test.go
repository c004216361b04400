package sirennet

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/sys/integer"
)

const guardValue = 12345

// randomMatrix has zeros for padding, and a row of guard values after its end.
func randomMatrix(random *rand.Rand, rows, columns int) matrix {
	m := newMatrix(rows+1, integer.RoundUp(columns, lanes))
	for r := range rows {
		for j := range columns {
			m.row(r)[j] = 2*random.Float32() - 1
		}
	}
	for j := range m.stride {
		m.row(rows)[j] = guardValue
	}
	return m
}

// plainProduct is the definition of a product, in double precision.
func plainProduct(kind productKind, c, a, b matrix, edge []float32, e extent) {
	for r := range e.rows {
		for j := range e.columns {
			var sum float64
			for k := range e.depth {
				if kind == gradient {
					sum += float64(a.row(k)[r]) * float64(b.row(k)[j])
				} else {
					sum += float64(a.row(r)[k]) * float64(b.row(k)[j])
				}
			}
			switch out := &c.row(r)[j]; kind {
			case forward:
				*out = edge[j] + float32(sum)
			case backward:
				*out *= float32(sum)
				edge[j] += *out
			case gradient:
				*out += float32(sum)
			}
		}
	}
}

func furthest(a, b []float32) (d float32) {
	for i := range a {
		d = max(d, abs(a[i]-b[i]))
	}
	return d
}

func TestProductsMatchTheirDefinition(t *testing.T) {
	testenv.SeedRapid(t)
	cputest.EachTier(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			kind := productKind(random.IntN(3))
			e := extent{pixelBlock * (1 + random.IntN(8)), 1 + random.IntN(130), 1 + random.IntN(70)}
			a := randomMatrix(random, e.rows, e.depth)
			if kind == gradient {
				e.rows = 2 * (1 + random.IntN(20))
				a = randomMatrix(random, e.depth, e.rows)
			}
			b, c := randomMatrix(random, e.depth, e.columns), randomMatrix(random, e.rows, e.columns)
			edge := randomMatrix(random, 1, e.columns).data
			want, wantEdge := matrix{slices.Clone(c.data), c.stride}, slices.Clone(edge)

			plainProduct(kind, want, a, b, wantEdge, e)
			product(kind, c, a, b, edge, e)
			if d := max(furthest(c.data, want.data), furthest(edge, wantEdge)); !(d < 1e-4) {
				t.Fatalf("product %d of extent %v is out by %g", kind, e, d)
			}
		})
	})
}

func TestSineIsAccurate(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		const n = 4096
		phases := make([]float32, n+1)
		for i := range phases {
			phases[i] = float32(i-n/2) / 97
		}
		copy(phases, []float32{0.5, -0.5, 1, 1.5, 4e6, -4e6 + 0.5})
		sines, slopes := slices.Clone(phases), make([]float32, n+1)
		sine(sines[:n], slopes[:n])
		for i, z := range phases[:n] {
			sin, cos := math.Sincos(math.Pi * float64(z))
			if math.Abs(float64(sines[i])-sin) > 1e-6 || math.Abs(float64(slopes[i])-math.Pi*cos) > 3e-5 {
				t.Fatalf("%g half turns give %g and %g, want %g and %g", z, sines[i], slopes[i], sin, math.Pi*cos)
			}
		}
		if sines[n] != phases[n] || slopes[n] != 0 {
			t.Error("wrote past the end")
		}
	})
}

func TestAdamFollowsItsEquations(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		const n, rate = 2 * lanes, 0.1
		random := rand.New(rand.NewPCG(1, 0))
		params, rates := randomMatrix(random, 1, n).row(0), randomMatrix(random, 1, n).row(0)
		m, want := moments{aligned(n), aligned(n)}, slices.Clone(params)
		var means, squares [n]float64
		for range 10 {
			gradient := randomMatrix(random, 1, n).row(0)
			adam(params, m, gradient, rates, rate)
			for i, g := range gradient {
				means[i] = beta1*means[i] + float64(g)
				squares[i] = beta2*squares[i] + float64(g*g)
				want[i] -= rate * rates[i] * float32(means[i]/math.Sqrt(squares[i]))
			}
		}
		if d := furthest(params, want); !(d < 1e-5) {
			t.Errorf("out by %g", d)
		}
	})
}

func TestAdamMakesNoDenormals(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		const smallestNormal = 0x1p-126
		ones := slices.Repeat([]float32{1}, lanes)
		params, zeros, m := aligned(lanes), aligned(lanes), moments{slices.Clone(ones), slices.Clone(ones)}
		for step := range 12_000 {
			adam(params, m, zeros, ones, 0.01)
			if mean := abs(m.means[0]); mean > 0 && mean < smallestNormal || m.squares[0] < smallestNormal {
				t.Fatalf("after %d steps with no gradient the moments are %g and %g", step, mean, m.squares[0])
			}
		}
	})
}
