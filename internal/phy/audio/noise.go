package audio

import "math"

// noise is the variance of what a cell holds besides the signal. The sender's limiter makes a
// part that fades with the signal. The rest depends on the subcarrier, and both on the row.
type noise struct {
	floors     [subcarriers]float64
	distortion float64   // against the signal
	levels     []float64 // a factor for each row
	overfit    float64   // the factor by which the estimate's errors add to the misses
}

func newNoise(rows int) noise {
	n := noise{levels: make([]float64, rows), overfit: 1}
	for c := range n.floors {
		n.floors[c] = 1
	}
	for r := range n.levels {
		n.levels[r] = 1
	}
	return n
}

func (n *noise) variance(row, subcarrier int, gain complex128) float64 {
	return n.overfit * n.levels[row] * (n.floors[subcarrier] + n.distortion*power(gain))
}

// leastNoise is against the mean power, which is 1.
const leastNoise = 1e-5

// eachPlain calls f for the pilots in which nothing else was sent.
func (ch *channel) eachPlain(f func(row int, p *pilot, gain complex128)) {
	for r, pilots := range ch.pilots {
		for i := range pilots {
			if p := &pilots[i]; p.unknown == 0 {
				f(r, p, ch.gain(r, p.subcarrier))
			}
		}
	}
}

func (ch *channel) measureNoise() {
	var misses, signals, counts [subcarriers]float64
	var missed, signal float64
	ch.eachPlain(func(r int, p *pilot, h complex128) {
		c := p.subcarrier
		misses[c], signals[c], counts[c] = misses[c]+power(p.miss)/ch.levels[r], signals[c]+power(h), counts[c]+1
		missed, signal = missed+power(p.miss)/ch.levels[r], signal+power(h)
	})
	var freedom, all float64
	for _, p := range ch.paths {
		freedom += p.freedom[0] + p.freedom[1]
	}
	for _, pilots := range ch.pilots {
		all += float64(len(pilots))
	}
	fitted := min(freedom/all, 0.5)
	ch.overfit = (1 + fitted) / (1 - fitted)
	ch.distortion = min(distortion, 0.9*missed/(signal+1e-30))
	for c, total := range smoothVariances(misses[:], counts[:], ripples) {
		ch.floors[c] = max(total-ch.distortion*signals[c]/max(counts[c], 1), total/10, leastNoise)
	}

	ratios, cellCounts := make([]float64, len(ch.rows)), make([]float64, len(ch.rows))
	ch.eachPlain(func(r int, p *pilot, h complex128) {
		ratios[r], cellCounts[r] = ratios[r]+power(p.miss)/(ch.floors[p.subcarrier]+ch.distortion*power(h)), cellCounts[r]+1
	})
	ch.levels = smoothVariances(ratios, cellCounts, dopplers)
	for r, ratio := range ratios {
		// Samples were lost or added in one of the rows beside a break.
		if ch.starts[r] || r+1 < len(ch.rows) && ch.starts[r+1] {
			ch.levels[r] = max(ch.levels[r], ratio/cellCounts[r])
		}
	}
}

// smoothVariances takes sums of so many squares each, and returns their means, smoothed but for
// those that stand out.
func smoothVariances(sums, counts []float64, choices []stiffness) []float64 {
	const deviations = 3.3
	s := newSeries(len(sums), nil)
	for i, n := range counts {
		if n > 0 {
			s.values[i], s.weights[i] = complex(math.Log(max(sums[i]/n, leastNoise))+0.5/n, 0), n
		}
	}
	means := make([]float64, len(sums))
	for pass := range 2 {
		fit, _ := s.smoothBest(choices[:len(choices)-2+pass])
		for i, n := range counts {
			if means[i] = math.Exp(real(fit[i])); sums[i] > means[i]*(n+deviations*math.Sqrt(n)) {
				means[i], s.weights[i] = sums[i]/n, 0
			}
		}
	}
	return means
}

// snr returns that in SNRBandwidth, in dB, while all pilots are plain and the limiter has not been
// undone. Its distortion hides the noise from about 25 dB up.
func (ch *channel) snr() float64 {
	const most = 1000
	var signal, count, floor float64
	ch.eachPlain(func(_ int, p *pilot, h complex128) {
		signal, count, floor = signal+power(h), count+1, floor+power(p.miss)
	})
	signal, floor = signal/count, floor/count
	// Cells in a fade have the least distortion, and so say the most.
	for range 3 {
		var sum, weights float64
		ch.eachPlain(func(_ int, p *pilot, h complex128) {
			weight := 1 / math.Pow(floor+distortion*(power(h)+signal/4)+leastNoise, 2)
			sum, weights = sum+weight*(power(p.miss)*(1+ch.overfit)/2-distortion*power(h)), weights+weight
		})
		floor = max(sum/weights, signal/most, leastNoise)
	}
	return 10 * math.Log10(max(signal*(1+distortion)/floor*subcarriers*spacing/SNRBandwidth, 1.0/most))
}
