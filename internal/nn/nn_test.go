package nn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sirencast/sirencast/internal/cpu/cputest"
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

func TestElementwise(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for n := range 30 {
			x, y := random(rng, make([]float32, n+1)), random(rng, make([]float32, n+1))
			relu, gated, sum := slices.Clone(y), slices.Clone(y), slices.Clone(y)
			ReLU(relu[:n], x)
			ReLUBackward(gated[:n], relu)
			Add(sum[:n], x)
			for i := range n + 1 {
				want := [3]float32{x[i], y[i], x[i] + y[i]}
				if i == n {
					want = [3]float32{y[i], y[i], y[i]}
				} else if x[i] < 0 {
					want[0], want[1] = 0, 0
				}
				if got := [3]float32{relu[i], gated[i], sum[i]}; got != want {
					t.Fatalf("value %d of %d: got %v, want %v", i, n, got, want)
				}
			}
		}
	})
}

// checkGradient compares a gradient with central differences of the loss.
func checkGradient(t *testing.T, values, gradient []float32, loss func() float64) {
	t.Helper()
	const h = 1e-3
	for i, v := range values {
		values[i] = v + h
		above := loss()
		values[i] = v - h
		below := loss()
		values[i] = v
		if want := (above - below) / (2 * h); math.Abs(want-float64(gradient[i])) > 0.03+0.01*math.Abs(want) {
			t.Fatalf("gradient %d is %g, want %g", i, gradient[i], want)
		}
	}
}

func TestPerceptronGradient(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	p := NewPerceptron(3, 5, 16, 7, 2)
	params, gradient := random(rng, make([]float32, p.Size)), make([]float32, p.Size)
	random(rng, p.Input().Data)
	y, dy := p.Forward(params)
	random(rng, dy.Data)
	p.Backward(gradient, params)
	checkGradient(t, params, gradient, func() float64 {
		p.Forward(params)
		return dot(y.Data, dy.Data)
	})
}

func TestConv(t *testing.T) {
	const width, height, in, out = 5, 4, 3, 17
	rng := rand.New(rand.NewPCG(5, 6))
	var layout Layout
	conv := layout.Conv(in, out)
	params, gradient := random(rng, make([]float32, layout.Size)), make([]float32, layout.Size)
	var x, dx, y, dy Map
	x.Reset(width, height, in)
	dx.Reset(width, height, in)
	y.Reset(width, height, out)
	dy.Reset(width, height, out)
	for i := range height {
		random(rng, x.row(i).Data)
		random(rng, dy.row(i).Data)
	}

	conv.Forward(&y, &x, params)
	conv.ForwardAdd(&y, &x, params)
	for i := range width * height * out {
		px, py, o := i/out%width, i/out/width, i%out
		want := conv.Bias(params)[o]
		for j := range 9 * in {
			if sx, sy := px+j/in%3-1, py+j/in/3-1; sx >= 0 && sx < width && sy >= 0 && sy < height {
				want += x.At(sx, sy)[j%in] * conv.Weights(params).Row(j)[o]
			}
		}
		if got := y.At(px, py)[o]; math.Abs(float64(got-2*want)) > 1e-4 {
			t.Fatalf("output (%d, %d, %d) is %g, want %g", px, py, o, got, 2*want)
		}
	}

	conv.Gradient(gradient, &x, &dy)
	conv.BackwardAdd(&dx, &dy, params, make([]float32, layout.Size))
	loss := func() float64 {
		conv.Forward(&y, &x, params)
		return dot(y.Values(), dy.Values())
	}
	checkGradient(t, params, gradient, loss)
	for i := range height {
		checkGradient(t, x.row(i).Data, dx.row(i).Data, loss)
	}
}

func TestOptimisersLearnAProduct(t *testing.T) {
	for _, name := range []string{"adam", "muon"} {
		rng := rand.New(rand.NewPCG(7, 8))
		p := NewPerceptron(64, 2, 32, 16, 1)
		params, gradient := make([]float32, p.Size), make([]float32, p.Size)
		for _, layer := range p.Layers {
			layer.Randomise(params, 1, rng)
		}
		adam, muon := NewAdamOptimiser([]*Param{{Shape: []int{p.Size}, Value: params, Grad: gradient}}, 0.9, 0.99), NewMuon(&p.Layout)
		const steps = 600
		var loss float64
		for step := range steps {
			x := random(rng, p.Input().Data)
			y, dy := p.Forward(params)
			for i := range y.Data {
				dy.Data[i] = y.Data[i] - x[2*i]*x[2*i+1]
			}
			loss += 0.05 * (dot(dy.Data, dy.Data)/64 - loss)
			clear(gradient)
			p.Backward(gradient, params)
			if rate := 0.02 * float64(steps-step) / steps; name == "adam" {
				adam.Step(rate)
			} else {
				muon.Step(params, gradient, rate, 0)
			}
		}
		if !(loss < 0.02) {
			t.Errorf("%s leaves a mean squared error of %.3f on a target of variance 1", name, loss)
		}
	}
}

func BenchmarkConv(b *testing.B) {
	cputest.EachTier(b, func(b *testing.B) {
		const side, channels = 64, 32
		var layout Layout
		conv := layout.Conv(channels, channels)
		params := make([]float32, layout.Size)
		var x, y Map
		x.Reset(side, side, channels)
		y.Reset(side, side, channels)
		for b.Loop() {
			conv.Forward(&y, &x, params)
		}
		b.ReportMetric(2*side*side*float64(conv.In*conv.Out*b.N)/b.Elapsed().Seconds()/1e9, "GFLOPS")
	})
}
