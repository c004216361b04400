package conv

import "github.com/sirencast/sirencast/internal/sys/cpu"

func quantise(soft []int16, llr []float32) {
	n := 0
	if cpu.Active != cpu.Portable && len(llr) >= 8 {
		n = len(llr) &^ 7
		quantiseAVX2(&soft[:n][0], &llr[0], n, softPerNat, softLimit)
	}
	quantiseGo(soft[n:], llr[n:])
}

// stateSigns[k][s] is branchSigns for the branch from state s/2 to state s.
var stateSigns = func() (signs [2][states]int16) {
	for k := range signs {
		for j, sign := range branchSigns[k] {
			signs[k][2*j], signs[k][2*j+1] = sign, -sign
		}
	}
	return signs
}()

// halves[s] is s/2, the lower predecessor of state s.
var halves = func() (index [states]int16) {
	for s := range index {
		index[s] = int16(s / 2)
	}
	return index
}()

func advance(m *metrics, soft []int16, decisions []uint64) {
	steps := len(soft) / 2
	switch cpu.Active {
	case cpu.AVX512:
		advanceAVX512(&m[0], &soft[0], &decisions[:steps][0], steps, &stateSigns[0][0], &halves[0])
	case cpu.AVX2:
		advanceAVX2(&m[0], &soft[0], &decisions[:steps][0], steps, &branchSigns[0][0])
	default:
		advanceGo(m, soft, decisions)
	}
}
