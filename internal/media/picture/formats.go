package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"image/gif"
	"image/png"
	"io"
	"slices"
	"strings"

	"github.com/kovidgoyal/imaging/jpeg" // the standard decoder, with any subsampling
	"golang.org/x/image/tiff"
	"golang.org/x/image/webp"
)

// HeadBytes is how much of the start of a file Recognise looks at.
const HeadBytes = 32

// format is a kind of picture file. One with no decoder is left to ffmpeg.
type format struct {
	name    string
	magics  []string // how a file starts; ? is any byte
	demuxer string   // ffmpeg's name for it
	config  func(data []byte) (image.Config, error)
	decode  func(data []byte) (image.Image, error)
	inspect func(data []byte) metadata // may be nil
}

var formats = []format{
	{"PNG", []string{"\x89PNG"}, "png_pipe", onBytes(png.DecodeConfig), onBytes(png.Decode), inspectPNG},
	{"JPEG", []string{"\xFF\xD8\xFF"}, "jpeg_pipe", onBytes(jpeg.DecodeConfig), decodeJPEG, inspectJPEG},
	{"GIF", []string{"GIF8?a"}, "gif", onBytes(gif.DecodeConfig), decodeGIF, nil},
	{"WebP", []string{"RIFF????WEBP"}, "webp_pipe", onBytes(webp.DecodeConfig), decodeWebP, inspectWebP},
	{"BMP", []string{"BM?????????????\x00\x00\x00"}, "bmp_pipe", bmpConfig, decodeBMP, nil},
	{"TIFF", []string{"II*\x00", "MM\x00*"}, "tiff_pipe", tiffConfig, decodeTIFF, inspectTIFF},
	{"PNM", pnmMagics(), "ppm_pipe", pnmConfig, decodePNM, nil},
	{name: "AVIF", magics: []string{"????ftypavi"}, demuxer: "mov", inspect: inspectHEIF},
	{name: "HEIC", magics: []string{"????ftyphei", "????ftyphev", "????ftypmif1", "????ftypmsf1"}, demuxer: "mov", inspect: inspectHEIF},
	{name: "JPEG XL", magics: []string{"\xFF\x0A", "\x00\x00\x00\x0CJXL "}, demuxer: "jpegxl_pipe"},
	{name: "JPEG 2000", magics: []string{"\xFF\x4F\xFF\x51", "\x00\x00\x00\x0CjP  "}, demuxer: "j2k_pipe"},
	{name: "BigTIFF", magics: []string{"II+\x00", "MM\x00+"}, demuxer: "tiff_pipe"},
	{name: "Photoshop", magics: []string{"8BPS"}, demuxer: "psd_pipe"},
	{name: "OpenEXR", magics: []string{"v/1\x01"}, demuxer: "exr_pipe"},
	{name: "QOI", magics: []string{"qoif"}, demuxer: "qoi_pipe"},
}

var errUnknown = fmt.Errorf("%w of a known kind; give PNG, JPEG, WebP, GIF, BMP, TIFF or PNM", ErrNotPicture)

// Recognise reports whether a file that starts with head is a still picture.
func Recognise(head []byte) bool { return identify(head) != nil }

func identify(head []byte) *format {
	matches := func(magic string) bool {
		for i := range len(magic) {
			if i >= len(head) || magic[i] != '?' && magic[i] != head[i] {
				return false
			}
		}
		return true
	}
	for i := range formats {
		if slices.ContainsFunc(formats[i].magics, matches) {
			return &formats[i]
		}
	}
	return nil
}

// decode returns the pixels as they are stored, and how to show them.
func decode(data []byte, maxPixels int) (image.Image, metadata, error) {
	f := identify(data)
	if f == nil {
		return nil, metadata{}, errUnknown
	}
	var meta metadata
	if f.inspect != nil {
		meta = f.inspect(data)
	}
	if err := checkSize(meta.size, maxPixels); err != nil {
		return nil, meta, err
	}
	kind := meta.foreign
	if f.decode == nil {
		kind = f.name
	}
	if kind == "" {
		m, err := f.decodeWithin(data, maxPixels)
		switch {
		case err == nil, errors.Is(err, ErrTooLarge):
			return m, meta, err
		case !isUnsupported(err):
			return nil, meta, fmt.Errorf("the %s file is %w (%s); copy or export it again", f.name, ErrDamaged, detail(err))
		}
		kind = fmt.Sprintf("this kind of %s (%s)", f.name, detail(err))
	}
	m, err := decodeWithFFmpeg(data, f, meta, maxPixels)
	if err != nil {
		return nil, meta, fmt.Errorf("%s %w: %w; convert it to PNG or ordinary JPEG", kind, ErrUnsupported, err)
	}
	return m, meta, nil
}

// decodeWithin runs f's own decoder on a picture that is within the limit.
func (f *format) decodeWithin(data []byte, maxPixels int) (m image.Image, err error) {
	defer func() {
		// The decoders of other modules do not all check what they index.
		if recover() != nil {
			m, err = nil, errors.New("malformed")
		}
	}()
	config, err := f.config(data)
	if err != nil {
		return nil, err
	}
	if config.Width < 1 || config.Height < 1 {
		return nil, errors.New("no pixels")
	}
	if err := checkSize(image.Pt(config.Width, config.Height), maxPixels); err != nil {
		return nil, err
	}
	return f.decode(data)
}

func checkSize(size image.Point, maxPixels int) error {
	if float64(size.X)*float64(size.Y) > float64(maxPixels) {
		return fmt.Errorf("%w: %d×%d is past the limit of %d megapixels; scale it down first", ErrTooLarge, size.X, size.Y, maxPixels/1e6)
	}
	return nil
}

func onBytes[T any](decode func(io.Reader) (T, error)) func([]byte) (T, error) {
	return func(data []byte) (T, error) { return decode(bytes.NewReader(data)) }
}

// isUnsupported reports whether a decoder found the file valid but beyond it.
func isUnsupported(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.As(err, new(jpeg.UnsupportedError)) || errors.As(err, new(tiff.UnsupportedError))
}

// detail returns the last clause of a decoder's error.
func detail(err error) string {
	text := err.Error()
	if i := strings.LastIndex(text, ": "); i >= 0 {
		return text[i+2:]
	}
	return text
}

// decodeGIF returns the first frame.
func decodeGIF(data []byte) (image.Image, error) {
	config, err := gif.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	frame, err := gif.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return onCanvas(image.Pt(config.Width, config.Height), frame, frame.Bounds().Min), nil
}

// onCanvas places a frame of an animation on a transparent canvas.
func onCanvas(size image.Point, frame image.Image, at image.Point) image.Image {
	canvas := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(canvas, canvas.Rect.Add(at), frame, frame.Bounds().Min, draw.Src)
	return canvas
}
