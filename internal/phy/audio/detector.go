package audio

import (
	"cmp"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// tuning is how a signal lies in the samples.
type tuning struct {
	mirrored bool    // it is on the wrong sideband
	offset   float64 // Hz, once any mirroring has been undone
	stretch  float64 // by which its rows are longer than they should be, such as 0.001
}

func (t tuning) sign() float64 {
	if t.mirrored {
		return -1
	}
	return 1
}

// sighting is a signal that was found in one window of a lane.
type sighting struct {
	tuning
	lane  int
	end   int     // of the window
	score float64 // the pilots' power over that of noise
}

// A slot is as many rows as fading leaves coherent.
const (
	slotRows   = 5
	slotLength = slotRows * rowLength
	frameSlots = frameRows / slotRows
)

const (
	windowFrames = 6
	windowRows   = windowFrames * frameRows
	windowLength = (windowRows + 3) * rowLength
	// Noise alone passes this score in about one window of a million.
	leastScore = 3.1
)

// detect looks for a signal anywhere in a window. The prefixes give its timing and the fraction
// of its offset, and then the pilots give the rest and confirm it.
func detect(window []complex64) (best sighting) {
	x := whiten(window)
	x = append(x, make([]complex64, windowLength-len(x))...)
	for _, c := range candidates(x) {
		rows := c.demodulate(x)
		for _, mirrored := range []bool{false, true} {
			t := tuning{mirrored: mirrored}
			shift, phase := findPilots(rows, c.stretch)
			score, stretch := confirm(rows, shift, phase, c.stretch)
			if t.offset, t.stretch = (t.sign()*c.fraction+float64(shift))*spacing, stretch; score > best.score {
				best = sighting{tuning: t, score: score}
			}
			for r := range rows {
				mirror(&rows[r])
			}
		}
	}
	return best
}

// candidate is a timing at which the prefixes match the ends of their rows.
type candidate struct {
	start             int // of the window's middle row, against where it would be at 0
	stretch, fraction float64
	strength          float32
}

func candidates(x []complex64) (found []candidate) {
	const most, stretchStep, stretchSteps = 3, 600e-6, 4
	var frames [windowFrames][rowLength]complex64
	for f := range frames {
		var products [rowLength]complex64
		var mean complex64 // which is all that a tone makes
		for i := range frameLength {
			product := dsp.MulConj(x[f*frameLength+i+fftSize], x[f*frameLength+i])
			products[i%rowLength], mean = products[i%rowLength]+product, mean+product
		}
		for i := range rowLength * prefix {
			frames[f][i/prefix] += products[(i/prefix+i%prefix)%rowLength] - dsp.Scale(mean, 1.0/rowLength)
		}
	}
	var all []candidate
	for step := -stretchSteps; step <= stretchSteps; step++ {
		for start := range rowLength {
			c := candidate{start: start, stretch: float64(step) * stretchStep}
			var sum complex64
			for f := range frames {
				sum += frames[f][modulo(start+int(math.Round(c.stretch*(float64(f)+0.5-windowFrames/2)*frameLength)), rowLength)]
			}
			c.strength, c.fraction = dsp.Power(sum), dsp.Cycles(sum)
			all = append(all, c)
		}
	}
	for len(found) < most {
		best := slices.MaxFunc(all, func(a, b candidate) int { return cmp.Compare(a.strength, b.strength) })
		found = append(found, best)
		all = slices.DeleteFunc(all, func(c candidate) bool { return modulo(c.start-best.start+prefix/2, rowLength) <= prefix })
	}
	return found
}

// spectrum is a row's bins, with 0 Hz at fftSize/2.
type spectrum [fftSize]complex64

func mirror(s *spectrum) {
	slices.Reverse(s[1:])
	for i, v := range s {
		s[i] = dsp.Conj(v)
	}
}

// demodulate returns the rows of a window as if its clock were right, each taken where the
// candidate has it.
func (c candidate) demodulate(x []complex64) []spectrum {
	fft, rows := dsp.NewFFT(fftSize), make([]spectrum, windowRows)
	start := c.start + prefix/2
	if start < 2*prefix {
		start += rowLength
	}
	for r := range rows {
		late := int(math.Round(c.stretch * float64((r-windowRows/2)*rowLength)))
		at := start + r*rowLength + late
		var period spectrum
		copy(period[:], x[at:])
		dsp.Spin(period[:], dsp.Turn(-c.fraction*float64(at)/fftSize), -c.fraction/fftSize)
		period = spectrum(slices.Concat(period[modulo(-late, fftSize):], period[:modulo(-late, fftSize)]))
		fft.Forward(period[:])
		rows[r] = spectrum(slices.Concat(period[fftSize/2:], period[:fftSize/2]))
	}
	return rows
}

// findPilots returns the likeliest shift of the signal, in subcarriers, and place of the first row
// in its frame. It compares each pilot with a neighbour, which needs no knowledge of the channel.
func findPilots(rows []spectrum, stretch float64) (bestShift, bestPhase int) {
	var scores [2*maxShift + 1][frameRows]float32
	for _, step := range [...]struct{ rows, bins int }{{1, pilotStep}, {pilotStep, 1}} {
		var products [frameRows]spectrum
		for r := range len(rows) - step.rows {
			for b := range fftSize - step.bins {
				products[r%frameRows][b] += dsp.MulConj(rows[r+step.rows][b+step.bins], rows[r][b])
			}
		}
		for r := range products {
			dsp.Spin(products[r][:], 1, stretch*float64(step.rows*rowLength)/fftSize)
		}
		for shift := range scores {
			for phase := range frameRows {
				var sum complex64
				for r := range products {
					m, next := mapOf(r+phase), mapOf(r+phase+step.rows)
					for k, c := range m.pilots {
						if next.pilots[k] == c+step.bins {
							sum += dsp.Scale(products[r][fftSize/2+bin(c)+shift-maxShift], float32(real(m.values[k])*real(next.values[k])))
						}
					}
				}
				scores[shift][phase] += dsp.Power(sum)
			}
		}
	}
	var best float32
	for shift := range scores {
		for phase, score := range scores[shift] {
			if score > best {
				best, bestShift, bestPhase = score, shift-maxShift, phase
			}
		}
	}
	return bestShift, bestPhase
}

// confirm adds up the pilots of each slot at every delay. It returns their greatest mean power,
// against that of noise, along any line near the given stretch, and that line's stretch.
func confirm(rows []spectrum, shift, phase int, near float64) (score, stretch float64) {
	const slots, delays, stretchStep, stretchSteps = windowRows / slotRows, 2 * fftSize, 75e-6, 16
	fft := dsp.NewFFT(delays)
	var profiles [slots][delays]float64
	for s := range profiles {
		var response [delays]complex64
		for r := s * slotRows; r < (s+1)*slotRows; r++ {
			m, late := mapOf(r+phase), near*float64((r-windowRows/2)*rowLength)
			// A row's prefix is no whole number of periods of the shift.
			turn := -float64(shift*r*prefix) / fftSize
			for k, c := range m.pilots {
				v := dsp.Scale(rows[r][fftSize/2+bin(c)+shift], float32(real(m.values[k])))
				response[c] = dsp.Mul(v, dsp.Turn(turn+late*float64(bin(c))/fftSize))
			}
		}
		noise := dsp.Energy(response[:]) + 1e-12
		fft.Inverse(response[:])
		for d, v := range response {
			profiles[s][d] = float64(dsp.Power(v)) / noise
		}
	}
	for step := -stretchSteps; step <= stretchSteps; step++ {
		var sums [delays]float64
		for s := range profiles {
			late := int(math.Round(float64(step) * stretchStep * (float64(s) + 0.5 - slots/2) * slotLength * delays / fftSize))
			for d := range sums {
				sums[d] += profiles[s][(d+late)&(delays-1)]
			}
		}
		if mean := slices.Max(sums[:]) / slots; mean > score {
			score, stretch = mean, near+float64(step)*stretchStep
		}
	}
	return score, stretch
}
