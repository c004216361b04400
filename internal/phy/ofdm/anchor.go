package ofdm

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/framing"
)

// anchorSNR is the ratio below which a header's own pilots give a worse channel than its
// preamble does.
const anchorSNR = 8

// look is how well one period matches a channel, and when it was, in periods.
type look struct {
	match complex64
	at    float64
}

// anchoredHeader equalises a header with the channel of the preamble beside it, which has
// far more known cells than the header has pilots. frames has the header's erasures.
func (d *analyser) anchoredHeader(s *detection, form framing.Form, frames []frame) framing.Soft {
	period, symbols := float64(d.period()), make([]symbol, headerSymbols(form))
	var periods [preamblePeriods]symbol
	var sum symbol
	m := preambleMask(s.end)
	for i, sign := range preambleSigns {
		from := math.Floor(s.start) + float64(i)*period
		d.transform(int64(from), s.frequency*(from-s.start)+float64(1-sign)/4, s.frequency, s.swapped)
		d.subcarriers(&periods[i], s.start-math.Floor(s.start))
		m.apply(&periods[i])
		for c, v := range &periods[i] {
			sum[c] += dsp.Scale(v, 1.0/preamblePeriods)
		}
	}
	channel, noise := denoise(&sum)
	looks := make([]look, preamblePeriods, preamblePeriods+len(symbols))
	for i := range periods {
		looks[i] = look{complex64(dsp.Dot(periods[i][:], channel[:])), float64(i)}
	}
	t := s.header(d.grid, len(symbols))
	for r := range symbols {
		d.demodulate(&symbols[r], t, s.frequency*(t.at-s.start))
		m, l := headerMask(form, s.end, r), look{at: (t.at - s.start) / period}
		m.apply(&symbols[r])
		for c := firstPilot(r); c < subcarriers; c += pilotSpacing {
			l.match += dsp.MulConj(symbols[r][c], channel[c])
		}
		looks, t.at = append(looks, l), t.at+float64(d.symbols(1))
	}

	common, frequency := fitCarrier(looks)
	cells := framing.NewSoft(len(symbols) * symbolCells)
	for r := range symbols {
		turn := dsp.Mul(common, dsp.Turn(frequency*looks[preamblePeriods+r].at))
		for i, c := range &cellSubcarriers[r%frameSymbols] {
			kept, _ := frames[r/frameSymbols].kept(r%frameSymbols, int(c))
			if h := dsp.Scale(dsp.Mul(channel[c], turn), kept); kept > 0.3 && dsp.Power(h) > 1e-30 {
				cells.Values[r*symbolCells+i] = dsp.Scale(dsp.MulConj(symbols[r][c], h), 1/dsp.Power(h))
				cells.Precision[r*symbolCells+i] = dsp.Power(h) / float32(preamblePeriods*noise+1e-30)
			}
		}
	}
	return cells
}

// fitCarrier returns the likeliest phase at time 0 and frequency, in cycles a period.
func fitCarrier(looks []look) (phase complex64, frequency float64) {
	const reach, steps = 0.05, 50
	var best complex64
	for step := -steps; step <= steps; step++ {
		var sum complex64
		f := reach * float64(step) / steps
		for _, l := range looks {
			sum += dsp.MulConj(l.match, dsp.Turn(f*l.at))
		}
		if dsp.Power(sum) > dsp.Power(best) {
			best, frequency = sum, f
		}
	}
	return dsp.Unit(best), frequency
}
