package pcm

import "github.com/sirencast/sirencast/internal/sys/cpu"

// block is how many values the kernels take at a time.
const block = 16

var kernels = map[Encoding]struct {
	decode func(dst []float32, src []byte)
	encode func(dst []byte, src []float32)
}{
	S8:  {decodeS8NEON, encodeS8NEON},
	U8:  {decodeU8NEON, encodeU8NEON},
	S16: {decodeS16NEON, encodeS16NEON},
	F32: {decodeF32NEON, encodeF32NEON},
}

// decodeVectors decodes the first values and returns how many.
func decodeVectors(e Encoding, dst []float32, src []byte) (n int) {
	if k, ok := kernels[e]; ok {
		n = cpu.Vectored(len(dst), block)
		k.decode(dst[:n], src)
	}
	return n
}

// encodeVectors encodes the first values and returns how many.
func encodeVectors(e Encoding, dst []byte, src []float32) (n int) {
	if k, ok := kernels[e]; ok {
		n = cpu.Vectored(len(src), block)
		k.encode(dst, src[:n])
	}
	return n
}
