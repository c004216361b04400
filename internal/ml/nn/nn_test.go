package nn

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sirencast/sirencast/internal/dev/cputest"
)

func random(rng *rand.Rand, values []float32) []float32 {
	for i := range values {
		values[i] = float32(rng.NormFloat64())
	}
	return values
}

func dot(a, b []float32) (sum float64) {
	for i := range a {
		sum += float64(a[i]) * float64(b[i])
	}
	return sum
}

func toGonum(m Matrix) *mat.Dense {
	d := mat.NewDense(m.Rows, m.Cols, nil)
	d.Apply(func(i, j int, _ float64) float64 { return float64(m.Row(i)[j]) }, d)
	return d
}

func TestProductsMatchGonum(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		framed := func(rows, cols int) (whole, inner Matrix) {
			whole = NewMatrix(rows+2, cols+2)
			random(rng, whole.Data)
			return whole, whole.Sub(1, 1, rows, cols)
		}
		for trial := range 150 {
			m, n, k := 1+rng.IntN(22), 1+rng.IntN(70), 1+rng.IntN(20)
			whole, dst := framed(m, n)
			_, a := framed(m, k)
			_, b := framed(k, n)
			want := toGonum(whole)
			inner := want.Slice(1, m+1, 1, n+1).(*mat.Dense)
			var product mat.Dense
			product.Mul(toGonum(a), toGonum(b))
			inner.Add(inner, &product)
			switch trial % 3 {
			case 0:
				Mul(dst, a, b)
				inner.Copy(&product)
			case 1:
				MulAdd(dst, a, b)
			default:
				transposed := NewMatrix(k, m)
				Transpose(transposed, a)
				MulAddTransposed(dst, transposed, b)
			}
			if !mat.EqualApprox(toGonum(whole), want, 1e-4) {
				t.Fatalf("kind %d of %d×%d×%d is wrong, or wrote outside its view", trial%3, m, k, n)
			}
		}
	})
}

func TestAdd(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for n := range 30 {
			x, y := random(rng, make([]float32, n+1)), random(rng, make([]float32, n+1))
			sum := slices.Clone(y)
			Add(sum[:n], x)
			x[n] = 0 // the guard
			for i, got := range sum {
				if got != x[i]+y[i] {
					t.Fatalf("value %d of %d: got %v, want %v", i, n, got, x[i]+y[i])
				}
			}
		}
	})
}

func TestOptimisersLearnAProduct(t *testing.T) {
	for _, name := range []string{"adam", "muon"} {
		rng := rand.New(rand.NewPCG(7, 8))
		p, x, dy := NewPerceptron(rng, 2, 32, 16, 1), NewTensor(64, 1, 1, 2), NewTensor(64, 1, 1, 1)
		optimiser := NewAdamOptimiser(p.Params(), 0.9, 0.99)
		if name == "muon" {
			optimiser = NewMuonOptimiser(0, Convolutions(p)...)
		}
		const steps = 600
		var loss float64
		for step := range steps {
			random(rng, x.Data)
			for i, y := range p.Forward(x, Train).Data {
				dy.Data[i] = y - x.Data[2*i]*x.Data[2*i+1]
			}
			loss += 0.05 * (dot(dy.Data, dy.Data)/64 - loss)
			p.Backward(dy, ToParams)
			optimiser.Step(0.02 * float64(steps-step) / steps)
		}
		if !(loss < 0.02) {
			t.Errorf("%s leaves a mean squared error of %.3f on a target of variance 1", name, loss)
		}
	}
}

func TestAWorkspaceGivesWhatForwardDoes(t *testing.T) {
	rng, same := rand.New(rand.NewPCG(5, 6)), Square(3, 1, 1)
	block := func(width int) Layer {
		return NewResidual(NewReLU(), NewConvolution(width, width, same, rng), NewTanh(), NewConvolution(width, width, same, rng))
	}
	net := NewSequential(NewReLU(), NewConvolution(3, 16, same, rng), block(16),
		NewResidual(NewConvolution(16, 64, Square(2, 2, 0), rng), block(64), NewPixelShuffle(2)), block(16))
	var w Workspace
	for _, side := range []int{18, 4, 18} {
		x := NewTensor(2, side, side+2, 3)
		before := slices.Clone(random(rng, x.Data))
		if !slices.Equal(w.Infer(net, x).Data, net.Forward(x, Infer).Data) || !slices.Equal(x.Data, before) {
			t.Errorf("at a side of %d the outputs differ, or the input has changed", side)
		}
	}
	if len(w.free) > 4 {
		t.Errorf("%d tensors are kept", len(w.free))
	}
}
