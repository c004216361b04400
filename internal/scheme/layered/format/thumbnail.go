package format

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// The thumbnail is the lowest frequencies of the whole picture, sent under fixed
// gains so that it needs nothing from the digital layer. Its values are the
// three means, the logarithm of the contrast, and the other frequencies divided
// by that contrast.
const (
	thumbnailSide  = 64 // frequencies each way to choose from
	thumbnailHead  = tiling.Channels + 1
	thumbnailPower = 8 // mean square of a frequency's value

	// The analog values number 2·k modulo 2·ThumbnailSizes, and the thumbnail is
	// the first LeastThumbnail·2^k of them.
	LeastThumbnail = 16
	ThumbnailSizes = 8

	usualContrast = 64.0 // in grey levels
)

// thumbnailValues returns how many of so many analog values are the thumbnail.
func thumbnailValues(total int) int { return min(total, LeastThumbnail<<(total/2%ThumbnailSizes)) }

// AnalogValues returns the most values, up to limit, that signal a thumbnail of
// the given length.
func AnalogValues(limit, thumbnail int) int {
	n := limit &^ 1
	for n > 0 && LeastThumbnail<<(n/2%ThumbnailSizes) != thumbnail {
		n -= 2
	}
	return n
}

// frequency is one coefficient of the thumbnail.
type frequency struct {
	channel, u, v int
	rarity        int64   // the variance goes as 1/rarity
	variance      float32 // at unit contrast
	gain          float32
}

// thumbnailFrequencies returns the n most useful frequencies of a picture.
func thumbnailFrequencies(size image.Point, n int) []frequency {
	var all []frequency
	w, h := int64(size.X), int64(size.Y)
	for channel, weight := range [tiling.Channels]int64{1, 6, 40} {
		for i := 1; i < thumbnailSide*thumbnailSide; i++ {
			u, v := int64(i%thumbnailSide), int64(i/thumbnailSide)
			if (u+1)*(v+1) > int64(n+1) {
				continue // n lower frequencies come first
			}
			all = append(all, frequency{channel: channel, u: int(u), v: int(v), rarity: weight * (u*u*h*h + v*v*w*w + w*h)})
		}
	}
	slices.SortStableFunc(all, func(a, b frequency) int { return cmp.Compare(a.rarity, b.rarity) })
	all = all[:n]
	var total float64
	for _, f := range all {
		total += 1 / float64(f.rarity)
	}
	gains := make([]float32, n)
	for i, f := range all {
		gains[i] = float32(1 / float64(f.rarity) / total)
		all[i].variance = gains[i]
	}
	analog.Gains(gains, gains)
	for i, gain := range gains {
		all[i].gain = gain * float32(math.Sqrt(thumbnailPower))
	}
	return all
}

// headGains returns the gains of the means and of the contrast's logarithm.
func headGains(n int) (mean, contrast float32) {
	root := float32(math.Sqrt(float64(n)))
	return root / 128, root / 2
}

// waves returns the first cosines over a side, each of mean square 1, one a row.
func waves(side int) nn.Matrix {
	m := nn.NewMatrix(thumbnailSide, side)
	for u := range min(side, thumbnailSide) {
		for x := range side {
			m.Row(u)[x] = float32(tiling.Cosine(side, u, x) * math.Sqrt(float64(side)))
		}
	}
	return m
}

func transposed(m nn.Matrix) nn.Matrix {
	t := nn.NewMatrix(m.Cols, m.Rows)
	nn.Transpose(t, m)
	return t
}

// MakeThumbnail returns the n analog values of planes that show a picture of the
// given size.
func MakeThumbnail(planes tiling.Planes, size image.Point, n int) []float32 {
	w, h := planes.Size().X, planes.Size().Y
	across, downward := transposed(waves(w)), waves(h)
	meanGain, contrastGain := headGains(n)
	values := make([]float32, n)
	var spectra [tiling.Channels]nn.Matrix
	half, perPixel := nn.NewMatrix(h, thumbnailSide), 1/float32(w*h)
	for c, plane := range planes {
		spectra[c] = nn.NewMatrix(thumbnailSide, thumbnailSide)
		nn.Mul(half, plane, across)
		nn.Mul(spectra[c], downward, half)
		values[c] = spectra[c].Data[0] * perPixel * meanGain
	}
	rest := values[thumbnailHead:]
	for i, f := range thumbnailFrequencies(size, len(rest)) {
		rest[i] = spectra[f.channel].Row(f.v)[f.u] * perPixel * f.gain
	}
	contrast := max(math.Sqrt(analog.Energy(rest)/float64(thumbnailPower*len(rest))), usualContrast/8)
	analog.Amplify(rest, 1/contrast)
	values[tiling.Channels] = float32(math.Log(contrast/usualContrast)) * contrastGain
	spread := make([]float32, n)
	analog.Spread(spread, values)
	return spread
}

// ShowThumbnail draws, at one size, the received thumbnail of a picture of another.
func ShowThumbnail(shown, size image.Point, received, noise []float32) *image.RGBA {
	if len(received) < LeastThumbnail {
		return picture.Grey(shown)
	}
	frequencies := thumbnailFrequencies(size, len(received)-thumbnailHead)
	meanGain, contrastGain := headGains(len(received))
	const meanVariance, logVariance = 60 * 60, 1
	powers := slices.Repeat([]float32{meanGain * meanGain * meanVariance}, tiling.Channels)
	powers = append(powers, contrastGain*contrastGain*logVariance)
	for _, f := range frequencies {
		powers = append(powers, f.gain*f.gain*f.variance)
	}
	heard := gatherValues(received, noise, powers, len(powers))
	estimate := func(i int, gain, variance float32) float32 {
		value, noise := heard(i)
		return value * analog.MMSE(gain, variance, noise)
	}

	var spectra [tiling.Channels]nn.Matrix
	for c := range spectra {
		spectra[c] = nn.NewMatrix(thumbnailSide, thumbnailSide)
		spectra[c].Data[0] = estimate(c, meanGain, meanVariance)
	}
	contrast := float32(usualContrast * math.Exp(float64(min(estimate(tiling.Channels, contrastGain, logVariance), 4))))
	for i, f := range frequencies {
		spectra[f.channel].Row(f.v)[f.u] = contrast * estimate(thumbnailHead+i, f.gain, f.variance)
	}
	padded, result := tiling.Padded(shown), image.NewRGBA(image.Rectangle{Max: shown})
	across, downward := waves(padded.X), transposed(waves(padded.Y))
	strip, half := tiling.NewPlanes(image.Pt(padded.X, tiling.Cell)), nn.NewMatrix(tiling.Cell, thumbnailSide)
	for y := 0; y < padded.Y; y += tiling.Cell {
		for c, plane := range strip {
			nn.Mul(half, downward.Sub(y, 0, tiling.Cell, thumbnailSide), spectra[c])
			nn.Mul(plane, half, across)
		}
		strip.Draw(result, image.Pt(0, y))
	}
	return result
}
