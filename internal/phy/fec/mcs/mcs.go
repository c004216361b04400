// Package mcs is the table of modulation and coding schemes. It describes the
// LDPC codes without running them: their
// protographs, their rates, how they cut a section into blocks, and the SNR that
// they were measured to need.
package mcs

import (
	_ "embed" // for the two tables
	"encoding/json"
	"hash/crc32"
	"math"
	"sync"

	"github.com/sirencast/sirencast/internal/sys/integer"
)

// Count is the number of codes.
const Count = 153

// Sizes are the lengths of a block, in bytes, at which thresholds are tabled.
var Sizes = [...]int{1, 16, 64, 256, 1024, 4096, MaxBlockBytes}

// perDoubling is the dB added for each doubling of the blocks that must all decode.
const perDoubling = 0.02

var (
	//go:embed graphs.json
	graphsJSON []byte
	//go:embed table.json
	tableJSON []byte
)

// Entry is one MCS of the table.
type Entry struct {
	Code
	// Thresholds holds, for each of Sizes, the Es/N0 in dB that a block needs.
	Thresholds [len(Sizes)]float64
}

// At returns an MCS by its index, from 0 for the sturdiest.
func At(index int) *Entry { return &table()[index] }

// Limit returns an MCS's Shannon limit in dB, from which its rate was rounded.
func Limit(index int) float64 { return -13 + float64(index)/4 }

var table = sync.OnceValue(func() *[Count]Entry {
	var graphs []Graph
	var all [Count]Entry
	if json.Unmarshal(graphsJSON, &graphs) != nil || json.Unmarshal(tableJSON, &all) != nil {
		panic("mcs: an embedded table is malformed")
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
func (r *Entry) Threshold(bytes int) float64 {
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
