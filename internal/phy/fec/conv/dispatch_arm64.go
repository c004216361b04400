package conv

import "github.com/sirencast/sirencast/internal/sys/cpu"

func quantise(soft []int16, llr []float32) {
	n := cpu.Vectored(len(llr), 8)
	quantiseNEON(soft[:n], llr[:n], softPerNat, -softLimit, softLimit)
	quantiseGo(soft[n:], llr[n:])
}

func advance(m *metrics, soft []int16, decisions []uint64) {
	if cpu.Active == cpu.Portable {
		advanceGo(m, soft, decisions)
		return
	}
	advanceNEON(&m[0], soft, decisions[:len(soft)/2], &branchSigns[0][0])
}
