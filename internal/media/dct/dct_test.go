package dct

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func noise(n int) []float32 {
	random := rand.New(rand.NewPCG(1, uint64(n)))
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(random.NormFloat64())
	}
	return x
}

func cosine(k, i, n int) float64 {
	return math.Sqrt(float64(min(k+1, 2))/float64(n)) * math.Cos(math.Pi*float64((2*i+1)*k)/float64(2*n))
}

func assertClose(t *testing.T, what string, got, want []float32) {
	t.Helper()
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) < 1e-4) {
			t.Fatalf("%s: value %d is %g, want %g", what, i, got[i], want[i])
		}
	}
}

func TestAgainstTheDefinition(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {2, 1}, {1, 3}, {8, 8}, {7, 11}, {37, 6}, {3, 101}, {509, 1}, {33, 18}, {2, 451}} {
		width, height := size[0], size[1]
		x := noise(width * height)
		want := make([]float32, len(x))
		for k := range want {
			var sum float64
			for i, v := range x {
				sum += float64(v) * cosine(k%width, i%width, width) * cosine(k/width, i/width, height)
			}
			want[k] = float32(sum)
		}
		got := slices.Clone(x)
		Forward(got, width)
		assertClose(t, fmt.Sprint("forward ", size), got, want)
		Inverse(got, width)
		assertClose(t, fmt.Sprint("inverse ", size), got, x)
	}
}

func BenchmarkForward(b *testing.B) {
	for _, size := range [][2]int{{768, 512}, {769, 509}, {744, 496}} {
		b.Run(fmt.Sprintf("%dx%d", size[0], size[1]), func(b *testing.B) {
			x := noise(size[0] * size[1])
			for b.Loop() {
				Forward(x, size[0])
			}
		})
	}
}
