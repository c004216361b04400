package encoder

import (
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
)

// listener is one SNR that the sender cares for.
type listener struct {
	noise  float64 // variance of each analog value
	weight float64 // of this listener's PSNR; an v1Audience's weights sum to 1
}

// breadth is 0 for a sender with one listener in mind, and rises to 1 for a broadcast.
func breadth(minSNR, targetSNR float64) float64 { return min(max(targetSNR-minSNR, 0)/9, 1) }

// histogram counts coefficients by class.
type histogram [base.Classes]float64

func classHistogram(variances base.Variances) *histogram {
	var counts histogram
	for class, n := range format.CountClasses(variances) {
		counts[class] = float64(n)
	}
	return &counts
}

// dither, in grey levels, gives the residual of an exact picture some energy to scale.
const dither = 0.02

// thumbnailLength grows as the root of the budget.
func thumbnailLength(symbols int) int {
	n := format.LeastThumbnail
	for 4*n*n <= symbols && 2*n < format.LeastThumbnail<<format.ThumbnailSizes && 200*n < symbols {
		n *= 2
	}
	return n
}

// leastResidual is the fewest slots, and the least energy, that a residual gets.
const leastResidual = 32

// loudest bounds the mean square of the residual's values.
const loudest = 16

// mostCopies bounds the repeats of a small picture's errors: beyond it, the rest
// of the budget is left unused.
const mostCopies = 64
