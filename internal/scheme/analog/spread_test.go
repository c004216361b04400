package analog

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// source returns n Gaussian values whose variances fall steeply, with mean 1.
func source(n int, random *rand.Rand) (values, prior []float32) {
	values, prior = make([]float32, n), make([]float32, n)
	var sum float32
	for i := range prior {
		prior[i] = 1 / (0.003 + float32(i)/float32(n))
		sum += prior[i]
	}
	for i := range prior {
		prior[i] *= float32(n) / sum
		values[i] = float32(random.NormFloat64() * math.Sqrt(float64(prior[i])))
	}
	return values, prior
}

func TestGainsFollowTheQuarterPowerLaw(t *testing.T) {
	gains := make([]float32, 3)
	Gains(gains, []float32{16, 1, 0})
	for i, want := range []float64{math.Sqrt(0.6) / 2, math.Sqrt(0.6), 0} {
		if math.Abs(float64(gains[i])-want) > 1e-6 {
			t.Errorf("gain %d is %g, want %g", i, gains[i], want)
		}
	}
}

func TestSpreadIsOrthonormalAtAnyLength(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{0, 1, 2, 3, 7, 64, 100, 4095, 4096, 4097, 8191, 8192, 30011} {
		values, prior := source(n, random)
		sent, back, backNoise := make([]float32, n), make([]float32, n), make([]float32, n)
		Spread(sent, values)
		Despread(back, backNoise, sent, make([]float32, n), prior)
		var before, after, peak float64
		for i, v := range values {
			before += float64(v * v)
			after += float64(sent[i] * sent[i])
			peak = max(peak, math.Abs(float64(sent[i])))
			if math.Abs(float64(back[i]-v)) > 1e-4 {
				t.Fatalf("length %d: value %d came back as %g, not %g", n, i, back[i], v)
			}
		}
		if math.Abs(after-before) > 1e-5*before || peak > 5 {
			t.Errorf("length %d: energy %g became %g, with a peak of %g", n, before, after, peak)
		}
	}
}

func TestDespreadMatchesExactLinearEstimate(t *testing.T) {
	const n = 300
	random := rand.New(rand.NewPCG(2, 2))
	values, prior := source(n, random)
	received, noise := make([]float32, n), make([]float32, n)
	Spread(received, values)
	for i := range received {
		noise[i] = 0.02 * float32(1+i%5)
		received[i] += float32(random.NormFloat64() * math.Sqrt(float64(noise[i])))
		if random.Float64() < 0.1 {
			received[i], noise[i] = 0, infinity
		}
	}

	// Least squares on whitened rows: one for each received value and each prior.
	system, target := mat.NewDense(2*n, n, nil), mat.NewVecDense(2*n, nil)
	for j := range n {
		unit, column := make([]float32, n), make([]float32, n)
		unit[j] = 1
		Spread(column, unit)
		for i, v := range column {
			system.Set(i, j, float64(v)/math.Sqrt(float64(noise[i])))
		}
		system.Set(n+j, j, 1/math.Sqrt(float64(prior[j])))
		target.SetVec(j, float64(received[j])/math.Sqrt(float64(noise[j])))
	}
	var exact mat.VecDense
	if err := exact.SolveVec(system, target); err != nil {
		t.Fatal(err)
	}

	got, gotNoise := make([]float32, n), make([]float32, n)
	Despread(got, gotNoise, received, noise, prior)
	var gap, exactError float64
	for i, v := range got {
		gap += math.Pow(float64(MMSE(1, prior[i], gotNoise[i])*v)-exact.AtVec(i), 2)
		exactError += math.Pow(float64(values[i])-exact.AtVec(i), 2)
	}
	if gap > 0.02*exactError {
		t.Errorf("the estimate is %g from the exact one, whose own error is %g", gap, exactError)
	}
}

func TestDespreadReportsItsNoise(t *testing.T) {
	const n = 20_000
	random := rand.New(rand.NewPCG(3, 3))
	values, prior := source(n, random)
	for _, lost := range []float64{0, 0.05, 0.5} {
		received, noise := make([]float32, n), make([]float32, n)
		Spread(received, values)
		for i := range received {
			received[i] += float32(random.NormFloat64() * math.Sqrt(0.1))
			noise[i] = 0.1
			if random.Float64() < lost {
				received[i] = float32(math.NaN())
			}
		}
		got, gotNoise := make([]float32, n), make([]float32, n)
		Despread(got, gotNoise, received, noise, prior)
		var actual, claimed float64
		for i, v := range got {
			actual += math.Pow(float64(v-values[i]), 2)
			claimed += float64(gotNoise[i])
		}
		if !(math.Abs(actual/claimed-1) < 0.1) {
			t.Errorf("%g lost: noise is %g, reported as %g", lost, actual/n, claimed/n)
		}
	}
}
