package picture

import (
	"bytes"
	"errors"
	"image"
	"io"
	"strconv"
)

// pnmFile reads PBM, PGM, PPM and PAM, whose headers may be laid out in any way;
// the libraries expect particular lines.
type pnmFile struct {
	kind                         byte // '1' to '3' are text, '4' to '7' binary
	width, height, channels, top int
	rest                         []byte
	err                          error
}

func pnmMagics() (magics []string) {
	for _, kind := range "1234567" {
		for _, space := range " \t\r\n#" {
			magics = append(magics, string([]rune{'P', kind, space}))
		}
	}
	return magics
}

func parsePNM(data []byte) (*pnmFile, error) {
	f := &pnmFile{kind: data[1], channels: 1, top: 1, rest: data[2:]}
	switch f.kind {
	case '1', '4':
		f.width, f.height = f.number(), f.number()
	case '2', '5':
		f.width, f.height, f.top = f.number(), f.number(), f.number()
	case '3', '6':
		f.width, f.height, f.top, f.channels = f.number(), f.number(), f.number(), 3
	default:
		fields := map[string]*int{"WIDTH": &f.width, "HEIGHT": &f.height, "DEPTH": &f.channels, "MAXVAL": &f.top}
		for word := ""; word != "ENDHDR" && f.err == nil; word = string(f.word()) {
			if field := fields[word]; field != nil {
				*field = f.number()
			}
		}
	}
	if f.err != nil || f.top < 1 || f.top > 0xFFFF || f.channels < 1 || f.channels > 4 {
		return nil, errors.New("bad header")
	}
	f.take(1) // the space that ends the header
	return f, f.err
}

func pnmConfig(data []byte) (image.Config, error) {
	f, err := parsePNM(data)
	if err != nil {
		return image.Config{}, err
	}
	return image.Config{Width: f.width, Height: f.height}, nil
}

func decodePNM(data []byte) (image.Image, error) {
	f, err := parsePNM(data)
	if err != nil {
		return nil, err
	}
	if len(f.rest) < f.width*f.height/8 {
		return nil, io.ErrUnexpectedEOF
	}
	m := image.NewNRGBA(image.Rect(0, 0, f.width, f.height))
	for i := 0; i < f.width*f.height && f.err == nil; i++ {
		p := m.Pix[4*i:][:4]
		p[3] = 255
		for c := range f.channels {
			p[c] = uint8((min(f.sample(i%f.width), f.top)*255 + f.top/2) / f.top)
		}
		if f.channels == 2 {
			p[3] = p[1]
		}
		if f.channels <= 2 {
			p[1], p[2] = p[0], p[0]
		}
	}
	return m, f.err
}

// sample reads the next value, which is in column x. In a PBM, 1 is black.
func (f *pnmFile) sample(x int) int {
	switch {
	case f.kind == '1':
		f.skipSpace()
		return int(^f.take(1)[0] & 1)
	case f.kind < '4':
		return f.number()
	case f.kind == '4':
		before := f.rest
		bit := ^f.take(1)[0] >> (7 - x%8) & 1
		if x%8 < 7 && x < f.width-1 {
			f.rest = before
		}
		return int(bit)
	case f.top > 0xFF:
		pair := f.take(2)
		return int(pair[0])<<8 | int(pair[1])
	}
	return int(f.take(1)[0])
}

func (f *pnmFile) take(n int) (taken []byte) {
	if len(f.rest) < n {
		f.err = io.ErrUnexpectedEOF
		return make([]byte, n)
	}
	taken, f.rest = f.rest[:n], f.rest[n:]
	return taken
}

const pnmSpace = " \t\r\n\v\f"

func (f *pnmFile) skipSpace() {
	for f.rest = bytes.TrimLeft(f.rest, pnmSpace); len(f.rest) > 0 && f.rest[0] == '#'; {
		_, f.rest, _ = bytes.Cut(f.rest, []byte("\n"))
		f.rest = bytes.TrimLeft(f.rest, pnmSpace)
	}
}

func (f *pnmFile) word() []byte {
	f.skipSpace()
	end := bytes.IndexAny(f.rest, pnmSpace+"#")
	if end < 0 {
		end = max(1, len(f.rest))
	}
	return f.take(end)
}

func (f *pnmFile) number() int {
	n, err := strconv.ParseUint(string(f.word()), 10, 31)
	if err != nil && f.err == nil {
		f.err = errors.New("not a number")
	}
	return int(n)
}
