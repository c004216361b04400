package dsp

// tapMultiple is what the vector kernels need a filter's length to divide by.
const tapMultiple = 16

// polyphaseGo filters src at the positions pos, pos+step, ..., which are in
// 32.32 fixed point. bank has phases+1 rows of taps values, each stored twice so
// that it lines up with I and Q; the row nearest to the fraction is used.
func polyphaseGo(dst, src []complex64, bank []float32, taps, phases int, pos, step uint64) {
	for i := range dst {
		phase := int((pos&(1<<32-1)*uint64(phases) + 1<<31) >> 32)
		row := bank[2*phase*taps:][:2*taps]
		window := src[pos>>32:][:taps]
		var even, odd complex64
		for ; len(window) >= 2 && len(row) >= 4; window, row = window[2:], row[4:] {
			even += Scale(window[0], row[0])
			odd += Scale(window[1], row[2])
		}
		dst[i] = even + odd
		pos += step
	}
}

// rotateGo sets dst[i] = src[i]·turns[i]·by.
func rotateGo(dst, src, turns []complex64, by complex64) {
	for i, x := range src {
		dst[i] = Mul(Mul(x, turns[i]), by)
	}
}

// radix4Go is one stage of Stockham's FFT, after those that have made the stride.
func radix4Go(dst, src []complex64, twiddles [][3]complex64, stride int) {
	quarter := len(src) / 4
	as := src[:quarter]
	bs, cs, ds := src[quarter:][:len(as)], src[2*quarter:][:len(as)], src[3*quarter:][:len(as)]
	for i, a := range as {
		first := i &^ (stride - 1)
		w, at := &twiddles[first], 3*first+i
		sum, difference, others, turned := a+cs[i], a-cs[i], bs[i]+ds[i], bs[i]-ds[i]
		turned = complex(imag(turned), -real(turned))
		dst[at], dst[at+stride] = sum+others, Mul(difference+turned, w[0])
		dst[at+2*stride], dst[at+3*stride] = Mul(sum-others, w[1]), Mul(difference-turned, w[2])
	}
}

// dotGo returns Σ a[i]·conj(b[i]).
func dotGo(a, b []complex64) (sum complex64) {
	for i, x := range a {
		sum += MulConj(x, b[i])
	}
	return sum
}
