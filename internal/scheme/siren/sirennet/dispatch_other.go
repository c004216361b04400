//go:build !amd64 && !arm64

package sirennet

func product(kind productKind, c, a, b matrix, edge []float32, e extent) {
	productGo(kind, c, a, b, edge, e)
}

func sine(phases, slopes []float32) { sineGo(phases, slopes) }

func accumulate(dst, src []float32) { accumulateGo(dst, src) }

func adam(params []float32, m moments, gradient, rates []float32, rate float32) {
	adamGo(params, m, gradient, rates, rate)
}
