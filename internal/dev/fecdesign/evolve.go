package main

import "math"

// solvedMean is the mean LLR at which a column counts as decoded.
const solvedMean = 56

// iterations predicts how many layered iterations a very long code needs under a
// load, with a fraction so that small gains show. Past most, it returns +Inf.
func (p *pattern) iterations(l *load, most float64) float64 {
	clear(p.messages)
	means, needs := make([]float64, p.Columns()), make([]float64, p.Systematic())
	for j := range needs {
		needs[j] = solvedMean + 4*math.Log(l.columns[j].bhattacharyya)
	}
	ownParity := l.sign.dual.at(0)
	duals := make([]float64, p.Columns())
	shortfall := float64(solvedMean)
	for done := 0.0; done < most; done++ {
		messages := p.messages
		for r, row := range p.rows[:l.rows] {
			sum := 0.0
			if r >= p.Core {
				sum = ownParity
			}
			for k, j := range row {
				means[j] -= messages[k]
				duals[k] = l.columns[j].dual.at(means[j])
				sum += duals[k]
			}
			for k, j := range row {
				messages[k] = silence.dual.at(sum - duals[k])
				means[j] += messages[k]
			}
			messages = messages[len(row):]
		}
		worst := math.Inf(-1)
		for j, need := range needs {
			if need-means[j] > worst {
				worst = need - means[j]
			}
		}
		if worst <= 0 {
			return done + shortfall/(shortfall-worst)
		}
		shortfall = worst
	}
	return math.Inf(1)
}

// exposure returns, for each column, the Bhattacharyya parameter of all that is
// known of it outside the core, and the core rows that it is in.
func (p *pattern) exposure(l *load) (weights []float64, coreRows [][]int) {
	weights, coreRows = make([]float64, p.Columns()), make([][]int, p.Columns())
	for j := range weights {
		weights[j] = l.columns[j].bhattacharyya
	}
	for r, row := range p.rows[:l.rows] {
		for _, j := range row {
			if r < p.Core {
				coreRows[j] = append(coreRows[j], r)
			} else {
				weights[j] *= l.sign.bhattacharyya
			}
		}
	}
	return weights, coreRows
}

// cycleGrowth concerns the columns that are in just two core rows, of which any
// cycle is a codeword. It returns the factor by which the union bound on those
// codewords grows with each column more. The lower, the lower the error floor.
func (p *pattern) cycleGrowth(weights []float64, coreRows [][]int) float64 {
	const steps = 8
	type link struct {
		ends   [2]int
		weight float64
		walks  [2]float64 // that arrive at each end
	}
	var links []link
	for j, rows := range coreRows {
		if len(rows) == 2 {
			links = append(links, link{[2]int(rows), weights[j], [2]float64{1, 1}})
		}
	}
	var totals [2*steps + 1]float64
	arriving := make([]float64, p.Core)
	for step := range totals {
		clear(arriving)
		for _, k := range links {
			arriving[k.ends[0]] += k.walks[0]
			arriving[k.ends[1]] += k.walks[1]
			totals[step] += k.walks[0] + k.walks[1]
		}
		for i, k := range links {
			links[i].walks[0] = k.weight * (arriving[k.ends[1]] - k.walks[1])
			links[i].walks[1] = k.weight * (arriving[k.ends[0]] - k.walks[0])
		}
	}
	return math.Pow(max(totals[2*steps], 0)/(totals[steps]+1e-300), 1.0/steps)
}

// commutingWords returns the union bound on the codewords that no choice of
// shifts removes: three bits of one column, spaced as the first parity column's
// shifts are, and the parity that joins each of its core rows to that column's.
func (p *pattern) commutingWords(weights []float64, coreRows [][]int) (bound float64) {
	parity := weights[p.Systematic():]
	joining := make([]float64, p.Core)
	for r := range joining {
		joining[r] = parity[0]
		for _, end := range [...]int{0, p.Core / 2, p.Core - 1} {
			for _, weight := range parity[min(r, end)+1 : max(r, end)+1] {
				joining[r] *= weight
			}
		}
	}
	for j, weight := range weights[:p.Systematic()] {
		word := weight * weight * weight
		for _, r := range coreRows[j] {
			word *= joining[r]
		}
		bound += word
	}
	return bound
}

// strengths rates each column by how much it protects a cycle through it, in
// bits, roughly.
func (p *pattern) strengths(l *load) string {
	weights, coreRows := p.exposure(l)
	digits, degrees := make([]byte, len(weights)), p.degrees(len(p.rows))
	for j, weight := range weights {
		// Even a strong column needs its shortest cycles avoided, but one of high
		// degree has too many of the next length to list.
		most := 4.0
		switch {
		case degrees[j] >= 20:
			most = 6
		case degrees[j] >= 10 || l.columns[j].bhattacharyya < 0.15:
			most = 5
		}
		strength := 1.5*float64(len(coreRows[j])-2) - math.Log2(weight)
		if len(coreRows[j]) == 2 {
			// Cycles of these are codewords, and are avoided to a greater length.
			strength = 0.8*strength + 0.4*math.Log2(l.columns[j].bhattacharyya)
		}
		digits[j] = '0' + byte(min(max(math.Round(strength), 1), most))
	}
	return string(digits)
}
