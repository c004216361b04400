package intnet

import "github.com/sirencast/sirencast/internal/sys/cpu"

func (l *Layer) apply(dst, src []int16, floor int32) {
	if cpu.Active == cpu.Portable {
		l.applyGo(dst, src, floor)
		return
	}
	for j := 0; j < l.Out; j += 16 {
		switch {
		case cpu.Active == cpu.AVX2:
			tile16AVX2(&dst[j], &src[0], &l.Weights[2*j], &l.Bias[j], l.In, l.Out, floor)
		case j+32 <= l.Out:
			tile32AVX512(&dst[j], &src[0], &l.Weights[2*j], &l.Bias[j], l.In, l.Out, floor)
			j += 16
		default:
			tile16AVX512(&dst[j], &src[0], &l.Weights[2*j], &l.Bias[j], l.In, l.Out, floor)
		}
	}
}
