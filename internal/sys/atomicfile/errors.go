package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"runtime"
	"syscall"
)

var (
	errNoName = errors.New("the name is empty")
	errFolder = errors.New("it is a folder; give a file name")
)

// writeError is a failure in the user's terms. It never names the hidden file.
type writeError struct {
	path, reason string
	cause        error
}

func (e *writeError) Error() string { return fmt.Sprintf("cannot write %s: %s", e.path, e.reason) }
func (e *writeError) Unwrap() error { return e.cause }

// explain words an error from the system, and passes nil through.
func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	reason := err.Error()
	if cause := errors.Unwrap(err); cause != nil {
		reason = cause.Error()
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		reason = fmt.Sprintf("the folder %s does not exist; create it first", filepath.Dir(path))
	case errors.Is(err, fs.ErrExist):
		reason = "it already exists"
	case errors.Is(err, fs.ErrPermission):
		reason = "permission denied; choose another place or change its permissions"
	case errors.Is(err, syscall.EPIPE):
		reason = "the program reading it has closed the pipe"
	case diskFull(err):
		reason = "the disk is full (no space left); free some or choose another place"
	}
	return &writeError{path, reason, err}
}

func diskFull(err error) bool {
	if runtime.GOOS == "windows" {
		const handleDiskFull, diskFull = syscall.Errno(39), syscall.Errno(112)
		return errors.Is(err, handleDiskFull) || errors.Is(err, diskFull)
	}
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}
