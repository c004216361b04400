package excise

import (
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// A network that is right for all zeros and ones is right for any values.
func TestTheSortingNetworkFindsTheMedian(t *testing.T) {
	for pattern := range 1 << blockRuns {
		var powers [blockRuns]float32
		for i := range powers {
			powers[i] = float32(pattern >> i & 1)
		}
		if got, want := median(&powers), dsp.Median(slices.Clone(powers[:])); got != want {
			t.Fatalf("%v: got %g", powers, got)
		}
	}
}
