package conv

// quantiseGo scales soft bits to integers, rounding toward zero.
func quantiseGo(soft []int16, llr []float32) {
	for i, v := range llr {
		switch v *= softPerNat; {
		case v >= -softLimit && v <= softLimit:
			soft[i] = int16(v)
		case v > 0:
			soft[i] = softLimit
		case v < 0:
			soft[i] = -softLimit
		default:
			soft[i] = 0
		}
	}
}

// advanceGo takes one step of the trellis for each pair of soft bits, and leaves
// state 0 with a metric of 0. Bit s of a decision is set where state s is best
// reached from state s/2+32, and clear where from state s/2 or on a tie.
func advanceGo(m *metrics, soft []int16, decisions []uint64) {
	for i := range len(soft) / 2 {
		old := *m
		first, second := int32(soft[2*i]), int32(soft[2*i+1])
		var decision uint64
		for j := states/2 - 1; j >= 0; j-- {
			branch := first*int32(branchSigns[0][j]) + second*int32(branchSigns[1][j])
			low, high := int32(old[j]-old[0]), int32(old[j+states/2]-old[0])
			m[2*j] = int16(max(low+branch, high-branch))
			m[2*j+1] = int16(max(low-branch, high+branch))
			decision = decision<<2 | uint64(uint32(low-high-2*branch)>>31<<1|uint32(low-high+2*branch)>>31)
		}
		decisions[i] = decision
	}
	base := m[0]
	for s := range m {
		m[s] -= base
	}
}
