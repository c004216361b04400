package audio

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// channel is the estimate of one over some rows: a sum of paths, each of which is a shape in
// frequency times a gain in time. Both are smooth, and the data say how smooth. So a steady
// channel is averaged over the whole burst, and a fading one followed.
type channel struct {
	rows   []row // turned as the estimate goes, to take out what is left of offset and clock
	starts []bool
	pilots [][]pilot // of each row
	paths  []path
	noise
	turned float64 // radians, from the first row to the last
}

// pilot is a cell of which something is known.
type pilot struct {
	subcarrier int
	sent       complex128
	unknown    float64    // the power of what else was sent in it
	miss       complex128 // what was heard, less what the estimate predicts
	weight     float64    // 1 / the variance that it should have
}

type path struct {
	delay   cells // the turn of each subcarrier, for the delay at which it was found
	shape   cells // with that turn
	gains   []complex128
	freedom [2]float64 // in time and in frequency
}

// How a path may change in time, and in frequency.
var (
	dopplers = []stiffness{{1, 1e-4}, {2, 0.002}, {2, 0.005}, {2, 0.012}, {3, 0.025}, {3, 0.04}, {3, 0.06}, {3, 0.085}, {3, 0.12}, {3, 0.17}}
	ripples  = []stiffness{{1, 1e-4}, {2, 0.003}, {2, 0.012}, {2, 0.03}, {2, 0.07}, {2, 0.15}, {1, 0.25}, {1, 0.5}}
)

// newChannel estimates it from the pilots proper.
func newChannel(rows []row) *channel {
	ch := &channel{rows: rows, starts: make([]bool, len(rows)), pilots: make([][]pilot, len(rows)), noise: newNoise(len(rows))}
	for r := range rows {
		m := mapOf(rows[r].number)
		for k, c := range m.pilots {
			ch.pilots[r] = append(ch.pilots[r], pilot{subcarrier: c, sent: m.values[k]})
		}
		ch.starts[r] = rows[r].starts
	}
	ch.compare()
	ch.fit()
	return ch
}

// fit improves the estimate, with more paths if what it misses shows any.
func (ch *channel) fit() {
	const mostPaths = 6
	for len(ch.paths) < mostPaths && ch.addPath() {
		ch.sweep()
	}
	ch.sweep()
	ch.sweep()
}

func (ch *channel) sweep() {
	for i := range ch.paths {
		ch.fitGains(&ch.paths[i])
	}
	ch.align()
	for i := range ch.paths {
		ch.fitShape(&ch.paths[i])
	}
	ch.measureNoise()
	ch.compare()
}

// gain returns the estimate at a cell.
func (ch *channel) gain(row, subcarrier int) (h complex128) {
	for i := range ch.paths {
		h += ch.paths[i].gains[row] * ch.paths[i].shape[subcarrier]
	}
	return h
}

// compare sets each pilot's miss and weight.
func (ch *channel) compare() {
	for r, pilots := range ch.pilots {
		for i := range pilots {
			p := &pilots[i]
			h := ch.gain(r, p.subcarrier)
			p.miss, p.weight = ch.rows[r].cells[p.subcarrier]-h*p.sent, 1/(ch.variance(r, p.subcarrier, h)+p.unknown*power(h))
		}
	}
}

// addPath adds one at the delay where the misses are the most alike, unless chance explains that.
func (ch *channel) addPath() bool {
	const delays, reach = 4 * fftSize, 4 * (prefix + 4)
	fft, profile := dsp.NewFFT(delays), make([]float64, 2*reach+1)
	var slots float64
	for slot := range slices.Chunk(ch.pilots, slotRows) {
		var response [delays]complex64
		for _, p := range slices.Concat(slot...) {
			response[p.subcarrier] += complex64(scale(p.miss*conj(p.sent), p.weight))
		}
		energy := dsp.Energy(response[:]) + 1e-30
		fft.Inverse(response[:])
		for i := range profile {
			profile[i] += float64(dsp.Power(response[modulo(i-reach, delays)])) / energy
		}
		slots++
	}
	best := slices.Max(profile)
	if len(ch.paths) > 0 && !(best > slots*1.1+4.5*math.Sqrt(slots)) {
		return false
	}
	p := path{gains: make([]complex128, len(ch.rows))}
	for c := range p.delay {
		p.delay[c] = 1
	}
	p.delay.turn(0, -float64(slices.Index(profile, best)-reach)*fftSize/delays)
	p.shape = p.delay
	ch.paths = append(ch.paths, p)
	return true
}

// refit solves for one factor of a path, and keeps the misses right. place says which of its
// values a pilot sees, and other what that is multiplied by.
func (ch *channel) refit(values []complex128, starts []bool, choices []stiffness, seen func(row int, p *pilot) (place int, other complex128)) float64 {
	s := newSeries(len(values), starts)
	for r, pilots := range ch.pilots {
		for i := range pilots {
			p := &pilots[i]
			at, other := seen(r, p)
			s.values[at] += scale(p.miss*conj(other), p.weight)
			s.weights[at] += p.weight * power(other)
		}
	}
	for i, w := range s.weights {
		s.values[i] = values[i] + scale(s.values[i], 1/(w+1e-30))
	}
	fit, freedom := s.smoothBest(choices)
	for r, pilots := range ch.pilots {
		for i := range pilots {
			at, other := seen(r, &pilots[i])
			pilots[i].miss -= (fit[at] - values[at]) * other
		}
	}
	copy(values, fit)
	return freedom
}

func (ch *channel) fitGains(path *path) {
	path.freedom[0] = ch.refit(path.gains, ch.starts, dopplers, func(row int, p *pilot) (int, complex128) { return row, path.shape[p.subcarrier] * p.sent })
}

func (ch *channel) fitShape(path *path) {
	var level cells
	for c := range level {
		level[c] = path.shape[c] * conj(path.delay[c])
	}
	path.freedom[1] = ch.refit(level[:], nil, ripples, func(row int, p *pilot) (int, complex128) {
		return p.subcarrier, path.gains[row] * path.delay[p.subcarrier] * p.sent
	})
	for c := range level {
		path.shape[c] = level[c] * path.delay[c]
	}
}

// align turns the rows by the slow changes of delay and of frequency that all paths share, so that
// the paths themselves change as little as they can.
func (ch *channel) align() {
	delays, turns := newSeries(len(ch.rows), ch.starts), newSeries(len(ch.rows), nil)
	for r, pilots := range ch.pilots {
		var sum float64
		for _, p := range pilots {
			slope := ch.gain(r, p.subcarrier) * p.sent * complex(0, -2*math.Pi*float64(bin(p.subcarrier))/fftSize)
			sum, delays.weights[r] = sum+p.weight*real(p.miss*conj(slope)), delays.weights[r]+p.weight*power(slope)
		}
		delays.values[r], turns.weights[r] = complex(sum/(delays.weights[r]+1e-30), 0), 1
		for i := 0; i < len(ch.paths) && r > 0 && !ch.starts[r]; i++ {
			turns.values[r] += ch.paths[i].gains[r] * conj(ch.paths[i].gains[r-1])
		}
	}
	delay, _ := delays.smooth(stiffness{2, 0.002})
	turn, _ := turns.smooth(stiffness{1, 0.002})
	var phase float64
	for r := range ch.rows {
		phase += cmplx.Phase(turn[r])
		ch.rows[r].turn(-phase, min(max(real(delay[r]), -0.5), 0.5))
		for i := range ch.paths {
			ch.paths[i].gains[r] *= cmplx.Rect(1, -phase)
		}
	}
	ch.turned += phase
	ch.compare()
}
