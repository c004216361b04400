package analog

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/sys/cpu"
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

func TestColourKernelsMatchThePortableOnes(t *testing.T) {
	const n = 21
	random := rand.New(rand.NewPCG(4, 4))
	pixels, base := make([]uint8, 4*n), make([]uint8, 4*n)
	for i := range pixels {
		pixels[i], base[i] = uint8(random.Uint32()), uint8(random.Uint32())
		if i%4 == 3 {
			pixels[i] = 255
		}
	}
	colours := palette{mean: [3]int8{-20, 5, 90}, turns: [3]int8{30, -100, 7}}.converter()
	split := func() []float32 {
		planes := make([]float32, 3*n)
		colours.split(planes, planes[n:], planes[2*n:], pixels, base)
		return planes
	}
	var want []float32
	cputest.With(cpu.Portable, func() { want = split() })
	cputest.EachTier(t, func(t *testing.T) {
		planes := split()
		if !slices.EqualFunc(planes, want, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-3 }) {
			t.Error("split differs")
		}
		back := make([]uint8, 4*n)
		if colours.join(back, base, planes, planes[n:], planes[2*n:]); !slices.Equal(back, pixels) {
			t.Error("join does not undo split")
		}
		clear(planes)
		planes[0], planes[1], planes[2] = 1e20, -1e20, float32(math.NaN())
		palette{}.converter().join(back, base, planes, planes[n:], planes[2*n:])
		if !slices.Equal(back[:12], []uint8{255, 255, 255, 255, 0, 0, 0, 255, 0, 0, 0, 255}) {
			t.Errorf("values out of range gave %v", back[:12])
		}
	})
}
