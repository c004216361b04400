//go:build !amd64 && !arm64

package channel

func transform(dst, src []complex64, m *linear)  { transformGo(dst, src, m) }
func accumulate(dst, src []complex64, m *linear) { accumulateGo(dst, src, m) }
func quantise(x []complex64, c *converter)       { quantiseGo(x, c) }
func rotate(x []complex64, cycles []float32)     { rotateGo(x, cycles) }
func gaussian(dst []complex64, g *generators)    { gaussianGo(dst, g) }
