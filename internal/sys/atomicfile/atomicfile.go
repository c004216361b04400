// Package atomicfile writes files that appear whole or not at all.
//
// Bytes go to a hidden file beside the destination, which takes the
// destination's name on Commit. A file that is replaced keeps its permissions,
// and a symbolic link keeps pointing at it. Devices and pipes cannot be
// replaced, so they are written in place.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// File is an output that is being written. The usual pattern is to defer Abort
// and end with Commit.
type File struct {
	file    *os.File
	path    string // as the caller gave it, for messages
	target  string // what Commit renames file to; empty when writing in place
	keepOld bool   // Commit must not replace anything
	err     error  // the first failed write
	closed  bool
}

// Create starts a file that replaces whatever is at path when it is committed.
func Create(path string) (*File, error) {
	info, err := inspect(path)
	if err != nil {
		return nil, explain(path, err)
	}
	if info != nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, explain(path, err)
		}
		return &File{file: file, path: path}, nil
	}
	target, err := followLinks(path)
	if err != nil {
		return nil, explain(path, err)
	}
	f, err := createBeside(path, target)
	if err == nil && info != nil {
		// Some file systems, FAT among them, have no permissions to keep.
		_ = f.file.Chmod(info.Mode().Perm())
	}
	return f, err
}

// CreateNew is Create for a file that must not replace another. If path is
// taken, now or by the time of Commit, the error wraps fs.ErrExist.
func CreateNew(path string) (*File, error) {
	if _, err := os.Lstat(path); err == nil {
		return nil, explain(path, fs.ErrExist)
	}
	f, err := createBeside(path, path)
	if err != nil {
		return nil, err
	}
	f.keepOld = true
	return f, nil
}

// Write makes data the content of path.
func Write(path string, data []byte) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	if _, err := f.Write(data); err != nil {
		return err
	}
	return f.Commit()
}

// Check reports whether path could be written, and leaves nothing behind. Call
// it before long work whose result goes there.
func Check(path string) error {
	// Opening a pipe would wait for its reader, and closing would end its input.
	if info, err := inspect(path); err == nil && info != nil && !info.Mode().IsRegular() {
		return nil
	}
	f, err := Create(path)
	if err != nil {
		return err
	}
	f.Abort()
	return nil
}

// Write implements io.Writer. After a failure, Commit fails too.
func (f *File) Write(p []byte) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	n, err := f.file.Write(p)
	f.err = explain(f.path, err)
	return n, f.err
}

// Seek implements io.Seeker. It fails on a pipe, which does not spoil the file.
func (f *File) Seek(offset int64, whence int) (int64, error) {
	position, err := f.file.Seek(offset, whence)
	return position, explain(f.path, err)
}

// Draft returns where the bytes go until Show or Commit, for another program to write them.
func (f *File) Draft() string { return f.file.Name() }

// Show gives the file its name now, for one that is worth keeping at any length. Abort then
// leaves it. Where it cannot be renamed, as on Windows while another program has it open, it
// stays hidden until Commit.
func (f *File) Show() {
	if f.target == "" || f.keepOld || f.closed || f.err != nil {
		return
	}
	name := f.file.Name()
	if f.file.Close(); os.Rename(name, f.target) == nil {
		name, f.target = f.target, ""
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_APPEND, 0)
	if f.err = explain(f.path, err); err == nil {
		f.file = file
	}
}

// Commit flushes the file to the disk and gives it its name. If it fails, the
// destination is as it was.
func (f *File) Commit() error {
	if f.closed {
		return explain(f.path, fs.ErrClosed)
	}
	defer f.Abort()
	if f.err != nil {
		return f.err
	}
	if f.target == "" {
		return explain(f.path, f.file.Close())
	}
	if err := f.file.Sync(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return explain(f.path, err)
	}
	// Windows cannot rename an open file.
	if err := f.file.Close(); err != nil {
		return explain(f.path, err)
	}
	if f.keepOld {
		return explain(f.path, renameNew(f.file.Name(), f.target))
	}
	return explain(f.path, os.Rename(f.file.Name(), f.target))
}

// Abort discards the file. After Commit it does nothing.
func (f *File) Abort() {
	if f.closed {
		return
	}
	f.closed = true
	f.file.Close()
	if f.target != "" {
		os.Remove(f.file.Name())
	}
}

// inspect describes what is at path, or returns nil if nothing is. It fails if
// that thing must not be replaced.
func inspect(path string) (fs.FileInfo, error) {
	if path == "" {
		return nil, errNoName
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errFolder
	case info.Mode().IsRegular():
		// Renaming would get round the protection of a read-only file.
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		file.Close()
	}
	return info, nil
}

// followLinks returns the file that path names, which need not exist yet.
func followLinks(path string) (string, error) {
	const maxLinks = 40
	for range maxLinks {
		info, err := os.Lstat(path)
		if errors.Is(err, fs.ErrNotExist) || err == nil && info.Mode()&fs.ModeSymlink == 0 {
			return path, nil
		}
		next, err := os.Readlink(path)
		if err != nil {
			return "", err
		}
		if !filepath.IsAbs(next) {
			// Join would cancel a ".." against a folder that is itself a link.
			folder, _ := filepath.Split(path)
			next = folder + next
		}
		path = next
	}
	return "", errors.New("too many symbolic links")
}

// createBeside opens a hidden file in target's folder. Unlike os.CreateTemp, it
// leaves the permissions to the umask.
func createBeside(path, target string) (*File, error) {
	folder, _ := filepath.Split(target)
	name := fmt.Sprintf("%s.sirencast-%016x.part", folder, rand.Uint64())
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, explain(path, err)
	}
	return &File{file: file, path: path, target: target}, nil
}

// renameNew gives the file from the name to, unless that is taken.
func renameNew(from, to string) error {
	err := os.Link(from, to)
	if err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	// The file system has no hard links: claim the name, then fill it.
	claim, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	claim.Close()
	if err = os.Rename(from, to); err != nil {
		os.Remove(to)
	}
	return err
}

// IsStream reports a path that can be gone through only once, and not replaced:
// "-", a pipe or a device.
func IsStream(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}
