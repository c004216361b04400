package intnet

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/sys/cpu"
)

func TestFollowsTheFloatNetwork(t *testing.T) {
	const count = 8
	rng := rand.New(rand.NewPCG(1, 2))
	p, x := nn.NewPerceptron(nil, 10, 48, 32, 16), nn.NewTensor(count, 1, 1, 10)
	for _, param := range p.Params() {
		param.Randomise(0.2, rng)
	}
	src := make([]int16, count*10)
	for i := range src {
		src[i] = int16(rng.IntN(4*One) - 2*One)
		x.Data[i] = float32(src[i]) / One
	}
	want, net := p.Forward(x, nn.Infer), Quantise(nn.Convolutions(p)...)
	cputest.EachTier(t, func(t *testing.T) {
		got := make([]int16, count*16)
		net.Run(got, src, count, net.Scratch())
		for i, v := range got {
			if math.Abs(float64(v)/One-float64(want.Data[i])) > 0.01 {
				t.Fatalf("output %d is %g, want %g", i, float64(v)/One, want.Data[i])
			}
		}
	})
}

// Full-range values make sums wrap and results saturate.
func TestTiersAgreeOnAnyValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	values := func(n, shift int) []int16 {
		v := make([]int16, n)
		for i := range v {
			v[i] = []int16{int16(rng.Uint32()), math.MinInt16}[rng.IntN(8)/7] >> shift
		}
		return v
	}
	for shift := range 8 {
		net := Net{{6, 48, values(6*48, shift), make([]int32, 48)}, {48, 16, values(48*16, shift), make([]int32, 16)}}
		src := values(Group*6, 0)
		run := func() []int16 {
			dst := make([]int16, Group*16+1)
			net.Run(dst, src, Group-1, net.Scratch())
			return dst
		}
		var want []int16
		cputest.With(cpu.Portable, func() { want = run() })
		cputest.EachTier(t, func(t *testing.T) {
			if got := run(); !slices.Equal(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}
