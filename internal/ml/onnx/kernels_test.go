package onnx

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/sys/cpu"
)

// Small whole numbers round nowhere, and are often equal.
func TestKernelsEqualTheirTwins(t *testing.T) {
	const guards = 9
	for name, kernel := range map[string]func(v [4][]float32){
		"rectify":    func(v [4][]float32) { rectify(v[0], v[1], v[2], v[3]) },
		"addProduct": func(v [4][]float32) { addProduct(v[0], v[1], v[2]) },
		"addScaled":  func(v [4][]float32) { addScaled(v[0], v[1], -3) },
		"maximum":    func(v [4][]float32) { maximum(v[0], v[1]) },
		"route":      func(v [4][]float32) { route(v[0], v[1], v[2], v[3]) },
	} {
		run := func(n int) []float32 {
			random, memory := rand.New(rand.NewPCG(1, 2)), make([]float32, 4*(guards+n)+guards)
			for i := range memory {
				memory[i] = float32(random.IntN(7) - 3)
			}
			var operands [4][]float32
			for i := range operands {
				operands[i] = memory[guards+i*(guards+n):][:n]
			}
			kernel(operands)
			return memory
		}
		cputest.EachTier(t, func(t *testing.T) {
			for n := range 40 {
				var want []float32
				cputest.With(cpu.Portable, func() { want = run(n) })
				if !slices.Equal(run(n), want) {
					t.Fatalf("%s differs from its twin on %d values", name, n)
				}
			}
		})
	}
}
