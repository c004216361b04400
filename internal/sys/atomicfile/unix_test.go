//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func TestKeepsLinksAndPermissions(t *testing.T) {
	folder := t.TempDir()
	link, target := filepath.Join(folder, "link"), filepath.Join(folder, "target")
	testenv.Check(t, os.Symlink("target", link))
	testenv.Check(t, Write(link, []byte("through a dangling link")))
	testenv.Check(t, os.Chmod(target, 0o640))
	testenv.Check(t, Write(link, []byte("again")))
	wantContent(t, target, "again")
	if info, _ := os.Stat(target); info.Mode() != 0o640 {
		t.Errorf("mode %v, want 0640", info.Mode())
	}
	if info, _ := os.Lstat(link); info.Mode()&fs.ModeSymlink == 0 {
		t.Error("the link was replaced")
	}
}

func TestPipeIsWrittenInPlace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fifo")
	testenv.Check(t, syscall.Mkfifo(path, 0o600))
	testenv.Check(t, Check(path))
	done := make(chan error)
	go func() { done <- Write(path, []byte("samples")) }()
	wantContent(t, path, "samples")
	testenv.Check(t, <-done)
	if info, _ := os.Stat(path); info.Mode()&fs.ModeNamedPipe == 0 {
		t.Error("the pipe was replaced")
	}
}

func TestFullDiskIsExplained(t *testing.T) {
	err := explain("out.png", &fs.PathError{Op: "write", Path: ".x.part", Err: syscall.ENOSPC})
	if !strings.HasPrefix(err.Error(), "cannot write out.png: the disk is full") {
		t.Errorf("got %v", err)
	}
}
