//go:build !amd64 && !arm64

package conv

func quantise(soft []int16, llr []float32) { quantiseGo(soft, llr) }

func advance(m *metrics, soft []int16, decisions []uint64) { advanceGo(m, soft, decisions) }
