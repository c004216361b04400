package picture

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"image"
	"io"
)

// metadata is what a file says beside its pixels. Whatever of it is damaged is
// ignored, as viewers ignore it.
type metadata struct {
	orientation orientation
	profile     []byte      // ICC
	foreign     string      // names a variant that only ffmpeg may read
	size        image.Point // of a picture whose decoder cannot tell beforehand
}

const maxProfileBytes = 16 << 20

// exifOrientation reads the one EXIF field that changes how a picture looks.
func exifOrientation(exif []byte) orientation {
	return orientation(parseIFD(bytes.TrimPrefix(exif, []byte(exifPrefix))).number(tagOrientation))
}

const exifPrefix = "Exif\x00\x00"

func inspectJPEG(data []byte) (meta metadata) {
	const (
		baseline, progressive, huffmanTables, arithmetic = 0xC0, 0xC2, 0xC4, 0xC9
		lastFrameKind, startOfScan, app1, app2           = 0xCF, 0xDA, 0xE1, 0xE2
		iccPrefix                                        = "ICC_PROFILE\x00"
	)
	hasTables := false
	for data = data[2:]; len(data) >= 4; {
		if data[0] != 0xFF || data[1] == 0xFF {
			data = data[1:] // padding
			continue
		}
		marker, end := data[1], 2+int(binary.BigEndian.Uint16(data[2:]))
		if end < 4 || end > len(data) {
			break
		}
		body := data[4:end]
		switch {
		case marker == startOfScan:
			if !hasTables && meta.foreign == "" {
				meta.foreign = "a Motion JPEG frame"
			}
			return meta
		case marker == huffmanTables:
			hasTables = true
		case marker == app1 && meta.orientation == 0 && bytes.HasPrefix(body, []byte(exifPrefix)):
			meta.orientation = exifOrientation(body)
		case marker == app2 && len(body) > len(iccPrefix)+2 && bytes.HasPrefix(body, []byte(iccPrefix)):
			meta.profile = append(meta.profile, body[len(iccPrefix)+2:]...)
		case marker >= arithmetic && marker <= lastFrameKind:
			meta.foreign = "arithmetic-coded JPEG"
		case marker > progressive && marker < arithmetic:
			meta.foreign = "lossless or hierarchical JPEG"
		case marker >= baseline && marker <= progressive && len(body) > 0 && body[0] == 12:
			meta.foreign = "12-bit JPEG"
		}
		data = data[end:]
	}
	return meta
}

func inspectPNG(data []byte) (meta metadata) {
	const signature, framing = 8, 12
	for data = data[min(signature, len(data)):]; len(data) >= framing; {
		length := binary.BigEndian.Uint32(data)
		if uint64(length) > uint64(len(data)-framing) {
			break
		}
		switch body := data[8:][:length]; string(data[4:8]) {
		case "eXIf":
			meta.orientation = exifOrientation(body)
		case "iCCP":
			// A name, a zero, a method that is always zero, and the profile.
			_, packed, _ := bytes.Cut(body, []byte{0, 0})
			if meta.profile == nil {
				meta.profile = inflate(packed)
			}
		}
		data = data[framing+length:]
	}
	return meta
}

func inflate(packed []byte) []byte {
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil
	}
	data, _ := io.ReadAll(io.LimitReader(r, maxProfileBytes)) // a short profile is refused later
	return data
}

// inspectHEIF finds the size of the whole picture: the largest that any
// "image spatial extents" box near the start declares.
func inspectHEIF(data []byte) (meta metadata) {
	const box = "\x00\x00\x00\x14ispe\x00\x00\x00\x00"
	for _, rest := range bytes.Split(data[:min(len(data), 1<<16)], []byte(box))[1:] {
		if len(rest) < 8 {
			continue
		}
		size := image.Pt(int(binary.BigEndian.Uint32(rest)), int(binary.BigEndian.Uint32(rest[4:])))
		if size.X+size.Y > meta.size.X+meta.size.Y {
			meta.size = size
		}
	}
	return meta
}

// orientation is the EXIF code, 1 to 8, for how stored pixels are turned and
// mirrored. Any other value leaves them as they are.
type orientation uint32

func (o orientation) transposes() bool { return o >= 5 && o <= 8 }

// size converts a stored size to the one shown, or back.
func (o orientation) size(p image.Point) image.Point {
	if o.transposes() {
		return image.Pt(p.Y, p.X)
	}
	return p
}

func (o orientation) apply(src *image.RGBA) *image.RGBA {
	if o < 2 || o > 8 {
		return src
	}
	// The walk through src.Pix that visits pixels in the order shown.
	start, across, down := 0, 4, src.Stride
	if o == 2 || o == 3 || o == 7 || o == 8 {
		start, across = start+(src.Rect.Dx()-1)*across, -across
	}
	if o == 3 || o == 4 || o == 6 || o == 7 {
		start, down = start+(src.Rect.Dy()-1)*down, -down
	}
	if o.transposes() {
		across, down = down, across
	}
	dst := image.NewRGBA(image.Rectangle{Max: o.size(src.Rect.Size())})
	for y := range dst.Rect.Dy() {
		for x := range dst.Rect.Dx() {
			copy(dst.Pix[y*dst.Stride+4*x:][:4], src.Pix[start+y*down+x*across:])
		}
	}
	return dst
}
