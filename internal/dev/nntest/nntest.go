// Package nntest checks layers' gradients numerically.
package nntest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// Random returns a tensor of normal values, none within 0.05 of a ReLU's corner.
func Random(rng *rand.Rand, n, h, w, c int) *nn.Tensor {
	x := nn.NewTensor(n, h, w, c)
	for i := range x.Data {
		v := rng.NormFloat64()
		x.Data[i] = float32(v + math.Copysign(0.05, v))
	}
	return x
}

// CheckGradients compares the layer's gradients at x, for its input and for each
// parameter, with central differences of a random linear loss.
func CheckGradients(t testing.TB, layer nn.Layer, x *nn.Tensor, mode nn.Mode) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	y := layer.Forward(x, mode)
	dy := Random(rng, y.N, y.H, y.W, y.C)
	nn.ClearGradients(layer.Params())
	dx := slices.Clone(layer.Backward(dy, nn.ToBoth).Data)
	loss := func() (sum float64) {
		for i, v := range layer.Forward(x, mode).Data {
			sum += float64(v) * float64(dy.Data[i])
		}
		return sum
	}
	Compare(t, &nn.Param{Name: "input", Value: x.Data, Grad: dx}, loss)
	for _, p := range layer.Params() {
		Compare(t, p, loss)
	}
}

// Compare checks up to 48 entries of p's gradient against central differences of
// the loss. An entry may match at any of a few step sizes, since a long step can
// cross a corner and a short one drowns in rounding.
func Compare(t testing.TB, p *nn.Param, loss func() float64) {
	t.Helper()
	var energy float64
	for _, g := range p.Grad {
		energy += float64(g) * float64(g)
	}
	tolerance := 0.01*math.Sqrt(energy/float64(len(p.Grad))) + 1e-3
	entries := rand.New(rand.NewPCG(3, 4)).Perm(len(p.Grad))
	for _, i := range entries[:min(len(entries), 48)] {
		var want float64
		if !slices.ContainsFunc([]float32{1e-2, 5e-2, 2e-3, 3e-4}, func(h float32) bool {
			v := p.Value[i]
			p.Value[i] = v + h
			above := loss()
			p.Value[i] = v - h
			want = (above - loss()) / float64(2*h)
			p.Value[i] = v
			return math.Abs(want-float64(p.Grad[i])) <= tolerance
		}) {
			t.Fatalf("the gradient of %s[%d] is %g, want %g", p.Name, i, p.Grad[i], want)
		}
	}
}
