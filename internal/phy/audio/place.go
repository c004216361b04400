package audio

import "math"

// lastFrame is past any burst's. Higher counts are those of the rows just before a burst.
const lastFrame = 480

// place reads the counter, and gives each row its repeat and its true number. It returns where
// each burst's rows begin, and then the number of rows.
func (ch *channel) place() (bounds []int) {
	var groups []int // the first row of each
	for r := range ch.rows {
		if len(groups) == 0 || ch.starts[r] || r-groups[len(groups)-1] == slotRows {
			groups = append(groups, r)
		}
	}
	groups = append(groups, len(ch.rows))
	// A state is a repeat, and what to add to the number of a row's frame.
	const states, jump = repeatModulus * frameModulus, 17
	words := counterWords()
	path := trellis{states, jump, jump}.bestPath(len(groups)-1, func(g int, scores []float32) {
		for r := groups[g]; r < groups[g+1]; r++ {
			number := modulo(ch.rows[r].number, frameModulus*frameRows)
			llrs, frame, shift := ch.counterLLRs(r), number/frameRows, 2*(number%frameRows)
			for s := range scores {
				scores[s] += llrs[words[s&^(frameModulus-1)|(s+frame)&(frameModulus-1)]>>shift&3]
			}
		}
	})
	for g, state := range path {
		for r := groups[g]; r < groups[g+1]; r++ {
			row := &ch.rows[r]
			row.number, row.repeat = modulo(row.number+state*frameRows, frameModulus*frameRows), state/frameModulus
			if row.number >= lastFrame*frameRows {
				row.number -= frameModulus * frameRows
			}
			// A sound card may repeat a buffer, but not one of over a second.
			if r == 0 || row.repeat != ch.rows[r-1].repeat || row.number < ch.rows[r-1].number-2*frameRows {
				bounds = append(bounds, r)
			}
		}
	}
	return append(bounds, len(ch.rows))
}

// counterLLRs returns the log-likelihood of each value of a row's counter cell.
func (ch *channel) counterLLRs(r int) (llrs [4]float32) {
	const surest = 4 // the row may be none of ours
	c := mapOf(ch.rows[r].number).counter
	h := ch.gain(r, c)
	matched := scale(ch.rows[r].cells[c]*conj(h), 2/ch.variance(r, c, h))
	best := (math.Abs(real(matched)) + math.Abs(imag(matched))) / math.Sqrt2
	for bits := range llrs {
		llrs[bits] = float32(max(real(matched*conj(qpsk(uint32(bits))))-best, -surest))
	}
	return llrs
}
