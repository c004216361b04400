package analog

import (
	"math/bits"
	"sync"
)

// pools keep working space between groups of frames, one for each power of two.
var pools [bits.UintSize]sync.Pool

// borrow returns n values of unspecified content.
func borrow(n int) []float32 {
	if kept, ok := pools[bits.Len(uint(n))].Get().(*[]float32); ok && cap(*kept) >= n {
		return (*kept)[:n]
	}
	return make([]float32, n, n+n/16) // sizes vary a little from group to group
}

// giveBack takes a slice from borrow, at its full length.
func giveBack(x []float32) { pools[bits.Len(uint(len(x)))].Put(&x) }
