package ldpc

const (
	maxIterations = 200
	// Decoding stops when, for patience iterations, the mean agreement of the
	// checks has not risen by 1/progress.
	patience = 12
	progress = 4000
	// maxOffers bounds the words put to the caller before the last.
	maxOffers = 3
)

// Decoder holds the memory to decode one word at a time.
type Decoder struct {
	*Code
	padded int // the size, rounded up to whole vectors

	// beliefs[j][i] is the likelihood ratio of bit (i+turn[j]) mod size of column
	// j. Turning a column to each row's shift lets the kernel run straight.
	beliefs [][]float32
	turn    []int
	spare   []float32
	// seeds[r] is tanh(LLR/2) of the row's own parity bits, if it has any.
	seeds    [][]float32
	messages [][]float32

	operands [][]float32
	scratch  []float32
}

// NewDecoder returns a decoder that uses the graph's first rows, at least its core.
func (c *Code) NewDecoder(rows int) *Decoder {
	rows *= c.segments
	d := &Decoder{Code: c, padded: (c.size + lanes - 1) / lanes * lanes, turn: make([]int, c.systematic+c.core)}
	// An odd stride keeps the columns out of each other's cache sets.
	stride := d.padded | lanes
	degree, edges := 0, 0
	for _, row := range c.rows[:rows] {
		degree, edges = max(degree, len(row)), edges+len(row)
	}
	// Go aligns a large allocation to a page, and so these to a cache line.
	memory := make([]float32, (len(d.turn)+1+rows+edges)*stride+degree*lanes)
	take := func(columns int) []float32 {
		part := memory[:columns*d.padded]
		memory = memory[columns*stride:]
		return part
	}
	for range d.turn {
		d.beliefs = append(d.beliefs, take(1))
	}
	d.spare = take(1)
	for _, row := range c.rows[:rows] {
		d.seeds, d.messages = append(d.seeds, take(1)), append(d.messages, take(len(row)))
	}
	d.scratch = memory
	return d
}

// Decode takes the likelihood ratio P(0)/P(1), positive and finite, of each bit
// of a word. It writes its guess of the systematic columns to bits, one to a
// byte, and calls accept, a few times if need be. It reports whether accept did.
func (d *Decoder) Decode(bits []byte, ratios []float32, accept func() bool) bool {
	d.load(ratios)
	step := int64(len(d.seeds)*d.size) * agreementScale / progress
	var best int64
	for i, idle, offers := 0, 0, 0; i < maxIterations && idle < patience && offers < maxOffers; i++ {
		agreement, satisfied := d.iterate()
		if satisfied {
			if d.decide(bits); accept() {
				return true
			}
			offers++
		}
		if idle++; i == 0 || agreement > best+step {
			best, idle = agreement, 0
		}
	}
	d.decide(bits)
	return accept()
}

func (d *Decoder) load(ratios []float32) {
	// The padding holds certain zeros, which satisfy every check.
	for j, column := range d.beliefs {
		fill(column[copy(column, ratios[j*d.size:][:d.size]):], maxBelief)
	}
	fill(d.spare[d.size:], maxBelief)
	clear(d.turn)
	for r, seed := range d.seeds {
		fill(d.messages[r], 1)
		fill(seed, certainty)
		if r >= d.core {
			for i, ratio := range ratios[(d.systematic+r)*d.size:][:d.size] {
				seed[i] *= (ratio - 1) / (ratio + 1)
			}
		}
	}
}

// iterate updates every row. It returns the checks' total agreement, and whether
// those of the core all hold.
func (d *Decoder) iterate() (agreement int64, satisfied bool) {
	satisfied = true
	for r, seed := range d.seeds {
		d.operands = d.operands[:0]
		for _, e := range d.rows[r] {
			d.operands = append(d.operands, d.turnTo(e.column, e.shift))
		}
		sum, least := update(d.operands, seed, d.messages[r], d.scratch)
		agreement += int64(sum)
		satisfied = satisfied && (r >= d.core || least > 0)
	}
	return agreement, satisfied
}

func (d *Decoder) turnTo(column, shift int) []float32 {
	if by := shift - d.turn[column]; by != 0 {
		if by < 0 {
			by += d.size
		}
		old := d.beliefs[column]
		copy(d.spare[copy(d.spare, old[by:d.size]):], old[:by])
		d.beliefs[column], d.spare, d.turn[column] = d.spare, old, shift
	}
	return d.beliefs[column]
}

func (d *Decoder) decide(bits []byte) {
	for j := range d.systematic {
		column := bits[j*d.size:][:d.size]
		for i, ratio := range d.turnTo(j, 0)[:d.size] {
			var bit byte
			if ratio < 1 {
				bit = 1
			}
			column[i] = bit
		}
	}
}

func fill(dst []float32, v float32) {
	if len(dst) > 0 {
		dst[0] = v
	}
	for n := 1; n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}
