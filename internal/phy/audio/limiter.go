package audio

import (
	"math"
	"slices"
	"sync"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// The sender works at twice baseRate, so that it sees the peaks between samples.
const over = 2

// The limiter compresses the envelope of a signal of power 1, and filters it, several times.
const (
	limit = 1.45
	// What it leaves has this peak and this power, and distortion of this power against the signal.
	limiterPeak, limiterPower, distortion = 1.36, 0.656, 0.0366
)

// Each pass takes off so many times what a soft limiter would, since the filter puts some back.
var limiterPasses = [...]float32{1.2, 1.4, 1.6, 1.6}

var bandTaps = sync.OnceValue(func() []complex64 {
	const taps, halfWidth = 385, 1168 // Hz
	return dsp.Design(taps, func(f float64) float64 {
		if math.Abs(f*over*baseRate+centre-(Low+High)/2) < halfWidth {
			return 1
		}
		return 0
	})
})

// synthesise returns the samples of a burst, at over·baseRate, with their peaks limited.
func synthesise(grid []cells) []complex64 {
	const n, length = over * fftSize, over * rowLength
	fft, x := dsp.NewFFT(n), make([]complex64, (len(grid)+1)*length)
	for r := range grid {
		row := x[length/2+r*length:][:length]
		period := row[length-n:]
		for c, v := range grid[r] {
			period[modulo(bin(c), n)] = dsp.Scale(complex64(v), float32(1/math.Sqrt(subcarriers)))
		}
		fft.Inverse(period)
		copy(row[:length-n], row[n:])
	}
	band := dsp.NewFilter(bandTaps(), len(bandTaps())/2)
	for _, excess := range limiterPasses {
		for i, v := range x {
			drive := float64(dsp.Power(v)) / (limit * limit)
			kept := 1 / math.Sqrt(math.Sqrt(math.Sqrt(1+drive*drive*drive*drive)))
			x[i] = dsp.Scale(v, 1-excess*(1-float32(kept)))
		}
		x = band.Flush(band.Process(x[:0], x))
	}
	return x
}

// distort returns what the limiter adds to each cell of a grid, against its gain.
func distort(grid []cells) []cells {
	const n, length, early = over * fftSize, over * rowLength, over * prefix / 2
	x, fft, added := synthesise(grid), dsp.NewFFT(n), make([]cells, len(grid))
	var match, energy float64
	for r := range grid {
		window := x[length/2+(r+1)*length-n-early:][:n]
		period := slices.Concat(window[early:], window[:early])
		fft.Forward(period)
		for c, sent := range grid[r] {
			added[r][c] = complex128(dsp.Scale(period[modulo(bin(c), n)], float32(math.Sqrt(subcarriers)/n)))
			match, energy = match+real(added[r][c]*conj(sent)), energy+power(sent)
		}
	}
	for r := range added {
		for c, sent := range grid[r] {
			added[r][c] = scale(added[r][c], energy/match) - sent
		}
	}
	return added
}

func conj(z complex128) complex128             { return complex(real(z), -imag(z)) }
func power(z complex128) float64               { return real(z)*real(z) + imag(z)*imag(z) }
func scale(z complex128, s float64) complex128 { return complex(real(z)*s, imag(z)*s) }

// SymbolSNR returns the Es/N0 that a code can count on where the SNR in SNRBandwidth is so
// many dB. The limiter's distortion counts as noise, and so does the channel estimate's error.
func SymbolSNR(snr float64) float64 {
	const estimation = 1.05
	noise := math.Pow(10, -snr/10) * (1 + distortion) * subcarriers * spacing / SNRBandwidth
	return -10 * math.Log10(estimation*(noise+distortion))
}
