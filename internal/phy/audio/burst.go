package audio

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sirencast/sirencast/internal/phy/framing"
)

// burst is the rows of one, with their numbers.
type burst struct {
	*channel
	layout // its Header is nil until it has been read
}

// readHeader adds up the cells of the header's code.
func (b *burst) readHeader() error {
	code := framing.NewSoft(framing.AudioCodeSymbols())
	for r := range b.rows {
		number := b.rows[r].number
		if number < 0 {
			continue
		}
		mask := maskOf(number, b.repeat)
		for c, symbol := range headerCells(number, len(code.Values)) {
			b.add(code.Slice(symbol, symbol+1), r, c, mask.sign(c))
		}
	}
	h, err := framing.DecodeAudio(code)
	if err == nil {
		b.Header = &h
	}
	return err
}

// add combines a cell, under its mask's sign, with a symbol.
func (b *burst) add(symbol framing.Soft, row, subcarrier int, sign complex128) {
	const faintest = 1e-4
	h := b.gain(row, subcarrier)
	if precision := power(h) / b.variance(row, subcarrier, h); precision > faintest {
		symbol.Combine(framing.Soft{Values: []complex64{complex64(b.rows[row].cells[subcarrier] * sign / h)}, Precision: []float32{float32(precision)}})
	}
}

// body returns the burst's symbols. What decodes serves as more pilots, and if thorough, helps to
// undo the limiter. It also returns the SNR.
func (b *burst) body(thorough bool) (soft framing.Soft, snr float64) {
	b.keep(func(r *row) bool { return r.number >= 0 && r.number < b.length() })
	known := framing.Known{Values: make([]complex64, b.Symbols()), Unknown: slices.Repeat([]float32{1}, b.Symbols())}
	b.learn(known)
	if soft, snr = b.symbols(), b.snr(); !thorough {
		return soft, snr
	}
	known, some := b.Known(b.Decode(soft))
	if some {
		b.learn(known)
	}
	if snr > 10 { // below that, noise hides the distortion
		b.unlimit(known)
	}
	return b.symbols(), snr
}

// keep drops the other rows, and starts the estimate again if there were any.
func (b *burst) keep(wanted func(*row) bool) {
	if rows := slices.DeleteFunc(slices.Clone(b.rows), func(r row) bool { return !wanted(&r) }); len(rows) < len(b.rows) && len(rows) > 0 {
		b.channel = newChannel(rows)
	}
}

// unknowns returns the power of what is not known of each cell.
func (b *burst) unknowns(known framing.Known) [][subcarriers]float32 {
	powers := make([][subcarriers]float32, b.length())
	b.eachValue(func(symbol, row, c int, _ complex128) {
		if symbol < len(known.Unknown) {
			powers[row][c] = known.Unknown[symbol]
		}
	})
	return powers
}

// learn estimates the channel again, from every cell of which something is known.
func (b *burst) learn(known framing.Known) {
	sent, unknown := b.grid(known.Values), b.unknowns(known)
	for r := range b.rows {
		b.pilots[r] = b.pilots[r][:0]
		for c, v := range sent[b.rows[r].number] {
			if v != 0 {
				b.pilots[r] = append(b.pilots[r], pilot{subcarrier: c, sent: v, unknown: float64(unknown[b.rows[r].number][c])})
			}
		}
	}
	b.compare()
	b.fit()
}

func (b *burst) symbols() framing.Soft {
	heard := make([][]int, b.length()) // a repeated buffer brings rows twice
	for r := range b.rows {
		heard[b.rows[r].number] = append(heard[b.rows[r].number], r)
	}
	soft := framing.NewSoft(b.Symbols())
	b.eachValue(func(symbol, row, c int, sign complex128) {
		for i := 0; i < len(heard[row]) && symbol < len(soft.Values); i++ {
			b.add(soft.Slice(symbol, symbol+1), heard[row][i], c, sign)
		}
	})
	return soft
}

// unlimit takes the limiter's distortion out of the rows. It estimates what was sent,
// runs the limiter on that, and subtracts what it adds.
func (b *burst) unlimit(known framing.Known) {
	const rounds = 4
	unknown, undone := b.unknowns(known), make([]cells, len(b.rows))
	for range rounds {
		sent, trust := b.grid(known.Values), make([]float64, len(b.rows))
		sure := slices.Clone(sent)
		for r := range b.rows {
			number, doubt := b.rows[r].number, 0.0
			for c, y := range b.rows[r].cells {
				h, prior := b.gain(r, c), float64(unknown[number][c])
				sent[number][c] = sure[number][c] + scale((y-h*sure[number][c])*conj(h), prior/(prior*power(h)+b.variance(r, c, h)))
				floor := b.levels[r] * b.floors[c]
				doubt += prior * floor / (prior*power(h) + floor) / subcarriers
			}
			trust[r] = distortion / (distortion + doubt)
		}
		added := distort(sent)
		for r := range b.rows {
			for c, v := range added[b.rows[r].number] {
				v = scale(v, trust[r])
				b.rows[r].cells[c] -= b.gain(r, c) * (v - undone[r][c])
				undone[r][c] = v
			}
		}
		b.compare()
		for i := range b.paths {
			b.fitGains(&b.paths[i])
			b.fitShape(&b.paths[i])
		}
		b.measureNoise()
		// A pilot is left with less than a cell whose own value was a guess.
		b.overfit *= 1 + 0.6*floats.Dot(trust, trust)/float64(len(trust))
	}
}

func (b *burst) hasBody() bool {
	return slices.ContainsFunc(b.rows, func(r row) bool { return r.number >= leadRows && r.number < b.length() })
}
