package picture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"math/bits"
)

// The Go libraries read only some of the BMP files that people have: none has
// OS/2 headers, run lengths and arbitrary bit fields together.

// BMP's compression codes.
const (
	bmpPlain          = 0
	bmpRuns8          = 1
	bmpRuns4          = 2
	bmpBitFields      = 3
	bmpAlphaBitFields = 6
)

type bmpFile struct {
	width, height int
	topDown       bool
	depth         int // bits a pixel
	compression   uint32
	masks         [4]uint32 // R, G, B, A
	palette       [256]color.NRGBA
	pixels        []byte
}

func parseBMP(data []byte) (*bmpFile, error) {
	const fileHeader, coreHeader, infoHeader, alphaHeader = 14, 12, 40, 56
	var head [fileHeader + alphaHeader]byte
	copy(head[:], data)
	u16 := func(at int) int { return int(binary.LittleEndian.Uint16(head[at:])) }
	u32 := func(at int) uint32 { return binary.LittleEndian.Uint32(head[at:]) }
	headerBytes, start := uint64(u32(fileHeader)), uint64(u32(10))
	if start > uint64(len(data)) || start < fileHeader+headerBytes || headerBytes != coreHeader && headerBytes < infoHeader {
		return nil, errors.New("bad header")
	}
	f := &bmpFile{width: u16(18), height: u16(20), depth: u16(24), pixels: data[start:]}
	entry := 3
	if headerBytes != coreHeader {
		f.width, f.height, f.depth, f.compression = int(int32(u32(18))), int(int32(u32(22))), u16(28), u32(30)
		entry = 4
	}
	if f.height < 0 {
		f.height, f.topDown = -f.height, true
	}

	indexed := f.depth == 1 || f.depth == 2 || f.depth == 4 || f.depth == 8
	switch c := f.compression; {
	case c == bmpPlain && indexed, c == bmpRuns8 && f.depth == 8, c == bmpRuns4 && f.depth == 4:
		table := data[fileHeader+headerBytes : start]
		for i := range f.palette {
			f.palette[i].A = 255
			if p := table[min(i*entry, len(table)):]; len(p) >= 3 {
				f.palette[i] = color.NRGBA{p[2], p[1], p[0], 255}
			}
		}
	case c == bmpPlain && f.depth == 16:
		f.masks = [4]uint32{0x7C00, 0x3E0, 0x1F}
	case c == bmpPlain && (f.depth == 24 || f.depth == 32):
		f.masks = [4]uint32{0xFF0000, 0xFF00, 0xFF}
	case (c == bmpBitFields || c == bmpAlphaBitFields) && (f.depth == 16 || f.depth == 32):
		f.masks = [4]uint32{u32(54), u32(58), u32(62)}
	default:
		return nil, fmt.Errorf("%w: compression %d at %d bits", errors.ErrUnsupported, c, f.depth)
	}
	if headerBytes >= alphaHeader && (f.compression == bmpBitFields || f.depth == 32) || f.compression == bmpAlphaBitFields {
		f.masks[3] = u32(66)
	}
	return f, nil
}

func bmpConfig(data []byte) (image.Config, error) {
	f, err := parseBMP(data)
	if err != nil {
		return image.Config{}, err
	}
	return image.Config{Width: f.width, Height: f.height}, nil
}

func decodeBMP(data []byte) (image.Image, error) {
	f, err := parseBMP(data)
	if err != nil {
		return nil, err
	}
	if f.compression == bmpRuns8 || f.compression == bmpRuns4 {
		return f.decodeRuns()
	}
	stride := (f.width*f.depth + 31) / 32 * 4
	if len(f.pixels) < (f.height-1)*stride+(f.width*f.depth+7)/8 {
		return nil, io.ErrUnexpectedEOF
	}
	m := image.NewNRGBA(image.Rect(0, 0, f.width, f.height))
	var anyAlpha uint8
	for y := range f.height {
		for x := range f.width {
			c := f.pixel(f.pixels[y*stride:], x)
			f.set(m, x, y, c)
			anyAlpha |= c.A
		}
	}
	// Many programs declare alpha and leave it all zero.
	for i := 3; anyAlpha == 0 && i < len(m.Pix); i += 4 {
		m.Pix[i] = 255
	}
	return m, nil
}

// set colours the x-th pixel of the y-th stored row, if the picture has it.
func (f *bmpFile) set(m *image.NRGBA, x, y int, c color.NRGBA) {
	if !f.topDown {
		y = f.height - 1 - y
	}
	m.SetNRGBA(x, y, c)
}

func (f *bmpFile) pixel(row []byte, x int) color.NRGBA {
	bit := x * f.depth
	if f.depth <= 8 {
		return f.palette[row[bit/8]<<(bit%8)>>(8-f.depth)]
	}
	var word uint32
	for i, b := range row[bit/8:][:f.depth/8] {
		word |= uint32(b) << (8 * i)
	}
	var c [4]uint8
	for i, mask := range f.masks {
		shift := bits.TrailingZeros32(mask)
		value, top := uint64(word&mask>>shift), uint64(mask>>shift)
		if top != 255 && top != 0 {
			value = (value*255 + top/2) / top
		}
		c[i] = uint8(value)
	}
	return color.NRGBA{c[0], c[1], c[2], c[3]}
}

// decodeRuns expands run-length coding. Pixels that it skips are transparent.
func (f *bmpFile) decodeRuns() (image.Image, error) {
	const endOfRow, endOfPicture, jump = 0, 1, 2
	m := image.NewNRGBA(image.Rect(0, 0, f.width, f.height))
	x, y := 0, 0
	for data := f.pixels; y < f.height; {
		if len(data) < 2 {
			return nil, io.ErrUnexpectedEOF
		}
		count, code := int(data[0]), data[1:2]
		data = data[2:]
		literalBytes := (int(code[0])*f.depth + 15) / 16 * 2
		switch {
		case count > 0:
			for i := range count {
				f.set(m, x+i, y, f.pixel(code, i%(8/f.depth)))
			}
			x += count
		case code[0] == endOfRow:
			x, y = 0, y+1
		case code[0] == endOfPicture:
			return m, nil
		case len(data) < literalBytes:
			return nil, io.ErrUnexpectedEOF
		case code[0] == jump:
			x, y, data = x+int(data[0]), y+int(data[1]), data[2:]
		default:
			for i := range int(code[0]) {
				f.set(m, x+i, y, f.pixel(data, i))
			}
			x, data = x+int(code[0]), data[literalBytes:]
		}
	}
	return m, nil
}
