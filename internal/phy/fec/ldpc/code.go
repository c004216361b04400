// Package ldpc lifts a protograph to a quasi-cyclic LDPC code, encodes it, and
// decodes it by layered sum-product.
//
// A word is the graph's columns end to end, the unlisted parity columns last.
package ldpc

import (
	"bytes"
	"crypto/subtle"
)

// Code is a lifted protograph. It is safe for concurrent use.
//
// Each row and column of the graph is cut into segments, and those are the rows
// and columns of the code.
type Code struct {
	segments   int
	size       int // of a circulant
	systematic int // columns
	core       int // rows, and columns of parity
	rows       [][]circulant
}

// circulant puts bit (i+shift) mod size of a column into check i of a row.
type circulant struct{ column, shift int }

// Len returns the number of bits in a word.
func (c *Code) Len() int { return (c.systematic + len(c.rows)) * c.size }

// Encode fills in the parity of a word, held one bit to a byte.
func (c *Code) Encode(word []byte) {
	// add XORs into a column of parity the circulants of a row before some column.
	add := func(parity, row, before int) {
		dst := word[(c.systematic+parity)*c.size:][:c.size]
		for _, e := range c.rows[row] {
			if e.column < before {
				src := word[e.column*c.size:][:c.size]
				n := subtle.XORBytes(dst, dst, src[e.shift:])
				subtle.XORBytes(dst[n:], dst[n:], src[:e.shift])
			}
		}
	}
	clear(word[c.systematic*c.size:])
	// In the sum of a segment's core rows, all parity cancels but its first column.
	for r := range c.core {
		add(r%c.segments, r, c.systematic)
	}
	for s := range c.segments {
		divide(word[(c.systematic+s)*c.size:][:c.size], c.lastShift())
	}
	for parity := c.segments; parity < c.core; parity++ {
		add(parity, parity-c.segments, c.systematic+parity)
	}
	for r := c.core; r < len(c.rows); r++ {
		add(r, r, c.systematic+c.core)
	}
}

// lastShift returns the third shift, after 0 and 1, of the first parity column.
// 1 + x + x^shift must have an inverse modulo x^size + 1, and has one unless its
// period (7, 15 or 127) divides the size. Two equal shifts would be simpler, but
// would close the parity into a short loop that traps the decoder.
func (c *Code) lastShift() int {
	switch {
	case c.size%7 != 0:
		return 3
	case c.size%15 != 0:
		return 4
	}
	return 7
}

// divide replaces sum by the p for which sum[i] = p[i] ^ p[i+1] ^ p[i+shift],
// cyclically. It tries each start of the recurrence until one closes on itself.
func divide(sum []byte, shift int) {
	p := make([]byte, len(sum)+shift)
	for start := range 1 << shift {
		for i := range shift {
			p[i] = byte(start >> i & 1)
		}
		for i, bit := range sum {
			p[i+shift] = bit ^ p[i] ^ p[i+1]
		}
		if bytes.Equal(p[:shift], p[len(sum):]) {
			break
		}
	}
	copy(sum, p)
}
