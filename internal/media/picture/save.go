package picture

import (
	"bufio"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"

	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

// ErrExtension is wrapped when a name asks for a format that is not written.
var ErrExtension = errors.New("end the name in .png, .jpg, .bmp, .tiff or .ppm")

type encoder func(io.Writer, *image.RGBA) error

// Save writes m whole or not at all, in the format that the extension names.
// With no extension it is PNG, and so it is for -, standard output.
func Save(path string, m *image.RGBA) error { return Note("").Save(path, m) }

// Save is the package's, with the note in a PNG file.
func (n Note) Save(path string, m *image.RGBA) error {
	if path == "-" {
		return writeBuffered(os.Stdout, m, WritePNG)
	}
	return n.save(atomicfile.Create, path, m)
}

// SaveNew is Save that never replaces a file: it fails, wrapping fs.ErrExist.
func (n Note) SaveNew(path string, m *image.RGBA) error { return n.save(atomicfile.CreateNew, path, m) }

// CheckSave reports, before the picture is made, why Save would fail.
func CheckSave(path string) error {
	if _, err := encoderFor(path); err != nil || path == "-" {
		return err
	}
	return atomicfile.Check(path)
}

func (n Note) save(create func(string) (*atomicfile.File, error), path string, m *image.RGBA) error {
	encode, err := encoderFor(path)
	if err != nil {
		return err
	}
	if n != "" && strings.EqualFold(filepath.Ext(path), ".png") {
		encode = n.writePNG
	}
	file, err := create(path)
	if err != nil {
		return err
	}
	defer file.Abort()
	if err := writeBuffered(file, m, encode); err != nil {
		return err
	}
	return file.Commit()
}

func writeBuffered(w io.Writer, m *image.RGBA, encode encoder) error {
	buffered := bufio.NewWriterSize(w, 1<<16)
	if err := encode(buffered, m); err != nil {
		return err
	}
	return buffered.Flush()
}

func encoderFor(path string) (encoder, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png", "":
		return WritePNG, nil
	case ".jpg", ".jpeg":
		return func(w io.Writer, m *image.RGBA) error { return jpeg.Encode(w, m, &jpeg.Options{Quality: 95}) }, nil
	case ".bmp":
		return func(w io.Writer, m *image.RGBA) error { return bmp.Encode(w, m) }, nil
	case ".tif", ".tiff":
		return func(w io.Writer, m *image.RGBA) error { return tiff.Encode(w, m, nil) }, nil
	case ".ppm", ".pnm":
		return writePPM, nil
	}
	return nil, fmt.Errorf("cannot write a picture as %s: %w", path, ErrExtension)
}

// WritePNG writes m as PNG, compressed for speed rather than size.
func WritePNG(w io.Writer, m *image.RGBA) error {
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, m)
}

func writePPM(w io.Writer, m *image.RGBA) error {
	_, err := fmt.Fprintf(w, "P6\n%d %d\n255\n", m.Rect.Dx(), m.Rect.Dy())
	row := make([]byte, 3*m.Rect.Dx())
	for y := 0; err == nil && y < m.Rect.Dy(); y++ {
		for i := range row {
			row[i] = m.Pix[y*m.Stride+i+i/3]
		}
		_, err = w.Write(row)
	}
	return err
}
