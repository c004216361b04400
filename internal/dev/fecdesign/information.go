package main

import (
	"math"
	"sort"
)

// A message is modelled as a Gaussian log-likelihood ratio, known by its mean.
// Means add at a bit. At a check their duals add: the dual of a message is the
// mean of one that carries as much information as the first lacks.
const (
	leastOctave, mostOctave = -24, 6
	gridPerOctave           = 4
	gridPoints              = (mostOctave-leastOctave)*gridPerOctave + 1

	// A channel is a histogram of |LLR|, whose bin i is at (i/binsPerRoot)².
	bins, binsPerRoot = 128, 24
)

// jointEntropy[i][g] is the entropy of a bit, given an LLR in bin i and a
// Gaussian one whose mean is at point g of the grid.
var jointEntropy = func() (table [bins][gridPoints]float64) {
	const reach, steps = 8.0, 48
	surprise := func(llr float64) float64 { return math.Log1p(math.Exp(-llr)) / math.Ln2 }
	for g := range gridPoints {
		mean := math.Exp2(leastOctave + float64(g)/gridPerOctave)
		for k := -steps; k <= steps; k++ {
			z := reach * float64(k) / steps
			weight, llr := math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)*reach/steps, mean+z*math.Sqrt(2*mean)
			for i := range bins {
				own := binLLR(i)
				right := 1 / (1 + math.Exp(-own))
				table[i][g] += weight * (right*surprise(llr+own) + (1-right)*surprise(llr-own))
			}
		}
	}
	return table
}()

func binLLR(i int) float64 { return float64(i*i) / (binsPerRoot * binsPerRoot) }

// logDual returns log2 of the dual mean of a message of the given entropy.
func logDual(entropy float64) float64 {
	logit := func(p float64) float64 { return math.Log(p / (1 - p)) }
	gaussian := &jointEntropy[0]
	g := sort.Search(gridPoints, func(g int) bool { return 1-gaussian[g] >= entropy })
	if g == 0 || g == gridPoints {
		return leastOctave + float64(min(g, gridPoints-1))/gridPerOctave
	}
	low, high := logit(1-gaussian[g-1]), logit(1-gaussian[g])
	return leastOctave + (float64(g-1)+(logit(entropy)-low)/(high-low))/gridPerOctave
}

// curve is a piecewise-linear function of a mean, indexed by the float's top bits.
type curve [(mostOctave-leastOctave)<<curveBits + 1]struct{ intercept, slope float64 }

const curveBits = 4

func (c *curve) at(mean float64) float64 {
	i := int(int64(math.Float64bits(mean))>>(52-curveBits)) - (1023+leastOctave)<<curveBits
	piece := &c[min(max(i, 0), len(c)-1)]
	return piece.intercept + piece.slope*mean
}

// channel is what the air says about one kind of bit.
type channel struct {
	// dual maps the mean of a bit's other messages to the dual of what it sends.
	dual          curve
	bhattacharyya float64
}

// silence is the channel of a punctured bit. Its curve is the plain dual.
var silence = newChannel(&[bins]float64{1})

func newChannel(histogram *[bins]float64) *channel {
	c := new(channel)
	var logs [gridPoints + 1]float64
	for g := range gridPoints {
		var entropy float64
		for i, share := range histogram {
			entropy += share * jointEntropy[i][g]
		}
		logs[g] = logDual(entropy)
	}
	point := func(i int) (mean, dual float64) {
		mean = math.Ldexp(1+float64(i%(1<<curveBits))/(1<<curveBits), leastOctave+i>>curveBits)
		g, part := math.Modf((math.Log2(mean) - leastOctave) * gridPerOctave)
		return mean, math.Exp2(logs[int(g)]*(1-part) + logs[int(g)+1]*part)
	}
	for i := range c.dual {
		x, y := point(i)
		if i > 0 && i < len(c.dual)-1 {
			nextX, nextY := point(i + 1)
			c.dual[i].slope = (nextY - y) / (nextX - x)
		}
		c.dual[i].intercept = y - c.dual[i].slope*x
	}
	for i, share := range histogram {
		c.bhattacharyya += share / math.Cosh(binLLR(i)/2)
	}
	return c
}
