package channel

import (
	"math"
	"math/rand/v2"
	"time"
)

const shortestClick, longestClick = time.Microsecond, 5 * time.Microsecond

// clicker adds impulses: short bursts of white noise at random times.
type clicker struct {
	draw              *rand.Rand
	power             float64
	shortest, longest int64   // samples
	spacing           float64 // the mean, in samples
	wait, left        int64   // samples until the next, and of this one
}

// newClicker returns nil when there are no clicks. rms is the signal's.
func newClicker(c Config, rms float64) *clicker {
	if c.Clicks == 0 {
		return nil
	}
	k := &clicker{draw: c.random(forClicks), power: math.Pow(rms*amplitude(c.ClickLevel), 2), shortest: max(1, c.samples(shortestClick))}
	k.longest = max(k.shortest, c.samples(longestClick))
	k.spacing = float64(k.shortest+k.longest) / 2 * (1 - c.Clicks) / c.Clicks
	return k
}

func (k *clicker) addTo(x []complex64) {
	for len(x) > 0 {
		switch {
		case k.wait > 0:
			n := min(k.wait, int64(len(x)))
			x, k.wait = x[n:], k.wait-n
		case k.left > 0:
			x[0] += normal(k.draw, k.power)
			x, k.left = x[1:], k.left-1
		default:
			k.wait = int64(min(k.spacing*k.draw.ExpFloat64()+0.5, 1<<60))
			k.left = k.shortest + k.draw.Int64N(k.longest-k.shortest+1)
		}
	}
}
