package picture

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/draw"
	"slices"

	"golang.org/x/image/tiff"
)

// Tags of TIFF, which EXIF shares.
const (
	tagWidth         = 256
	tagBitsPerSample = 258
	tagCompression   = 259
	tagPhotometric   = 262
	tagOrientation   = 274
	tagSamples       = 277
	tagPlanar        = 284
	tagPredictor     = 317
	tagTileWidth     = 322
	tagExtraSamples  = 338
	tagProfile       = 34675
	tagDNGVersion    = 50706
)

// Photometric interpretations.
const whiteIsZero, blackIsZero, separated = 0, 1, 5

// ifd is the first directory of a TIFF file. An entry is a tag (2 bytes), a type
// (2), a count (4), and the value or, if that is over 4 bytes, its offset.
type ifd struct {
	data    []byte
	order   binary.ByteOrder
	entries map[uint16][]byte
}

const (
	entryBytes          = 12
	typeShort, typeLong = 3, 4
)

// parseIFD returns as much of the directory as there is.
func parseIFD(data []byte) ifd {
	d := ifd{data, binary.LittleEndian, map[uint16][]byte{}}
	if len(data) < 8 {
		return d
	}
	if data[0] == 'M' {
		d.order = binary.BigEndian
	}
	rest := d.from(d.order.Uint32(data[4:]))
	if len(rest) < 2 {
		return d
	}
	count, rest := d.order.Uint16(rest), rest[2:]
	for ; count > 0 && len(rest) >= entryBytes; count, rest = count-1, rest[entryBytes:] {
		d.entries[d.order.Uint16(rest)] = rest[:entryBytes]
	}
	return d
}

func (d ifd) from(offset uint32) []byte { return d.data[min(uint64(offset), uint64(len(d.data))):] }

// value returns the bytes of a field of shorts, longs or bytes.
func (d ifd) value(tag uint16) (value []byte, size int) {
	entry := d.entries[tag]
	if entry == nil {
		return nil, 0
	}
	switch size = 1; d.order.Uint16(entry[2:]) {
	case typeShort:
		size = 2
	case typeLong:
		size = 4
	}
	length, value := uint64(size)*uint64(d.order.Uint32(entry[4:])), entry[8:]
	if length > 4 {
		value = d.from(d.order.Uint32(value))
	}
	if length == 0 || length > uint64(len(value)) {
		return nil, 0
	}
	return value[:length], size
}

// number returns the first value of a field, or 0 if there is none.
func (d ifd) number(tag uint16) uint32 {
	switch value, size := d.value(tag); size {
	case 1:
		return uint32(value[0])
	case 2:
		return uint32(d.order.Uint16(value))
	case 4:
		return d.order.Uint32(value)
	}
	return 0
}

// set overwrites a field, if it is there, with one number.
func (d ifd) set(tag uint16, n uint32) {
	if entry := d.entries[tag]; entry != nil {
		d.order.PutUint16(entry[2:], typeLong)
		d.order.PutUint32(entry[4:], 1)
		d.order.PutUint32(entry[8:], n)
	}
}

func inspectTIFF(data []byte) metadata {
	d := parseIFD(data)
	meta := metadata{orientation: orientation(d.number(tagOrientation))}
	meta.profile, _ = d.value(tagProfile)
	// The TIFF decoder would take planes for pixels, and a thumbnail for a photo.
	switch {
	case d.number(tagPlanar) == 2 && d.number(tagSamples) > 1:
		meta.foreign = "planar TIFF"
	case d.number(tagDNGVersion) != 0:
		meta.foreign = "a camera's raw DNG"
	}
	return meta
}

// inksAsGrey relabels a CMYK file, which the TIFF decoder refuses, as a grey one
// with a pixel for each sample. For any other file, samples is 0.
func inksAsGrey(data []byte) (relabelled []byte, samples int) {
	const noPredictor = 1
	d := parseIFD(data)
	n := d.number(tagSamples)
	if d.number(tagPhotometric) != separated || d.number(tagBitsPerSample) != 8 || n < 4 || n > 5 || d.number(tagTileWidth) != 0 {
		return data, 0
	}
	d = parseIFD(slices.Clone(data))
	d.set(tagWidth, min(d.number(tagWidth), MaxFilePixels)*n)
	d.set(tagBitsPerSample, 8)
	d.set(tagSamples, 1)
	d.set(tagPhotometric, blackIsZero)
	d.set(tagPredictor, noPredictor)
	return d.data, int(n)
}

func tiffConfig(data []byte) (image.Config, error) {
	data, samples := inksAsGrey(data)
	config, err := tiff.DecodeConfig(bytes.NewReader(data))
	config.Width /= max(1, samples)
	return config, err
}

func decodeTIFF(data []byte) (image.Image, error) {
	const differencing, straightAlpha, group3, group4 = 2, 2, 3, 4
	d := parseIFD(data)
	if c := d.number(tagCompression); (c == group3 || c == group4) && d.number(tagPhotometric) == blackIsZero {
		return decodeNegativeFax(data)
	}
	relabelled, samples := inksAsGrey(data)
	m, err := tiff.Decode(bytes.NewReader(relabelled))
	grey, ok := m.(*image.Gray)
	if err != nil || samples == 0 || !ok {
		return m, err
	}
	predicted, bounds := d.number(tagPredictor) == differencing, image.Rect(0, 0, grey.Rect.Dx()/samples, grey.Rect.Dy())
	inks, alpha := image.NewCMYK(bounds), image.NewAlpha(bounds)
	for y := range bounds.Dy() {
		row := grey.Pix[y*grey.Stride:][:grey.Rect.Dx()]
		for i := samples; predicted && i < len(row); i++ {
			row[i] += row[i-samples]
		}
		for x := range bounds.Dx() {
			copy(inks.Pix[inks.PixOffset(x, y):][:4], row[x*samples:])
			alpha.Pix[alpha.PixOffset(x, y)] = row[(x+1)*samples-1]
		}
	}
	if samples == 4 || d.number(tagExtraSamples) != straightAlpha {
		return inks, nil
	}
	translucent := image.NewRGBA(bounds)
	draw.DrawMask(translucent, bounds, inks, image.Point{}, alpha, image.Point{}, draw.Src)
	return translucent, nil
}

// decodeNegativeFax reads a fax whose "white" runs are black. The TIFF decoder
// gets only the usual sense right.
func decodeNegativeFax(data []byte) (image.Image, error) {
	d := parseIFD(slices.Clone(data))
	d.set(tagPhotometric, whiteIsZero)
	m, err := tiff.Decode(bytes.NewReader(d.data))
	if grey, ok := m.(*image.Gray); ok && err == nil {
		for i := range grey.Pix {
			grey.Pix[i] ^= 255
		}
	}
	return m, err
}
