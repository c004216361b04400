// Package ladder describes the LDPC codes without running them: their
// protographs, their rates, how they cut a section into blocks, and the SNR that
// they were measured to need.
package ladder

import (
	_ "embed" // for the two tables
	"encoding/json"
	"hash/crc32"
	"math"
	"sync"

	"github.com/sirencast/sirencast/internal/integer"
)

// Rungs is the number of codes.
const Rungs = 153

// Sizes are the lengths of a block, in bytes, at which thresholds are tabled.
var Sizes = [...]int{1, 16, 64, 256, 1024, 4096, MaxBlockBytes}

// perDoubling is the dB added for each doubling of the blocks that must all decode.
const perDoubling = 0.02

var (
	//go:embed graphs.json
	graphsJSON []byte
	//go:embed rungs.json
	rungsJSON []byte
)

// Rung is one step of the ladder.
type Rung struct {
	Code
	// Thresholds holds, for each of Sizes, the Es/N0 in dB that a block needs.
	Thresholds [len(Sizes)]float64
}

// At returns a rung, from 0 for the sturdiest.
func At(rung int) *Rung { return &rungs()[rung] }

// Limit returns a rung's Shannon limit in dB, from which its rate was rounded.
func Limit(rung int) float64 { return -13 + float64(rung)/4 }

var rungs = sync.OnceValue(func() *[Rungs]Rung {
	var graphs []Graph
	var all [Rungs]Rung
	if json.Unmarshal(graphsJSON, &graphs) != nil || json.Unmarshal(rungsJSON, &all) != nil {
		panic("ladder: an embedded table is malformed")
	}
	for i := range all {
		if Limit(i) > graphs[0].To {
			graphs = graphs[1:]
		}
		all[i].Graph = &graphs[0]
	}
	return &all
})

// Threshold returns the Es/N0 in dB that a section of so many bytes needs.
func (r *Rung) Threshold(bytes int) float64 {
	bytes = max(bytes, 1)
	blocks := integer.CeilDiv(bytes, MaxBlockBytes)
	bytes = integer.CeilDiv(bytes, blocks)
	i := 1
	for Sizes[i] < bytes {
		i++
	}
	// The cost of a finite block goes nearly as the inverse root of its length.
	shortness := func(bytes int) float64 { return 1 / math.Sqrt(float64(bytes+crc32.Size)) }
	part := (shortness(bytes) - shortness(Sizes[i])) / (shortness(Sizes[i-1]) - shortness(Sizes[i]))
	return r.Thresholds[i] + part*(r.Thresholds[i-1]-r.Thresholds[i]) + perDoubling*math.Log2(float64(blocks))
}
