// Package picture reads pictures as a viewer shows them, scales them, and saves
// them. Every picture that it returns is opaque, in sRGB, with its corner at the
// origin, and carries nothing but pixels.
package picture

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"os"

	"github.com/sirencast/sirencast/internal/sys/textenc"
)

// Limits on a picture file, checked before its pixels are allocated. They admit
// a 200-megapixel phone photo.
const (
	MaxFileBytes  = 1 << 30
	MaxFilePixels = 256_000_000
)

// Errors that reading wraps.
var (
	ErrNotPicture  = errors.New("not a picture")
	ErrDamaged     = errors.New("damaged or cut short")
	ErrUnsupported = errors.New("cannot be read")
	ErrTooLarge    = errors.New("too large")
)

// Load reads the picture at path at its own size. The path - is standard input.
func Load(path string) (*image.RGBA, error) {
	m, _, err := Fit{}.Load(path)
	return m, err
}

// Load reads the picture at path at the size that f gives it. The note is for
// the user, and is empty unless the picture was scaled to suit the budget.
func (f Fit) Load(path string) (m *image.RGBA, note string, err error) {
	file, name, err := Open(path)
	if err != nil {
		return nil, "", err
	}
	defer file.Close()
	return f.Read(file, name)
}

// Open opens a picture's file, or standard input for -, and gives its name for messages.
func Open(path string) (file io.ReadCloser, name string, err error) {
	if path == "-" {
		return io.NopCloser(os.Stdin), "standard input", nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, "", fmt.Errorf("%s is a folder; name a picture in it", textenc.Terminal(path))
	}
	if file, err = os.Open(path); err != nil {
		return nil, "", openError(path, err)
	}
	return file, path, nil
}

// Read is Load for a stream. The name is only for messages.
func (f Fit) Read(r io.Reader, name string) (m *image.RGBA, note string, err error) {
	name = textenc.Terminal(name)
	data, err := readFile(r)
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", name, err)
	}
	stored, meta, err := decode(data, MaxFilePixels)
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", name, err)
	}
	own := meta.orientation.size(stored.Bounds().Size())
	size, err := f.size(own)
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", name, err)
	}
	if size != own && f.Size == (image.Point{}) {
		note = fmt.Sprintf("%s is %d×%d; scaled to %d×%d to suit %d symbols (--size overrides)", name, own.X, own.Y, size.X, size.Y, f.Symbols)
	}
	return render(stored, meta, size), note, nil
}

// render turns stored pixels into what a viewer shows at the given size. Turning
// and most colour conversion follow scaling, when there are fewer pixels.
func render(stored image.Image, meta metadata, size image.Point) *image.RGBA {
	profile := parseProfile(meta.profile)
	if profile != nil && !describesRGB(profile) {
		stored, profile = toSRGB(stored, profile), nil
	}
	m := scale(stored, meta.orientation.size(size))
	if profile != nil {
		m = flatten(toSRGB(m, profile))
	}
	return meta.orientation.apply(m)
}

// readFile reads all of a picture, but only the start of anything else.
func readFile(r io.Reader) ([]byte, error) {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(HeadBytes)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case len(head) == 0:
		return nil, fmt.Errorf("%w: it is empty", ErrNotPicture)
	case !Recognise(head):
		return nil, errUnknown
	}
	var data bytes.Buffer
	tooLarge := fmt.Errorf("%w: the limit for a picture file is %d MB", ErrTooLarge, MaxFileBytes>>20)
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > MaxFileBytes {
				return nil, tooLarge
			}
			data.Grow(int(info.Size()) + bytes.MinRead)
		}
	}
	if _, err := data.ReadFrom(io.LimitReader(buffered, MaxFileBytes+1)); err != nil {
		return nil, err
	}
	if data.Len() > MaxFileBytes {
		return nil, tooLarge
	}
	return data.Bytes(), nil
}

func openError(path string, err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fmt.Errorf("cannot open %s: %w", textenc.Terminal(path), err)
}
