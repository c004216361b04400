package parallel

import (
	"slices"
	"testing"
)

type counts struct {
	items []int
	loop  Loop[counts]
}

func TestEveryItemIsTakenOnce(t *testing.T) {
	c := new(counts)
	for round := range 600 {
		n, workers := round%37, 1+round%5
		c.items = make([]int, n)
		busy := make([]int, max(workers, Workers(n))) // a shared worker would race on its count
		c.loop.Run(c, n, workers, func(c *counts, worker, i int) { c.items[i]++; busy[worker]++ })
		For(n, func(worker, i int) { c.items[i]++; busy[worker]++ })
		if !slices.Equal(c.items, slices.Repeat([]int{2}, n)) {
			t.Fatalf("%d items on %d workers: %v", n, workers, c.items)
		}
	}
}
