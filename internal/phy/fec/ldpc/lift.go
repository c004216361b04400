package ldpc

import (
	"math"
	"math/bits"

	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
)

// maxReach is the greatest total strength of a cycle that lifting avoids.
const maxReach = 12

// newCode puts each circulant in turn where it closes the least harmful cycles.
func newCode(g *mcs.Graph, lift int) *Code {
	n := mcs.Segments(lift)
	l := lifter{
		Code:    &Code{segments: n, size: lift / n, systematic: g.Systematic() * n, core: g.Core * n, rows: make([][]circulant, len(g.Rows)*n)},
		columns: make([][]entry, g.Columns()*n),
		harm:    make([]int64, lift),
		damping: g.Damping,
		// Small codes have too few shifts to avoid the stronger cycles.
		reach: min(bits.Len(uint(lift))+6, maxReach),
	}
	for j := range l.columns {
		l.strengths = append(l.strengths, int(g.Strength[j/n]-'0'))
	}
	for s := range n {
		l.place(s, l.systematic+s, 0)
		l.place(g.Core/2*n+s, l.systematic+s, 1)
		l.place(l.core-n+s, l.systematic+s, l.lastShift())
	}
	for r := n; r < l.core; r++ {
		l.place(r-n, l.systematic+r, 0)
		l.place(r, l.systematic+r, 0)
	}
	for strength := byte('1'); strength <= '9'; strength++ {
		for j := range g.Columns() {
			for r, row := range g.Rows {
				if g.Strength[j] == strength && row[j] == '1' && (j < g.Systematic() || r >= g.Core) {
					l.connect(r, j)
				}
			}
		}
	}
	return l.Code
}

// entry is a circulant as its column sees it.
type entry struct{ row, shift int }

type lifter struct {
	*Code
	columns   [][]entry
	strengths []int
	damping   int
	reach     int
	random    uint32
	// harm[s·size+shift] sums over the cycles that a circulant would close in
	// row target+s.
	harm   []int64
	target int
}

// place keeps each row in order of strength, so that a walk can stop early.
func (l *lifter) place(row, column, shift int) {
	l.rows[row] = append(l.rows[row], circulant{column, shift})
	r := l.rows[row]
	for i := len(r) - 1; i > 0 && l.strengths[r[i-1].column] > l.strengths[column]; i-- {
		r[i-1], r[i] = r[i], r[i-1]
	}
	l.columns[column] = append(l.columns[column], entry{row, shift})
}

// connect gives each segment of a graph's column its own segment of a graph's row.
func (l *lifter) connect(row, column int) {
	l.target = row * l.segments
	var taken []int
	for j := column * l.segments; j < (column+1)*l.segments; j++ {
		clear(l.harm)
		l.walk(j, -1, 0, l.reach-l.strengths[j]-l.damp(l.target))
		for _, s := range taken {
			for shift := range l.size {
				l.harm[s*l.size+shift] = math.MaxInt64
			}
		}
		best := l.leastHarm()
		taken = append(taken, best/l.size)
		l.place(l.target+best/l.size, j, best%l.size)
	}
}

// leastHarm returns the first place of least harm from a pseudo-random start.
func (l *lifter) leastHarm() int {
	l.random = l.random*1664525 + 1013904223
	best := int(uint64(l.random) * uint64(len(l.harm)) >> 32)
	for i, left := best, len(l.harm); left > 0 && l.harm[best] > 0; left-- {
		if i++; i == len(l.harm) {
			i = 0
		}
		if l.harm[i] < l.harm[best] {
			best = i
		}
	}
	return best
}

// walk goes on from a bit of a column, entered from a row, with some reach
// left. It began at bit 0 of the new circulant's column.
func (l *lifter) walk(column, from, bit, left int) {
	for _, e := range l.columns[column] {
		if e.row == from {
			continue
		}
		check := l.wrap(bit - e.shift)
		if s := e.row - l.target; uint(s) < uint(l.segments) {
			l.harm[s*l.size+l.wrap(-check)] += 1 << (2 * left)
		}
		onward := left - l.damp(e.row)
		for _, next := range l.rows[e.row] {
			rest := onward - l.strengths[next.column]
			if rest < 0 {
				break
			}
			if next.column != column {
				l.walk(next.column, e.row, l.wrap(check+next.shift-l.size), rest)
			}
		}
	}
}

func (l *lifter) damp(row int) int {
	if row < l.core {
		return 0
	}
	return l.damping
}

// wrap reduces an index in [−size, size) modulo the size.
func (l *lifter) wrap(i int) int { return i + l.size&(i>>63) }
