package pas

// The constant-composition distribution matcher (CCDM) is an
// arithmetic coder run backward, drawing amplitudes without
// replacement. Its interval is between 2^48 and 2^56 wide.
const (
	windowBytes = 7
	fullWidth   = 1 << (8 * windowBytes)
	leastWidth  = fullWidth >> 8
)

// ccdm holds the amplitudes still to be drawn, and the coder's interval.
type ccdm struct {
	counts [MaxAmplitudes]uint64
	total  uint64
	width  uint64
}

func (c Composition) ccdm() ccdm {
	u := ccdm{total: uint64(c.total()), width: fullWidth}
	for a, count := range c {
		u.counts[a] = uint64(count)
	}
	return u
}

// draw narrows the interval to amplitude a, which has below amplitudes under it.
// The last that remains takes what division left over.
func (u *ccdm) draw(a byte, below, unit uint64) {
	if below+u.counts[a] == u.total {
		u.width -= below * unit
	} else {
		u.width = u.counts[a] * unit
	}
	u.counts[a]--
	u.total--
}

// Match fills amplitudes with the ordering of c whose interval holds data, read
// as a binary fraction. Data must be no longer than c.Bits.
func (c Composition) Match(amplitudes, data []byte) {
	var offset uint64 // of data within the interval
	shiftIn := func() {
		offset <<= 8
		if len(data) > 0 {
			offset, data = offset|uint64(data[0]), data[1:]
		}
	}
	for range windowBytes {
		shiftIn()
	}
	u := c.ccdm()
	for i := range amplitudes {
		unit := u.width / u.total
		rank := min(offset/unit, u.total-1)
		var a byte
		var below uint64
		for ; below+u.counts[a] <= rank; a++ {
			below += u.counts[a]
		}
		amplitudes[i] = a
		offset -= below * unit
		for u.draw(a, below, unit); u.width < leastWidth; u.width <<= 8 {
			shiftIn()
		}
	}
}

// Unmatch undoes Match. Where the amplitudes stray from the composition it
// stops, and the rest of data is arbitrary.
func (c Composition) Unmatch(data, amplitudes []byte) {
	digits := make([]byte, 0, len(data)+2*windowBytes)
	var low uint64
	shiftOut := func() {
		for i, carry := len(digits)-1, low >= fullWidth; carry; i-- {
			digits[i]++
			carry = digits[i] == 0
		}
		digits = append(digits, byte(low/leastWidth))
		low = low % leastWidth << 8
	}
	u := c.ccdm()
	for _, a := range amplitudes {
		if u.counts[a] == 0 {
			break
		}
		unit := u.width / u.total
		var below uint64
		for _, count := range u.counts[:a] {
			below += count
		}
		low += below * unit
		for u.draw(a, below, unit); u.width < leastWidth; u.width <<= 8 {
			shiftOut()
		}
	}
	// Data is the only fraction of its length in the interval, so it is the
	// interval's top, cut short.
	low += u.width - 1
	for range windowBytes {
		shiftOut()
	}
	copy(data, digits)
}
