package conv

// Soft bits are integers, so that every vector tier finds the same path. Path
// metrics differ by at most 24·softLimit and move by at most 2·softLimit a step,
// so they stay within 16 bits when rebased every 16 steps.
const (
	softPerNat = 32
	softLimit  = 511
)

// batch is how many steps are quantised at a time.
const batch = 1024

// metrics holds each state's best correlation with the soft bits so far.
type metrics [states]int16

// branchSigns[k][j] is +1 where output k is 0 on the branch from state j to
// state 2j, and −1 elsewhere. The other three branches of that butterfly follow,
// because both generators tap both ends of the register.
var branchSigns = func() (signs [2][states / 2]int16) {
	for j := range uint8(states / 2) {
		first, second := outputs(2 * j)
		signs[0][j], signs[1][j] = 1-2*int16(first), 1-2*int16(second)
	}
	return signs
}()

// Decode returns the likeliest message of so many bytes. Soft bits are resolved
// to 1/32 and limited to ±16; those that are NaN or missing count as erased.
func Decode(llr []float32, bytes int) []byte {
	decisions := make([]uint64, 8*bytes+memory)
	m := startMetrics()
	var buffer [2 * batch]int16
	for at := 0; at < len(decisions); at += batch {
		soft := buffer[:2*min(batch, len(decisions)-at)]
		quantiseFrom(soft, llr, 2*at)
		advance(&m, soft, decisions[at:])
	}
	return traceBack(decisions, bytes)
}

// startMetrics favours state 0 by as much as six steps can make up.
func startMetrics() (m metrics) {
	for s := 1; s < states; s++ {
		m[s] = -4 * memory * softLimit
	}
	return m
}

// quantiseFrom fills soft from llr[at:], and with zeros past its end.
func quantiseFrom(soft []int16, llr []float32, at int) {
	llr = llr[min(at, len(llr)):min(at+len(soft), len(llr))]
	quantise(soft, llr)
	clear(soft[len(llr):])
}

// traceBack follows the surviving path back from state 0.
func traceBack(decisions []uint64, bytes int) []byte {
	data := make([]byte, bytes)
	// The decision at step i is bit i−6 of the message.
	var state uint64
	for i := bytes - 1; i >= 0; i-- {
		word := (*[8]uint64)(decisions[8*i+memory:])
		var b uint64
		for k := 7; k >= 0; k-- {
			oldest := word[k] >> (state % states) & 1
			state = state>>1 | oldest<<(memory-1)
			b = b>>1 | oldest<<7
		}
		data[i] = byte(b)
	}
	return data
}

// Doubts returns, in order, the bytes of a decoded message at which another
// path joins its own with a likelihood within margin nats of it. Every run of
// wrong bits ends at such a join, but for a chance of about exp(−margin).
func Doubts(llr []float32, data []byte, margin float32) []int {
	var doubts []int
	var register uint8
	var soft [2]int16
	var decision [1]uint64
	m := startMetrics()
	for i := range 8*len(data) + memory {
		register = register<<1 | bitAt(data, i)
		quantiseFrom(soft[:], llr, 2*i)
		first, second := outputs(register)
		branch := int(soft[0])*(1-2*int(first)) + int(soft[1])*(1-2*int(second))
		from := register >> 1 % states
		lead := int(m[from]) - int(m[from^states/2]) + 2*branch
		// A correlation is twice a log-likelihood.
		if at := max(i-memory, 0) / 8; i >= memory && float32(lead) < 2*softPerNat*margin &&
			(len(doubts) == 0 || doubts[len(doubts)-1] != at) {
			doubts = append(doubts, at)
		}
		advance(&m, soft[:], decision[:])
	}
	return doubts
}
