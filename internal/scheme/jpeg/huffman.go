package jpeg

import (
	"cmp"
	"errors"
	"slices"
)

const maxCodeBits = 16

var (
	errShort = errors.New("the JPEG ends early")
	errTable = errors.New("a JPEG Huffman table is impossible")
	errCode  = errors.New("the JPEG scan holds an impossible code")
)

// A table is a canonical Huffman code, as a JPEG file describes it.
type table struct {
	counts  []byte // counts[i] codes have i+1 bits
	symbols []byte // in the order of their codes
}

// optimalTable returns the code for symbols of these frequencies.
func optimalTable(frequencies [256]int) table {
	for {
		lengths := codeLengths(&frequencies)
		longest := slices.Max(lengths)
		if longest > maxCodeBits {
			for s, f := range frequencies {
				frequencies[s] = (f + 1) / 2 // a flatter distribution has shorter codes
			}
			continue
		}
		t := table{counts: make([]byte, longest)}
		for i := range t.counts {
			for s, length := range lengths {
				if length == i+1 {
					t.counts[i]++
					t.symbols = append(t.symbols, byte(s))
				}
			}
		}
		return t
	}
}

// codeLengths runs Huffman's algorithm. A dummy symbol takes the code of all
// ones, which JPEG reserves.
func codeLengths(frequencies *[256]int) []int {
	type tree struct {
		weight int
		leaves []int
	}
	forest := []tree{{}}
	for s, f := range frequencies {
		if f > 0 {
			forest = append(forest, tree{f, []int{s}})
		}
	}
	lengths := make([]int, len(frequencies))
	for len(forest) > 1 {
		slices.SortStableFunc(forest, func(a, b tree) int { return cmp.Compare(a.weight, b.weight) })
		joined := tree{forest[0].weight + forest[1].weight, slices.Concat(forest[0].leaves, forest[1].leaves)}
		for _, s := range joined.leaves {
			lengths[s]++
		}
		forest = append(forest[2:], joined)
	}
	return lengths
}

type code struct {
	bits   uint32
	length int
}

func (t table) codes() (codes [256]code) {
	next, symbols := uint32(0), t.symbols
	for i, count := range t.counts {
		for _, s := range symbols[:count] {
			codes[s] = code{next, i + 1}
			next++
		}
		next, symbols = next<<1, symbols[count:]
	}
	return codes
}

func (t table) appendTo(b []byte) []byte {
	return append(append(append(b, byte(len(t.counts))), t.counts...), t.symbols...)
}

// bitWriter appends bits, the most significant first.
type bitWriter struct {
	data    []byte
	pending uint64
	count   int
}

func (w *bitWriter) write(c code) {
	w.pending = w.pending<<c.length | uint64(c.bits)&(1<<c.length-1)
	for w.count += c.length; w.count >= 8; w.count -= 8 {
		w.data = append(w.data, byte(w.pending>>(w.count-8)))
	}
}

// finish fills the last byte with ones.
func (w *bitWriter) finish() []byte {
	w.write(code{0xff, -w.count & 7})
	return w.data
}

// bitReader keeps its first error, and reads zeros from then on.
type bitReader struct {
	data []byte
	at   int // in bits
	err  error
}

func (r *bitReader) fail(err error) { r.err = cmp.Or(r.err, err) }

func (r *bitReader) read(n int) (v int) {
	if r.at+n > 8*len(r.data) {
		r.fail(errShort)
	}
	if r.err != nil {
		return 0
	}
	for range n {
		v = v<<1 | int(r.data[r.at/8]>>(7-r.at%8)&1)
		r.at++
	}
	return v
}

func (r *bitReader) table() (t table) {
	longest, free, total := r.read(8), 1, 0
	for range min(longest, maxCodeBits) {
		count := r.read(8)
		t.counts, free, total = append(t.counts, byte(count)), 2*free-count, total+count
	}
	if longest > maxCodeBits || free < 0 || total > 256 {
		r.fail(errTable)
		return table{}
	}
	for range total {
		t.symbols = append(t.symbols, byte(r.read(8)))
	}
	return t
}

func (r *bitReader) symbol(t *table) int {
	rank, shorter := 0, 0 // rank counts from the first code of the length reached
	for _, count := range t.counts {
		if rank = rank<<1 | r.read(1); rank < int(count) {
			return int(t.symbols[shorter+rank])
		}
		rank, shorter = rank-int(count), shorter+int(count)
	}
	r.fail(errCode)
	return 0
}
