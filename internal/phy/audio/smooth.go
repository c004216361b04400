package audio

import "math"

// series is noisy values, evenly spaced, of something that changes smoothly within each run.
type series struct {
	values  []complex128
	weights []float64 // 1 / the variance of each one's noise
	starts  []bool    // of the runs after the first; nil for none
}

func newSeries(n int, starts []bool) series {
	return series{make([]complex128, n), make([]float64, n), starts}
}

// stiffness chooses a Whittaker smoother: least squares with a penalty on differences of an
// order, which passes half at the cutoff, in cycles a value.
type stiffness struct {
	order  int
	cutoff float64
}

const mostOrder = 3

var differences = [mostOrder + 1][]float64{1: {1, -1}, 2: {1, -2, 1}, 3: {1, -3, 3, -1}}

// smoothBest returns the smoothing whose error is the least by Stein's unbiased estimate, and its
// degrees of freedom.
func (s series) smoothBest(choices []stiffness) (best []complex128, freedom float64) {
	const caution = 2.4 // 2 would trust the weights fully
	least := math.Inf(1)
	for _, choice := range choices {
		fit, dof := s.smooth(choice)
		risk := caution * dof
		for i, v := range s.values {
			risk += s.weights[i] * power(v-fit[i])
		}
		if risk < least || best == nil {
			best, freedom, least = fit, dof, risk
		}
	}
	return best, freedom
}

// band holds a row of a symmetric banded matrix, from the diagonal on.
type band [mostOrder + 1]float64

func (s series) smooth(by stiffness) (fit []complex128, freedom float64) {
	n := len(s.values)
	a, mean := s.normalMatrix(by)
	fit = make([]complex128, n+mostOrder)
	for i, v := range s.values {
		fit[i] = scale(v, s.weights[i]/mean)
	}
	// a becomes the L and the D of LDLᵀ.
	for i := range n {
		row := a[i]
		for j := 1; j <= by.order; j++ {
			a[i][j] = row[j] / row[0]
			for k := j; k <= by.order; k++ {
				a[i+j][k-j] -= a[i][j] * row[k]
			}
			fit[i+j] -= scale(fit[i], a[i][j])
		}
	}
	// And then the band of the inverse, by Takahashi's recurrence.
	clear(a[n:])
	for i := n - 1; i >= 0; i-- {
		l, inverse := a[i], band{1 / a[i][0]}
		fit[i] = scale(fit[i], inverse[0])
		for j := 1; j <= by.order; j++ {
			fit[i] -= scale(fit[i+j], l[j])
			for k := 1; k <= by.order; k++ {
				inverse[j] -= l[k] * a[i+min(j, k)][max(j-k, k-j)]
			}
			inverse[0] -= l[j] * inverse[j]
		}
		a[i], freedom = inverse, freedom+inverse[0]*s.weights[i]/mean
	}
	return fit[:n], freedom
}

// normalMatrix returns it for weights whose mean has been brought to 1, and that mean.
func (s series) normalMatrix(by stiffness) (a []band, mean float64) {
	const ridge = 1e-5 // for a run with too few values to fix its polynomial
	for _, w := range s.weights {
		mean += w / float64(len(s.weights))
	}
	mean = max(mean, math.SmallestNonzeroFloat32)
	a = make([]band, len(s.values)+mostOrder)
	penalty, d := math.Pow(2*math.Sin(math.Pi*by.cutoff), -2*float64(by.order)), differences[by.order]
	run := 0
	for i, w := range s.weights {
		a[i][0] += w/mean + ridge
		if run++; s.starts != nil && s.starts[i] {
			run = 1
		}
		for j := 0; j <= by.order && run > by.order; j++ {
			for k := j; k <= by.order; k++ {
				a[i-by.order+j][k-j] += penalty * d[j] * d[k]
			}
		}
	}
	return a, mean
}
