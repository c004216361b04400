package analog

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/cpu/cputest"
)

// wholeNumbers are summed exactly in any order, so that tiers must agree to the bit.
func wholeNumbers(n int, random *rand.Rand) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(random.IntN(19) - 9)
	}
	return x
}

func TestMultiplyMatchesTheDefinition(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 1))
		const rows, columns = 12, 32
		for _, inner := range []int{1, 5, 48} {
			a, b := matrix{wholeNumbers(rows*50, random), 50}, matrix{wholeNumbers(inner*35, random), 35}
			got := matrix{wholeNumbers((rows+1)*37, random), 37} // the margins must stay as they are
			want := slices.Clone(got.data)
			for i := range rows * columns {
				x, y := i%columns, i/columns
				want[y*got.stride+x] = 0
				for k := range inner {
					want[y*got.stride+x] += a.at(k, y).data[0] * b.at(x, k).data[0]
				}
			}
			if multiply(got, a, b, rows, inner, columns); !slices.Equal(got.data, want) {
				t.Errorf("wrong with %d terms", inner)
			}
		}
	})
}

func TestHadamardMatchesTheDefinition(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		for n := 1; n <= 512; n *= 2 {
			got := wholeNumbers(n+8, rand.New(rand.NewPCG(2, 2)))
			want := slices.Clone(got)
			for k := range n {
				want[k] = 0
				for i, v := range got[:n] {
					want[k] += v * float32(1-bits.OnesCount(uint(i&k))%2*2)
				}
			}
			if hadamard(got[:n]); !slices.Equal(got, want) {
				t.Errorf("wrong at length %d", n)
			}
		}
	})
}

func TestLappedTransformMatchesItsMatrix(t *testing.T) {
	for blocks := 1; blocks <= 5; blocks++ {
		n := blocks * blockSide
		m, source := lappedMatrix(blocks), wholeNumbers(n*n, rand.New(rand.NewPCG(3, 3)))
		plane, scratch, want := matrix{slices.Clone(source), n}, matrix{make([]float32, n*n), n}, matrix{make([]float32, n*n), n}
		multiply(scratch, m, plane, n, n, n)
		multiply(want, scratch, m.transposed(n, n), n, n, n)
		near := func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-4 }
		if forwardLapped.apply(plane, scratch, n, n); !slices.EqualFunc(plane.data, want.data, near) {
			t.Errorf("%d blocks: the strips differ from the matrix", blocks)
		}
		if inverseLapped.apply(plane, scratch, n, n); !slices.EqualFunc(plane.data, source, near) {
			t.Errorf("%d blocks: the transpose is not the inverse", blocks)
		}
	}
}
