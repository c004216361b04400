package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/phy/fec"
	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/payload"
)

const (
	// Two points of a waterfall are measured, where half of the blocks fail and
	// where 1 in tailOdds does. The threshold lies extrapolation times as far
	// from the first as the second does: 1.5 would give 0.1% on a Gaussian curve.
	tailOdds      = 50
	extrapolation = 1.7
	// Longer blocks than this one of mcs.Sizes are too slow for the second
	// point. They scale its spread by the root of the length, and add longMargin dB.
	longestTail = 4
	longMargin  = 0.04
)

// gaps holds, for each of mcs.Sizes, a number of dB above the Shannon limit.
type gaps [len(mcs.Sizes)]float64

// prober runs trials of one MCS.
type prober struct {
	index  int
	effort float64
	rng    *rand.Rand
}

// staircase lowers the SNR a step after each success and raises it odds−1 steps
// after each failure, and so hovers where 1 in odds fails. It returns the mean gap.
func (p prober) staircase(bytes, trials, odds int, gap, rise float64) float64 {
	const trialsPerCode = 250
	code := payload.Protection(p.index + 1)
	trials = int(float64(trials) * p.effort)
	var trial *fec.Trial
	var sum float64
	// The first third only finds the level.
	for i, n := -trials/2, 0; i < trials; i, n = i+1, n+1 {
		if n%trialsPerCode == 0 {
			// Codes differ a little with the lift, and are weakest when full.
			full := code.Capacity(code.Symbols(bytes - p.rng.IntN(bytes/8+1)))
			trial = fec.NewTrial(mcs.At(p.index).Code, min(full, mcs.MaxBlockBytes), p.rng)
		}
		if trial.Decodes(mcs.Limit(p.index) + gap) {
			gap -= rise / float64(odds-1)
		} else {
			gap += rise
		}
		if i >= 0 {
			sum += gap
		}
	}
	return sum / float64(trials)
}

// deviation is a first guess of a waterfall's width in dB.
func (p prober) deviation(bytes int) float64 {
	perSymbol := float64(mcs.At(p.index).Rate) / mcs.RateSymbols
	return math.Sqrt((36 + 18*perSymbol) / float64(8*bytes+32))
}

func (p prober) median(bytes, trials int, guess float64) float64 {
	return p.staircase(bytes, trials, 2, guess, p.deviation(bytes))
}

// rises returns how far each size's threshold is above the longest's median.
func (p prober) rises(longest float64) (rises gaps) {
	var spread float64
	for i, bytes := range mcs.Sizes {
		median := longest
		switch deviation := p.deviation(bytes); {
		case i <= longestTail:
			median = p.median(bytes, 20+20_000/(bytes+200), longest+deviation/2)
			spread = extrapolation * (p.staircase(bytes, 2_000_000/(bytes+1200), tailOdds, median+2.2*deviation, deviation/2) - median)
			rises[i] = median + spread - longest
			continue
		case bytes < mcs.MaxBlockBytes:
			median = p.median(bytes, 14, longest+deviation/2)
		}
		rises[i] = median + spread*math.Sqrt(float64(mcs.Sizes[longestTail])/float64(bytes)) + longMargin - longest
	}
	return rises
}

// measure finds the median of the longest block at the ends of each graph's
// range, and interpolates between them. The rises grow with the rate, so those
// of a graph's last MCS serve for all of them.
func measure(effort float64, seed uint64) (table [mcs.Count]gaps) {
	isLast := func(index int) bool { return mcs.Limit(index) == mcs.At(index).Graph.To }
	var anchors []int
	for index := range mcs.Count {
		if index == 0 || isLast(index) || isLast(index-1) || mcs.Limit(index) == mcs.At(index).Graph.From {
			anchors = append(anchors, index)
		}
	}
	medians, rises := make([]float64, len(anchors)), make([]gaps, len(anchors))
	parallel.For(len(anchors), func(_, i int) {
		index := anchors[i]
		p := prober{index, effort, rand.New(rand.NewPCG(seed, uint64(index)))}
		// The threshold in force is a fair first guess.
		guess := mcs.At(index).Threshold(mcs.MaxBlockBytes) - mcs.Limit(index) - 0.1
		medians[i] = p.median(mcs.MaxBlockBytes, 12, guess)
		if isLast(index) {
			rises[i] = p.rises(medians[i])
		}
		log.Printf("MCS %d: median gap %.3f dB, rises %.2f", index, medians[i], rises[i])
	})
	var rise gaps
	for i := len(anchors) - 1; i > 0; i-- {
		if isLast(anchors[i]) {
			rise = rises[i]
		}
		for index := anchors[i]; index > anchors[i-1] || index == 0; index-- {
			part := float64(anchors[i]-index) / float64(anchors[i]-anchors[i-1])
			for size := range rise {
				table[index][size] = (1-part)*medians[i] + part*medians[i-1] + rise[size]
			}
		}
	}
	return table
}

// tinyMargin is the dB added for blocks so short that a column has under about
// twenty bits. From 256-QAM up, some such lifts are far worse than those beside
// them, which are all that the measurement may have met.
func tinyMargin(index, bytes int) float64 {
	switch g := mcs.At(index).Graph; {
	case bytes > 64 || g.Bits < 4:
		return 0
	case g == mcs.At(mcs.Count-1).Graph:
		return 3.5
	}
	return 1.5
}

// writeTable prints table.json. It raises thresholds where need be, so that they
// rise with the rate and never fall with shortness.
func writeTable(w io.Writer, table [mcs.Count]gaps) error {
	type row struct {
		Rate       int
		Thresholds gaps
	}
	var below row
	text := "["
	for index, measured := range table {
		r := row{Rate: mcs.At(index).Rate}
		least := math.Inf(-1)
		for i := len(measured) - 1; i >= 0; i-- {
			least = max(least, mcs.Limit(index)+measured[i])
			if index > 0 {
				least = max(least, below.Thresholds[i]+0.01)
			}
			r.Thresholds[i] = math.Ceil(100*least-1e-6) / 100
		}
		below = r
		for i, bytes := range mcs.Sizes {
			r.Thresholds[i] = math.Round(100*(r.Thresholds[i]+tinyMargin(index, bytes))) / 100
		}
		line, err := json.Marshal(r)
		if err != nil {
			return err
		}
		text += "\n\t" + string(line) + ","
	}
	_, err := fmt.Fprintf(w, "%s\n]\n", text[:len(text)-1])
	return err
}
