// Package dylib loads a C library at run time, so that no cgo is needed.
package dylib

import (
	"cmp"
	"os"
	"unsafe"

	"github.com/ebitengine/purego"
)

// Library looks functions up, and remembers the first that is missing.
type Library struct {
	Missing string // without the prefix

	file   uintptr
	prefix string
}

// Open loads the file that an environment variable names, or else the first of the usual ones
// that it can. The names of the library's functions start with prefix.
func Open(prefix, variable string, usual ...string) (*Library, error) {
	if name := os.Getenv(variable); name != "" {
		usual = []string{name}
	}
	var first error
	for _, name := range usual {
		file, err := open(name)
		if err == nil {
			return &Library{file: file, prefix: prefix}, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, first
}

// Bind makes f call the named function.
func Bind[Func any](l *Library, f *Func, name string) {
	if address, err := symbol(l.file, l.prefix+name); err == nil {
		purego.RegisterFunc(f, address)
	} else {
		l.Missing = cmp.Or(l.Missing, name)
	}
}

// String returns a copy of a C string, which may be nil.
func String(p *byte) string {
	n := 0
	for p != nil && *(*byte)(unsafe.Add(unsafe.Pointer(p), n)) != 0 {
		n++
	}
	return string(unsafe.Slice(p, n))
}
