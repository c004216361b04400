package nn

import "github.com/sirencast/sirencast/internal/sys/parallel"

// pieceSize is how many values an elementwise loop hands out at a time.
const pieceSize = 1 << 13

// pieces runs body over so many values, which piece cuts up.
func pieces[T any](l *parallel.Loop[T], owner *T, values int, body func(owner *T, worker, i int)) {
	l.Run(owner, ceilDiv(values, pieceSize), streamWorkers(values), body)
}

func piece(t *Tensor, i int) []float32 {
	return t.Data[i*pieceSize : min((i+1)*pieceSize, len(t.Data))]
}

// streamWorkers is how many workers are worth having for one pass over so many
// values.
func streamWorkers(values int) int { return parallel.Workers(values >> 14) }

// productWorkers is the same for n items that make so many multiplications.
func productWorkers(serial bool, n, products int) int {
	if serial {
		return 1
	}
	return parallel.Workers(min(n, products>>19))
}

// shareCount returns into how many partial sums to cut a sum over n items, given
// how many are worth their memory. It does not depend on the cores, so neither
// does the sum.
func shareCount(n, worthwhile int) int {
	shares := 2
	for shares < 16 && 2*shares <= worthwhile {
		shares *= 2
	}
	return min(shares, n)
}

// addShares adds all the shares in partial to the first, and returns that.
func addShares(partial []float32, size int) []float32 {
	for at := size; at < len(partial); at += size {
		Add(partial[:size], partial[at:])
	}
	return partial[:size]
}
