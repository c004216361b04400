package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/phy/fec"
	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/payload"
)

// check sends blocks of random lengths under every MCS, each at exactly its
// threshold, and prints the share that fails for each class of length.
func check(effort float64, seed uint64) {
	for class, c := range []struct{ shortest, longest, codes, trials int }{
		{1, 16, 2, 400},
		{17, 128, 2, 400},
		{129, 1024, 2, 150},
		{1025, 8192, 2, 30},
		{8193, mcs.MaxBlockBytes, 1, 30},
	} {
		codes, trials := mcs.Count*c.codes, int(float64(c.trials)*effort)
		failures := make([]int, codes)
		parallel.For(codes, func(_, i int) {
			rng := rand.New(rand.NewPCG(seed, uint64((class+1)<<32+i)))
			entry := mcs.At(i % mcs.Count)
			bytes := int(float64(c.shortest) * math.Pow(float64(c.longest+1)/float64(c.shortest), rng.Float64()))
			trial := fec.NewTrial(entry.Code, bytes, rng)
			for range trials {
				if !trial.Decodes(entry.Threshold(bytes)) {
					failures[i]++
				}
			}
			if failures[i] > trials/150 {
				log.Printf("%v, %d bytes: %d of %d failed", payload.Protection(i%mcs.Count+1), bytes, failures[i], trials)
			}
		})
		total := 0
		for _, n := range failures {
			total += n
		}
		fmt.Printf("%d to %d bytes: %d of %d failed (%.3f%%)\n", c.shortest, c.longest, total, codes*trials, 100*float64(total)/float64(codes*trials))
	}
}
