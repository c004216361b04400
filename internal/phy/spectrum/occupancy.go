package spectrum

import (
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// Occupancy tells from a meter's readings whether anyone is using a band.
type Occupancy struct {
	Band

	readings int
	settled  int           // readings since the last quiet one
	mean     [Bins]float32 // of the last few
	floors   [40]float32   // the band's lowest level in each of the last stretches of readings
}

// Add takes the next reading, and reports whether the band has a narrow signal in it, or is louder
// than it has lately been or than what lies beside it.
func (o *Occupancy) Add(r *Reading) (busy bool) {
	const memory, stretch = 8, 50 // readings
	const narrow, louder = 6, 2.5 // power ratios
	if r.Quiet() {                // as the zeros are that stand for lost samples, which must not become the floor
		o.settled = 0
		return false
	}
	o.readings, o.settled = o.readings+1, o.settled+1
	for i, power := range r.Spectrum {
		o.mean[i] += (power - o.mean[i]) / float32(min(o.settled, memory))
	}
	inside := o.between(-0.5, 0.5)
	if o.settled < memory || len(inside) == 0 {
		return false
	}
	level, floor := dsp.Median(inside), &o.floors[o.readings/stretch%len(o.floors)]
	if *floor == 0 || o.readings%stretch == 0 || level < *floor {
		*floor = level
	}
	quietest := level
	for _, f := range o.floors {
		if f > 0 {
			quietest = min(quietest, f)
		}
	}
	// A voice radio's filter leaves nothing beside its band, and any radio's little near the edges.
	if o.Width < 0.4 && !r.sound {
		quietest = min(quietest, max(dsp.Median(o.between(-0.7, -0.58)), dsp.Median(o.between(0.58, 0.7))))
	}
	return level > louder*quietest || slices.Max(inside) > narrow*level
}

// between returns a copy of the bins between two places, in widths from the band's centre.
func (o *Occupancy) between(low, high float64) []float32 {
	bin := func(at float64) int { return min(max(int((0.5+o.Centre+at*o.Width)*Bins), 0), Bins-1) }
	return slices.Clone(o.mean[bin(low) : bin(high)+1])
}
