package intnet

import "github.com/sirencast/sirencast/internal/sys/cpu"

func (l *Layer) apply(dst, src []int16, floor int32) {
	if cpu.Active == cpu.Portable {
		l.applyGo(dst, src, floor)
		return
	}
	layerNEON(dst, src, l.Weights[:l.In*l.Out], l.Bias[:l.Out], l.In, l.Out, floor)
}
