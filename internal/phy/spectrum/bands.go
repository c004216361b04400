package spectrum

import (
	"cmp"
	"math"
	"slices"

	"github.com/mjibson/go-dsp/window"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// Band is where a signal lies, in shares of the sample rate.
type Band struct{ Centre, Width float64 }

const (
	bandBins = 4096
	// A median over so many bins on each side hides tones.
	bandReach = 6
)

// Outline is the spectrum of some samples without its tones, from the lowest frequency up.
type Outline []float32

// NewOutline returns nil if the samples are too few.
func NewOutline(samples []complex64) Outline {
	if len(samples) < 4*bandBins {
		return nil
	}
	power, o := welch(samples), make(Outline, bandBins)
	for i := range o {
		o[i] = dsp.Median(slices.Clone(power[max(0, i-bandReach):min(bandBins, i+bandReach+1)])) + 1e-30
	}
	return o
}

// Bands returns where wide signals may be, the likeliest first. Echoes make dips, and strong
// signals have skirts, so it cuts the outline at many heights. A signal's edges are steep,
// and show at several.
func (o Outline) Bands() (bands []Band) {
	const most, standsOut, step = 12, 1.4, 1.5
	if o == nil {
		return nil
	}
	// A signal may fill nine tenths of the samples.
	sorted := slices.Sorted(slices.Values(o))
	top, votes := sorted[bandBins-4*bandReach], map[Band]float64{}
	for height := max(standsOut*sorted[bandBins/25], top*1e-7); height < top; height *= step {
		for _, b := range o.above(height) {
			i := slices.IndexFunc(bands, func(known Band) bool {
				return math.Abs(b.Width-known.Width) < b.Width/20 && math.Abs(b.Centre-known.Centre) < b.Width/20
			})
			if i < 0 {
				i, bands = len(bands), append(bands, b)
			}
			votes[bands[i]] += 1 + b.Width
		}
	}
	slices.SortStableFunc(bands, func(a, b Band) int { return cmp.Compare(votes[b], votes[a]) })
	return bands[:min(len(bands), most)]
}

// above returns the runs over a height, and the spans from each to the next few.
func (o Outline) above(height float32) (bands []Band) {
	const mostJoined = 6
	var runs [][2]int
	for low := 0; low < len(o); low++ {
		end := low
		for end < len(o) && o[end] > height {
			end++
		}
		if end-low > 2*bandReach {
			runs = append(runs, [2]int{low, end})
		}
		low = end
	}
	for i, first := range runs {
		filled := 0
		for _, last := range runs[i:min(len(runs), i+mostJoined)] {
			if filled += last[1] - last[0]; 3*filled > 2*(last[1]-first[0]) {
				bands = append(bands, Band{float64(first[0]+last[1]-1)/2/bandBins - 0.5, float64(last[1]-first[0]) / bandBins})
			}
		}
	}
	return bands
}

// Centre returns where a signal of an exact width fits best, near a band.
func (o Outline) Centre(near Band, width float64) float64 {
	n, middle := min(int(width*bandBins+0.5), bandBins), int((near.Centre+0.5)*bandBins)
	best, centre := math.Inf(-1), near.Centre
	for low := max(middle-n/2-n/8, 0); low <= min(middle-n/2+n/8, bandBins-n); low++ {
		var sum float64
		for _, power := range o[low : low+n] {
			sum += math.Log(float64(power))
		}
		if sum > best {
			best, centre = sum, (float64(low)+float64(n-1)/2)/bandBins-0.5
		}
	}
	return centre
}

// welch returns the mean power of each bin, from the lowest frequency up.
func welch(samples []complex64) []float32 {
	fft, taper := dsp.NewFFT(bandBins), window.Hann(bandBins)
	power, bins := make([]float32, bandBins), make([]complex64, bandBins)
	for ; len(samples) >= bandBins; samples = samples[bandBins/2:] {
		for i, w := range taper {
			bins[i] = dsp.Scale(samples[i], float32(w/bandBins))
		}
		fft.Forward(bins)
		for i, v := range bins {
			power[i^(bandBins/2)] += dsp.Power(v)
		}
	}
	return power
}

// Catcher keeps the loudest stretch of a stream, for a closer look.
type Catcher struct {
	current, loudest []complex64
	energy           float64 // of loudest
}

// stretch holds about 50 OFDM symbols of the narrowest signal at 20 Msps.
const stretch = 1 << 21

// Add takes the next samples.
func (c *Catcher) Add(samples []complex64) {
	for len(samples) > 0 {
		if c.current == nil {
			c.current = make([]complex64, 0, stretch)
		}
		n := min(len(samples), stretch-len(c.current))
		if c.current, samples = append(c.current, samples[:n]...), samples[n:]; len(c.current) == stretch {
			c.settle()
		}
	}
}

func (c *Catcher) settle() {
	if energy := dsp.Energy(c.current); energy > c.energy {
		c.current, c.loudest, c.energy = c.loudest, c.current, energy
	}
	c.current = c.current[:0]
}

// Stretches returns the loudest, and the last if that is another. The next Add may
// change them.
func (c *Catcher) Stretches() [][]complex64 {
	return slices.DeleteFunc([][]complex64{c.loudest, c.current}, func(s []complex64) bool { return len(s) == 0 })
}
