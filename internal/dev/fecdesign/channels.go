package main

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
	"github.com/sirencast/sirencast/internal/phy/fec/pas"
)

// load is a graph's task at one end of its range.
type load struct {
	limit float64 // Shannon's, dB
	gap   float64 // dB above the limit at which the graph is judged
	rows  int     // in use
	// composition is that of a long block.
	composition pas.Composition

	columns []*channel
	sign    *channel
}

// newLoad returns the load nearest to a Shannon limit that sends whole columns.
func newLoad(g *mcs.Graph, limit float64) *load {
	const values = 1 << 17
	perAxis := math.Log2(1+math.Pow(10, limit/10)) / 2
	l := &load{limit: limit, rows: len(g.Rows), composition: pas.Composition{values}}
	if g.Bits == 1 {
		sent := int(math.Round(float64(g.Data()) / perAxis))
		l.rows = min(sent-g.Plain, len(g.Rows))
		l.limit = 10 * math.Log10(math.Exp2(2*float64(g.Data())/float64(g.Plain+l.rows))-1)
	} else {
		shaped := perAxis - float64(g.Data())/float64(g.Width())
		l.composition = pas.Compose(g.Amplitudes(), values, int(shaped*values/8))
	}
	return l
}

// setGap recomputes the channel of each column.
func (l *load) setGap(g *mcs.Graph, gap float64) {
	l.gap = gap
	channels := bitChannels(l.composition, g.Bits, l.limit+gap)
	l.sign = channels[g.Bits-1]
	l.columns = l.columns[:0]
	for j := range g.Columns() {
		switch {
		case j < g.Punctured:
			l.columns = append(l.columns, silence)
		case j < g.Data() || j >= g.Systematic():
			l.columns = append(l.columns, l.sign)
		default:
			l.columns = append(l.columns, channels[(j-g.Data())/g.Width()])
		}
	}
}

// bitChannels integrates the demapper's output over the received value.
func bitChannels(c pas.Composition, bits int, snr float64) []*channel {
	const stepsPerDeviation = 50
	axis, precision := pas.NewAxis(c), math.Pow(10, snr/10)
	deviation := math.Sqrt(0.5 / precision)
	step := deviation / stepsPerDeviation
	histograms := make([][bins]float64, bits)
	var total float64
	for y := step / 2; y < float64(axis.Magnitude(byte(len(c)-1)))+6*deviation; y += step {
		var density float64
		for a, count := range c {
			x := float64(axis.Magnitude(byte(a)))
			density += float64(count) * (math.Exp(-precision*(y-x)*(y-x)) + math.Exp(-precision*(y+x)*(y+x)))
		}
		total += density
		ratios := axis.Ratios(float32(y), float32(precision))
		for b := range histograms {
			i, part := math.Modf(binsPerRoot * math.Sqrt(math.Abs(math.Log(float64(ratios[b])))))
			histograms[b][int(i)] += density * (1 - part)
			histograms[b][int(i)+1] += density * part
		}
	}
	channels := make([]*channel, bits)
	for b := range channels {
		for i := range bins {
			histograms[b][i] /= total
		}
		channels[b] = newChannel(&histograms[b])
	}
	return channels
}
