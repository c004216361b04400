package audio

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// row is one OFDM symbol as it was heard.
type row struct {
	cells
	number int     // in its burst; until that is known, right only modulo frameRows
	repeat int     // of its burst
	at     float64 // its start, in the samples of its lane
	starts bool    // it does not follow on from the row before
}

// readRows returns the rows of the signal that was sighted, from those samples of a lane which
// begin at from. It also returns the signal's tuning.
func readRows(samples []complex64, from int, sightings []sighting) ([]row, tuning) {
	offsets, t := followOffset(sightings)
	var x []complex64
	var track *timing
	var runs []run
	for try := range 3 {
		x = straighten(samples, t, func(at int) float64 { return offsets(from + at) })
		if len(x) < 2*slotLength {
			return nil, t
		}
		var left float64
		track = newTiming(x)
		if runs, left = track.runs(); math.Abs(left) < 150e-6 || try == 2 {
			rows := track.rows(x, runs)
			for i := range rows {
				rows[i].at = float64(from) + rows[i].at*(1+t.stretch)
			}
			t.stretch += left
			return rows, t
		}
		t.stretch += left
	}
	return nil, t
}

// followOffset returns the signal's offset at any sample, and its usual tuning.
func followOffset(sightings []sighting) (func(at int) float64, tuning) {
	const weight = 0.1 // 1/Hz² for each unit of score; windows overlap, and fading moves the offset
	t, first := sightings[0].tuning, sightings[0].end
	s := newSeries((sightings[len(sightings)-1].end-first+hop/2)/hop+1, nil)
	var offsets, stretches []float64
	for _, seen := range sightings {
		offsets, stretches = append(offsets, seen.offset), append(stretches, seen.stretch)
	}
	t.offset, t.stretch = median(offsets), median(stretches)
	for _, seen := range sightings {
		i := (seen.end - first + hop/2) / hop
		s.values[i], s.weights[i] = complex(seen.offset-t.offset, 0), weight*min(seen.score, 10)
	}
	fit, _ := s.smoothBest([]stiffness{{1, 0.001}, {2, 0.005}, {2, 0.02}, {2, 0.08}})
	usual := t.offset
	return func(at int) float64 {
		i := min(max(float64(at+windowLength/2-first)/hop, 0), float64(len(fit)-1))
		before := real(fit[int(i)])
		return usual + before + (i-math.Floor(i))*(real(fit[min(int(i)+1, len(fit)-1)])-before)
	}, t
}

// straighten undoes a signal's mirroring, offset and clock.
func straighten(samples []complex64, t tuning, offset func(at int) float64) []complex64 {
	x := slices.Clone(samples)
	for i := 0; i < len(x) && t.mirrored; i++ {
		x[i] = dsp.Conj(x[i])
	}
	var phase float64
	for at := 0; at < len(x); at += rowLength {
		frequency := -offset(at) / baseRate
		dsp.Spin(x[at:min(at+rowLength, len(x))], dsp.Turn(phase), frequency)
		phase += frequency * rowLength
	}
	clock := dsp.NewResampler(1+t.stretch, 1, 0.39, 0.61)
	return clock.Flush(clock.Process(nil, x))
}

// rows demodulates the runs. Near a jump it tries both timings, to find the very row.
func (t *timing) rows(x []complex64, runs []run) (rows []row) {
	const margin = 2 * slotLength
	middle, fft := t.middle(), dsp.NewFFT(fftSize)
	for _, r := range runs {
		var found []row
		from, to := float64(r.first*slotLength-margin), float64((r.first+len(r.offsets)+1)*slotLength+margin)
		for number := int(math.Floor((from - r.offsets[0]) / rowLength)); r.start(number) < to; number++ {
			at := r.start(number) + middle
			if window := int(at + prefix/2 + 0.5); at > -prefix/2 && window+fftSize <= len(x) {
				found = append(found, row{cells: demodulate(fft, x[window:], at+prefix-float64(window)), number: number, at: at})
			}
		}
		rows = t.splice(rows, found, middle)
	}
	return alive(rows, t.present())
}

// demodulate returns the cells of a window that starts so many samples before its row's period.
func demodulate(fft *dsp.FFT, window []complex64, early float64) (out cells) {
	period := spectrum(window)
	fft.Forward(period[:])
	for c := range out {
		out[c] = complex128(period[modulo(bin(c), fftSize)])
	}
	out.turn(0, early)
	return out
}

// turn multiplies the cells by a phase, in radians, and takes a delay, in samples, out of them.
func (s *cells) turn(phase, delay float64) {
	step := 2 * math.Pi * delay / fftSize
	by, next := cmplx.Rect(1, phase+step*float64(bin(0))), cmplx.Rect(1, step)
	for c := range s {
		s[c], by = s[c]*by, by*next
	}
}

// splice joins rows to later ones that overlap them in time, where the pilots change sides.
func (t *timing) splice(earlier, later []row, middle float64) []row {
	if len(later) == 0 {
		return earlier
	}
	type vote struct{ at, forEarlier float64 }
	var votes []vote
	if len(earlier) > 0 {
		const warmUp = 2 * slotLength
		first, last := later[0].at, earlier[len(earlier)-1].at
		match := t.newMatcher(middle)
		for i := range earlier {
			if at := earlier[i].at; at >= first-warmUp {
				votes = append(votes, vote{at, match(&earlier[i])})
			}
		}
		match = t.newMatcher(middle)
		for i := len(later) - 1; i >= 0; i-- {
			if at := later[i].at; at <= last+warmUp {
				votes = append(votes, vote{at, -match(&later[i])})
			}
		}
		votes = slices.DeleteFunc(votes, func(v vote) bool { return v.at < first || v.at > last })
	}
	slices.SortFunc(votes, func(a, b vote) int { return cmp.Compare(a.at, b.at) })
	cut := later[0].at - 1
	var sum, best float64
	for _, v := range votes {
		if sum += v.forEarlier; sum > best {
			best, cut = sum, v.at
		}
	}
	earlier = slices.DeleteFunc(earlier, func(r row) bool { return r.at > cut })
	if later = slices.DeleteFunc(later, func(r row) bool { return r.at <= cut }); len(later) > 0 {
		later[0].starts = true
	}
	return append(earlier, later...)
}

// newMatcher returns a function that says how well a row's pilots match those that it was given
// just before.
func (t *timing) newMatcher(middle float64) func(*row) float64 {
	const memory = 0.8
	recent := make([]complex128, len(t.profile))
	return func(r *row) (match float64) {
		m, size := mapOf(r.number), 1/math.Sqrt(r.energy()+1e-30)
		for i, p := range t.profile {
			var gain complex128
			for k, c := range m.pilots {
				gain += r.cells[c] * m.values[k] * cmplx.Rect(size, 2*math.Pi*(float64(p.delay)-middle)*float64(bin(c))/fftSize)
			}
			match += float64(p.snr/(1+p.snr)) * real(gain*conj(recent[i]))
			recent[i] = scale(recent[i], memory) + gain
		}
		return match
	}
}

func (s *cells) energy() (sum float64) {
	for _, v := range s {
		sum += power(v)
	}
	return sum
}

// alive leaves out the rows of slots with no signal, and those that a dropout silenced. It brings
// the rest to a mean power of 1.
func alive(rows []row, present []int) (kept []row) {
	const reach, dropout, silence = 4, 0.25, 1e-5
	energies := make([]float64, len(rows))
	for i := range rows {
		energies[i] = rows[i].energy()
	}
	loudest, sum, starts := slices.Max(append(energies, 1e-20)), 0.0, true
	for i, r := range rows {
		// A slot that starts in one slot's time ends in the next.
		slot := min(max(int(r.at)/slotLength, 0), len(present)-1)
		near := median(energies[max(i-reach, 0):min(i+reach+1, len(rows))])
		if starts = starts || r.starts; present[slot]+present[max(slot-1, 0)] == 0 || energies[i] < max(dropout*near, silence*loudest) {
			starts = true
			continue
		}
		r.starts, starts = starts, false
		kept, sum = append(kept, r), sum+energies[i]
	}
	for i := range kept {
		for c, v := range kept[i].cells {
			kept[i].cells[c] = scale(v, math.Sqrt(float64(len(kept)*subcarriers)/sum))
		}
	}
	return kept
}
