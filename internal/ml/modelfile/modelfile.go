// Package modelfile reads and writes model files: safetensors whose
// __metadata__ names a kind of model and the version of that kind's format.
//
// Equal content always gives equal bytes, and the ID depends on the content
// alone, so it survives a round trip through any safetensors tool.
package modelfile

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
)

// Limits on a file, checked before anything is allocated for its content.
const (
	MaxBytes       = 256 << 20
	maxHeaderBytes = 1 << 20
	maxRank        = 8
)

// Errors that reading wraps.
var (
	ErrDamaged = errors.New("damaged model file")
	ErrKind    = errors.New("wrong kind of model")
	ErrTooNew  = errors.New("model file is too new")
)

// File is the content of a model file.
type File struct {
	Kind     string            // what the model is for, such as "siren"
	Version  int               // of that kind's format, from 1
	Metadata map[string]string // any keys but "kind", "version" and "sha256"
	tensors  map[string]tensor
}

// New returns a file with no tensors.
func New(kind string, version int) *File {
	return &File{Kind: kind, Version: version, Metadata: map[string]string{}, tensors: map[string]tensor{}}
}

// ID names the content in a burst's header. It is never 0.
func (f *File) ID() uint32 {
	sum := f.digest()
	return max(1, binary.BigEndian.Uint32(sum))
}

// digest hashes the file as it would be written without its checksum.
func (f *File) digest() []byte {
	hash := sha256.New()
	hash.Write(f.header(""))
	for _, name := range f.layout() {
		hash.Write(f.tensors[name].data)
	}
	return hash.Sum(nil)
}

// Int returns a metadata value that must be a whole number from low to high.
func (f *File) Int(key string, low, high int) (int, error) {
	n, err := strconv.Atoi(f.Metadata[key])
	if err != nil || n < low || n > high {
		return 0, damaged("%s is %.40q, not a number from %d to %d", key, f.Metadata[key], low, high)
	}
	return n, nil
}

// Shape returns the dimensions of a tensor, and whether there is one.
func (f *File) Shape(name string) ([]int, bool) {
	t, ok := f.tensors[name]
	return slices.Clone(t.shape), ok
}

// ReadBytes returns the content of the file at path, unless it is too large to
// be a model.
func ReadBytes(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the model: %w", err)
	}
	defer file.Close()
	tooLarge := fmt.Errorf("%s is not a model: it is larger than the limit of %d MB", path, MaxBytes>>20)
	if info, err := file.Stat(); err == nil && info.Size() > MaxBytes {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read the model: %w", err)
	case len(data) > MaxBytes:
		return nil, tooLarge
	case len(data) == 0:
		return nil, fmt.Errorf("%s: %w", path, damaged("it is empty"))
	}
	return data, nil
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s; copy or train it again", ErrDamaged, fmt.Sprintf(format, args...))
}
