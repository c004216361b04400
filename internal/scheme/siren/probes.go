package siren

import (
	"encoding/binary"
	"image"
	"image/color"
	"image/draw"
)

// Probes are the colours that the network should give at a few places. They
// tell a receiver how far to trust weights that failed their checksum.
const (
	probeCount = 13
	probeBytes = 2 * probeCount
)

// probe returns the colour at place i. The places form a Fibonacci lattice, so
// no two share a row or a column of a large picture.
func probe(picture *image.RGBA, i int) color.RGBA {
	along := func(side, step int) int { return (2*step + 1) * side / (2 * probeCount) }
	return picture.RGBAAt(along(picture.Rect.Dx(), i), along(picture.Rect.Dy(), (8*i+10)%probeCount))
}

// appendProbes packs each probe's red, green and blue in 5, 6 and 5 bits.
func appendProbes(dst []byte, picture *image.RGBA) []byte {
	for i := range probeCount {
		c := probe(picture, i)
		dst = binary.BigEndian.AppendUint16(dst, uint16(c.R>>3)<<11|uint16(c.G>>2)<<5|uint16(c.B>>3))
	}
	return dst
}

// lumaChroma is Y, Cb and Cr.
type lumaChroma [3]float32

func toLumaChroma(r, g, b uint8) lumaChroma {
	y, cb, cr := color.RGBToYCbCr(r, g, b)
	return lumaChroma{float32(y), float32(cb), float32(cr)}
}

func unpackProbe(p uint16) lumaChroma {
	return toLumaChroma(uint8(p>>11<<3|4), uint8(p>>5<<2|2), uint8(p<<3|4))
}

func unpackProbes(probes []byte) (sent [probeCount]lumaChroma, mean lumaChroma) {
	for i := range sent {
		sent[i] = unpackProbe(binary.BigEndian.Uint16(probes[2*i:]))
		for c := range mean {
			mean[c] += sent[i][c] / probeCount
		}
	}
	return sent, mean
}

func meanOfProbes(probes []byte, size image.Point) *image.RGBA {
	_, mean := unpackProbes(probes)
	flat := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(flat, flat.Rect, image.NewUniform(color.YCbCr{Y: uint8(mean[0]), Cb: uint8(mean[1]), Cr: uint8(mean[2])}), image.Point{}, draw.Src)
	return flat
}

// fade moves a damaged picture towards the probes' mean colour. Luma keeps the
// share of its contrast that fits the probes best, by least squares. Wrong
// colours offend more, so chroma keeps its own share times luma's. Probes that
// are in doubt give no tint unless the picture bears them out.
func fade(picture *image.RGBA, probes []byte, probesIntact bool) {
	sent, mean := unpackProbes(probes)
	var drawn [probeCount]lumaChroma
	for i := range drawn {
		own := probe(picture, i)
		drawn[i] = toLumaChroma(own.R, own.G, own.B)
	}
	trust := func(components ...int) float32 {
		var agreed, spread float32 = 1, 1
		for i := range probeCount {
			for _, c := range components {
				agreed += (drawn[i][c] - mean[c]) * (sent[i][c] - mean[c])
				spread += (drawn[i][c] - mean[c]) * (drawn[i][c] - mean[c])
			}
		}
		return min(max(agreed/spread, 0), 1)
	}
	luma := trust(0)
	chroma := luma * trust(1, 2)
	if !probesIntact {
		mean[1], mean[2] = 128+luma*(mean[1]-128), 128+luma*(mean[2]-128)
	}
	if chroma == 1 {
		return
	}

	for i := 0; i < len(picture.Pix); i += 4 {
		p := picture.Pix[i : i+3]
		v := toLumaChroma(p[0], p[1], p[2])
		keep := func(c int, share float32) uint8 { return uint8(mean[c] + share*(v[c]-mean[c]) + 0.5) }
		p[0], p[1], p[2] = color.YCbCrToRGB(keep(0, luma), keep(1, chroma), keep(2, chroma))
	}
}
