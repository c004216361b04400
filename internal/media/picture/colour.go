package picture

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/draw"
	"math"

	"github.com/kovidgoyal/imaging"
	"github.com/kovidgoyal/imaging/prism/meta/icc"

	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// flatten returns src over white, in 8 bits, with its corner at the origin. It
// may return src itself.
func flatten(src image.Image) *image.RGBA {
	bounds := src.Bounds()
	if bounds.Min == (image.Point{}) {
		switch m := src.(type) {
		case *image.RGBA:
			if m.Stride == 4*bounds.Dx() && m.Opaque() {
				return m
			}
		case *image.YCbCr:
			return fromYCbCr(m, colour.Full)
		}
	}
	dst := image.NewRGBA(image.Rectangle{Max: bounds.Size()})
	parallel.For(bounds.Dy(), func(_, y int) {
		row := dst.Pix[y*dst.Stride:][:dst.Stride]
		if m, ok := src.(*imaging.NRGB); ok {
			for x, from := 0, m.Pix[y*m.Stride:]; x < bounds.Dx(); x++ {
				row[4*x], row[4*x+1], row[4*x+2], row[4*x+3] = from[3*x], from[3*x+1], from[3*x+2], 255
			}
			return
		}
		draw.Draw(dst, image.Rect(0, y, bounds.Dx(), y+1), src, bounds.Min.Add(image.Pt(0, y)), draw.Src)
		for ; len(row) >= 4; row = row[4:] {
			if white := 255 - row[3]; white != 0 {
				// Some files break the rule that colour does not exceed alpha.
				row[0], row[1], row[2], row[3] = min(row[0], row[3])+white, min(row[1], row[3])+white, min(row[2], row[3])+white, 255
			}
		}
	})
	return dst
}

// fromYCbCr converts a BT.601 picture whose corner is the origin. It
// interpolates subsampled chroma, as viewers do; package image repeats it.
func fromYCbCr(src *image.YCbCr, levels colour.Range) *image.RGBA {
	step := map[image.YCbCrSubsampleRatio]image.Point{
		image.YCbCrSubsampleRatio444: {1, 1}, image.YCbCrSubsampleRatio422: {2, 1}, image.YCbCrSubsampleRatio420: {2, 2},
		image.YCbCrSubsampleRatio440: {1, 2}, image.YCbCrSubsampleRatio411: {4, 1}, image.YCbCrSubsampleRatio410: {4, 2},
	}[src.SubsampleRatio]
	dst := image.NewRGBA(src.Rect)
	if step == (image.Point{}) {
		draw.Draw(dst, dst.Rect, src, image.Point{}, draw.Src)
		return dst
	}
	columns, rows := chromaTaps(src.Rect.Dx(), step.X), chromaTaps(src.Rect.Dy(), step.Y)
	black, lumaGain, chromaGain := float32(levels.Black), 255/float32(levels.Luma), 255/float32(levels.Chroma)
	parallel.For(len(rows), func(_, y int) {
		row, out := rows[y], dst.Pix[y*dst.Stride:]
		above, below := row.first*src.CStride, row.second*src.CStride
		for x, column := range columns {
			luma := (float32(src.Y[y*src.YStride+x]) - black) * lumaGain
			cb := (mix(column.of(src.Cb[above:]), column.of(src.Cb[below:]), row.weight) - 128) * chromaGain
			cr := (mix(column.of(src.Cr[above:]), column.of(src.Cr[below:]), row.weight) - 128) * chromaGain
			r, g, b := colour.FromYCbCr(luma, cb, cr)
			p := out[4*x:][:4]
			p[0], p[1], p[2], p[3] = integer.Byte(r), integer.Byte(g), integer.Byte(b), 255
		}
	})
	return dst
}

// tap places a pixel between two chroma samples; weight is the second's.
type tap struct {
	first, second int
	weight        float32
}

func (t tap) of(row []uint8) float32 {
	return mix(float32(row[t.first]), float32(row[t.second]), t.weight)
}

func chromaTaps(pixels, step int) []tap {
	taps := make([]tap, pixels)
	for i := range taps {
		whole, fraction := math.Modf(max(0, (float64(i)+0.5)/float64(step)-0.5))
		taps[i] = tap{int(whole), min(int(whole)+1, (pixels-1)/step), float32(fraction)}
	}
	return taps
}

func mix(a, b, weight float32) float32 { return a + (b-a)*weight }

// parseProfile returns an ICC profile that changes the picture, or nil.
func parseProfile(data []byte) (profile *icc.Profile) {
	defer func() {
		if recover() != nil {
			profile = nil
		}
	}()
	if !countsFit(data) {
		return nil
	}
	profile, err := icc.DecodeProfile(bytes.NewReader(data))
	if err != nil || profile.IsSRGB() {
		return nil
	}
	return profile
}

// countsFit checks the counts that the ICC reader allocates by without looking:
// of the tags, their bytes, and the points of curves.
func countsFit(profile []byte) bool {
	const header, entry = 128, 12
	size := uint64(len(profile))
	number := func(data []byte) uint64 { return uint64(binary.BigEndian.Uint32(data)) }
	if size < header+4 || size > maxProfileBytes || header+4+number(profile[header:])*entry > size {
		return false
	}
	for i := range number(profile[header:]) {
		if tag := profile[header+4+i*entry:]; number(tag[4:])+number(tag[8:]) > size {
			return false
		}
	}
	for _, rest := range bytes.Split(profile, []byte("curv"))[1:] {
		if len(rest) < 8 || number(rest[4:]) > size {
			return false
		}
	}
	return true
}

func describesRGB(p *icc.Profile) bool { return p.Header.DataColorSpace == icc.ColorSpaceRGB }

// toSRGB converts m, perhaps in place. A profile that is damaged or does not suit
// m is ignored.
func toSRGB(m image.Image, p *icc.Profile) (converted image.Image) {
	defer func() {
		if recover() != nil {
			converted = m
		}
	}()
	converted, err := imaging.ConvertToSRGB(p, imaging.Relative, true, m)
	if err != nil {
		return m
	}
	return converted
}
