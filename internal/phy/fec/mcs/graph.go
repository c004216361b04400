package mcs

// Graph is a protograph: the pattern of a quasi-cyclic LDPC code of any lifting
// size. Its columns are, in order,
//
//   - Punctured columns of data, which are not sent;
//   - Plain columns of data, sent as signs;
//   - Width columns for each bit of the amplitude, the lowest bit first;
//   - Core columns of parity, sent as signs.
//
// The first Core rows define the core parity. Each later row defines one more
// column of parity, which is in no other row and is not listed.
type Graph struct {
	// From and To bound the Shannon limits, in dB, of the rates that it suits.
	From, To float64
	// Bits is the number of bits on each axis: 1 for QPSK, 2 for 16-QAM and so on.
	Bits                   int
	Punctured, Plain, Core int
	// Strength has a digit for each column. Short cycles through columns of
	// little strength do the most harm, and lifting avoids those first.
	Strength string
	// Damping is the strength that a cycle gains from each row past the core,
	// whose own noisy parity bit weakens whatever passes through.
	Damping int
	// Rows have a character for each column: '1' for a circulant, or '.'.
	Rows []string
}

// Width is the number of columns that are sent as signs.
func (g *Graph) Width() int { return g.Plain + len(g.Rows) }

// Data is the number of columns that hold unshaped data.
func (g *Graph) Data() int { return g.Punctured + g.Plain }

// Systematic is the number of columns before the parity.
func (g *Graph) Systematic() int { return g.Data() + (g.Bits-1)*g.Width() }

// Columns is the number of listed columns.
func (g *Graph) Columns() int { return g.Systematic() + g.Core }

// Amplitudes is the number of magnitudes that an axis can take.
func (g *Graph) Amplitudes() int { return 1 << (g.Bits - 1) }
