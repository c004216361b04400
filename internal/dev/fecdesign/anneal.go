package main

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
)

// Search settings. Temperatures are in the cost's unit, ln(iterations).
const (
	targetIterations = 60
	hottest, coldest = 0.02, 0.002
	maxCycleGrowth   = 0.25
	maxCommuting     = 1e-12
	// edgeCost trades ln(edges) for ln(iterations): dense graphs are slow, and
	// poor when short.
	edgeCost = 2.0
	retune   = 200 // steps between adjustments of the gaps
)

// pattern is a protograph under design.
type pattern struct {
	mcs.Graph
	rows     [][]int // the columns of each
	messages []float64
}

type cell struct{ row, column int }

func (p *pattern) has(c cell) bool { return slices.Contains(p.rows[c.row], c.column) }

func (p *pattern) toggle(cells ...cell) {
	for _, c := range cells {
		if i := slices.Index(p.rows[c.row], c.column); i >= 0 {
			p.rows[c.row] = slices.Delete(p.rows[c.row], i, i+1)
			p.messages = p.messages[:len(p.messages)-1]
		} else {
			p.rows[c.row] = append(p.rows[c.row], c.column)
			p.messages = append(p.messages, 0)
		}
	}
}

// newPattern returns the pattern of a graph. If its rows are blank, it returns
// a random one with the core parity that the encoder expects.
func newPattern(g mcs.Graph, rng *rand.Rand) *pattern {
	p := &pattern{Graph: g, rows: make([][]int, len(g.Rows))}
	for r, row := range g.Rows {
		for j := range row {
			if row[j] == '1' {
				p.toggle(cell{r, j})
			}
		}
	}
	if len(p.messages) > 0 {
		return p
	}
	first := g.Systematic()
	p.toggle(cell{0, first}, cell{g.Core / 2, first}, cell{g.Core - 1, first})
	for j := 1; j < g.Core; j++ {
		p.toggle(cell{j - 1, first + j}, cell{j, first + j})
	}
	for j := range first {
		for _, r := range rng.Perm(g.Core)[:3] {
			p.toggle(cell{r, j})
		}
	}
	for r := g.Core; r < len(g.Rows); r++ {
		p.toggle(cell{r, r % max(g.Punctured, 1)})
		for _, j := range rng.Perm(g.Columns() - max(g.Punctured, 1))[:2] {
			p.toggle(cell{r, max(g.Punctured, 1) + j})
		}
	}
	return p
}

// propose returns cells to toggle: an edge added, removed, moved or exchanged.
func (p *pattern) propose(rng *rand.Rand) []cell {
	edge := func() cell {
		r := rng.IntN(len(p.rows))
		return cell{r, p.rows[r][rng.IntN(len(p.rows[r]))]}
	}
	for {
		a, b := edge(), edge()
		var gone, added []cell
		switch rng.IntN(6) {
		case 0:
			gone = []cell{a}
		case 1:
			added = []cell{{a.row, b.column}}
		case 2:
			gone, added = []cell{a}, []cell{{b.row, a.column}}
		case 3:
			gone, added = []cell{a}, []cell{{a.row, b.column}}
		case 4:
			gone, added = []cell{a}, []cell{{a.row, rng.IntN(p.Columns())}}
		default:
			gone, added = []cell{a, b}, []cell{{a.row, b.column}, {b.row, a.column}}
		}
		cells := slices.Concat(gone, added)
		fixed := func(c cell) bool { return c.row < p.Core && c.column >= p.Systematic() }
		if !slices.ContainsFunc(added, p.has) && !slices.ContainsFunc(cells, fixed) {
			return cells
		}
	}
}

// degrees counts each column's edges in the first rows.
func (p *pattern) degrees(rows int) []int {
	degrees := make([]int, p.Columns())
	for _, row := range p.rows[:rows] {
		for _, j := range row {
			degrees[j]++
		}
	}
	return degrees
}

// sound reports whether no row is empty and the core covers each column twice.
func (p *pattern) sound() bool {
	return slices.Min(p.degrees(p.Core)) >= 2 && !slices.ContainsFunc(p.rows, func(row []int) bool { return len(row) == 0 })
}

// cost returns a term for the graph's density and floor, then one for each load.
// It gives up once the total is unlikely to be within slack of the terms before.
func (p *pattern) cost(loads []*load, before []float64, slack float64) (terms []float64, ok bool) {
	// The other load seldom gains more than this where the first loses.
	const hope = 0.06
	if !p.sound() {
		return nil, false
	}
	terms = []float64{edgeCost * math.Log(float64(len(p.messages)))}
	for _, l := range loads {
		weights, coreRows := p.exposure(l)
		terms[0] += 10 * max(p.cycleGrowth(weights, coreRows)-maxCycleGrowth, 0)
		terms[0] += 0.1 * max(math.Log(p.commutingWords(weights, coreRows)/maxCommuting), 0)
	}
	slack += before[0] - terms[0]
	for i, l := range loads {
		allowed := slack + hope*float64(len(loads)-1-i)
		term := math.Log(p.iterations(l, min(math.Exp(before[i+1]+allowed), 10*targetIterations)))
		if term-before[i+1] > allowed {
			return nil, false
		}
		terms, slack = append(terms, term), slack+before[i+1]-term
	}
	return terms, true
}

// tune moves a load's gap until decoding takes about the target iterations. It
// reports whether there is such a gap.
func (p *pattern) tune(l *load, tolerance float64) bool {
	low, high := 0.0, 6.0
	for range 12 {
		switch n := p.iterations(l, 2*targetIterations) / targetIterations; {
		case n > 1+tolerance:
			low = l.gap
		case n < 1-tolerance:
			high = l.gap
		default:
			return true
		}
		l.setGap(&p.Graph, min(max((low+high)/2, l.gap-0.02-(l.gap-low)/4), l.gap+1))
	}
	return p.iterations(l, 2*targetIterations) < 2*targetIterations
}

// anneal improves a graph at both ends of its range, and returns it with the
// gaps to the Shannon limit that it is predicted to have there.
func anneal(g mcs.Graph, steps int, heat float64, rng *rand.Rand) (mcs.Graph, [2]float64) {
	loads := []*load{newLoad(&g, g.To), newLoad(&g, g.From)}
	var p *pattern
	for decodes := false; !decodes; {
		p, decodes = newPattern(g, rng), true
		for _, l := range loads {
			l.setGap(&g, 2)
			decodes = decodes && p.tune(l, 0.2)
		}
	}
	var terms []float64
	for step := range steps {
		if step%retune == 0 {
			for _, l := range loads {
				p.tune(l, 0.15)
			}
			terms, _ = p.cost(loads, []float64{0, 0, 0}, 1000)
		}
		temperature := heat * hottest * math.Pow(coldest/(heat*hottest), float64(step)/float64(steps))
		cells := p.propose(rng)
		p.toggle(cells...)
		if next, ok := p.cost(loads, terms, temperature*rng.ExpFloat64()); ok {
			terms = next
		} else {
			p.toggle(cells...)
		}
	}
	for _, l := range loads {
		p.tune(l, 0.02)
	}
	g.Strength, g.Rows = p.strengths(loads[0]), nil
	doubt := loads[0].sign.bhattacharyya
	g.Damping = int(math.Round(-1.5 * math.Log2(1-doubt*doubt)))
	for _, columns := range p.rows {
		row := bytes.Repeat([]byte{'.'}, p.Columns())
		for _, j := range columns {
			row[j] = '1'
		}
		g.Rows = append(g.Rows, string(row))
	}
	return g, [2]float64{loads[1].gap, loads[0].gap}
}
