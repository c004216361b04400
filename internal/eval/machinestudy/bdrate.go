package machinestudy

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"
)

// point is a rate and the quality that it buys.
type point struct{ rate, quality float64 }

// front returns the qualities and log rates of the points that no other beats in
// both. A small set's curve need not rise, and only a rising one has an inverse.
func front(curve []point) (qualities, logRates []float64) {
	byRate := func(a, b point) int { return cmp.Or(cmp.Compare(a.rate, b.rate), cmp.Compare(b.quality, a.quality)) }
	for _, p := range slices.SortedFunc(slices.Values(curve), byRate) {
		if !math.IsNaN(p.quality) && (len(qualities) == 0 || p.quality > qualities[len(qualities)-1]) {
			qualities, logRates = append(qualities, p.quality), append(logRates, math.Log(p.rate))
		}
	}
	return qualities, logRates
}

// bdRate returns Bjøntegaard's figure in percent: how many more bits curve needs
// than anchor, as the mean of the logarithm over the qualities that both reach.
// Points are joined by straight lines. It is NaN if the curves share no quality.
func bdRate(anchor, curve []point) float64 {
	var lines [2]interp.PiecewiseLinear
	var knots []float64
	low, high := math.Inf(-1), math.Inf(1)
	for i, c := range [][]point{anchor, curve} {
		qualities, logRates := front(c)
		if len(qualities) < 2 || lines[i].Fit(qualities, logRates) != nil {
			return math.NaN()
		}
		low, high, knots = max(low, qualities[0]), min(high, slices.Max(qualities)), append(knots, qualities...)
	}
	if low >= high {
		return math.NaN()
	}
	slices.Sort(knots)
	var area float64
	for i := 1; i < len(knots); i++ {
		if from, to := knots[i-1], knots[i]; from >= low && to <= high {
			area += (to - from) * (lines[1].Predict((from+to)/2) - lines[0].Predict((from+to)/2))
		}
	}
	return 100 * math.Expm1(area/(high-low))
}

const resamples = 1000

// draws returns the whole set, and then the bootstrap's resamples of it, as the
// number of times that each picture counts.
func draws(pictures int, seed uint64) [][]int {
	rng := rand.New(rand.NewPCG(seed, 0))
	all := [][]int{slices.Repeat([]int{1}, pictures)}
	for range resamples {
		counts := make([]int, pictures)
		for range pictures {
			counts[rng.IntN(pictures)]++
		}
		all = append(all, counts)
	}
	return all
}

// interval returns the range of the middle 95% of the values that are numbers,
// or NaNs if over a tenth are not.
func interval(values []float64) (low, high float64) {
	numbers := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if 10*len(numbers) < 9*len(values) {
		return math.NaN(), math.NaN()
	}
	slices.Sort(numbers)
	return stat.Quantile(0.025, stat.Empirical, numbers, nil), stat.Quantile(0.975, stat.Empirical, numbers, nil)
}
