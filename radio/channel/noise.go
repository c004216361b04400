package channel

import "math/rand/v2"

// noise is a stream of complex Gaussian values of unit variance.
type noise struct {
	state  generators
	values [piece / 2]complex64
	used   int
}

func newNoise(seed *rand.Rand) *noise {
	n := new(noise)
	for word := range n.state {
		for lane := range lanes {
			n.state[word][lane] = seed.Uint32()
		}
	}
	n.used = len(n.values)
	return n
}

// next returns the next values, at least one and at most limit.
func (n *noise) next(limit int) []complex64 {
	if n.used == len(n.values) {
		gaussian(n.values[:], &n.state)
		n.used = 0
	}
	values := n.values[n.used:min(len(n.values), n.used+limit)]
	n.used += len(values)
	return values
}

func (n *noise) addTo(x []complex64, rms float32) {
	gain := times(complex(rms, 0))
	for len(x) > 0 {
		values := n.next(len(x))
		accumulate(x, values, &gain)
		x = x[len(values):]
	}
}
