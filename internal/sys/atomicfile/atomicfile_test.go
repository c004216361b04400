package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func wantFiles(t *testing.T, folder string, want int) {
	t.Helper()
	if entries, _ := os.ReadDir(folder); len(entries) != want {
		t.Errorf("the folder holds %v, want %d files", entries, want)
	}
}

func TestWholeOrNotAtAll(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, strings.Repeat("写", 80))
	testenv.Check(t, Check(path))
	wantFiles(t, folder, 0)
	testenv.Check(t, Write(path, []byte("old")))
	for _, commit := range []bool{false, true} {
		f, err := Create(path)
		testenv.Check(t, err)
		_, err = io.WriteString(f, "new file")
		testenv.Check(t, err)
		_, err = f.Seek(0, io.SeekStart)
		testenv.Check(t, err)
		_, err = io.WriteString(f, "N")
		testenv.Check(t, err)
		wantContent(t, path, "old")
		if commit {
			testenv.Check(t, f.Commit())
		}
		f.Abort()
		wantFiles(t, folder, 1)
		if f.Commit() == nil {
			t.Error("a closed file was committed")
		}
	}
	wantContent(t, path, "New file")
}

func TestNewNeverReplaces(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "a")
	late, err := CreateNew(path)
	testenv.Check(t, err)
	first, err := CreateNew(path)
	testenv.Check(t, err)
	_, err = first.Write([]byte("first"))
	testenv.Check(t, errors.Join(err, first.Commit()))
	_, taken := CreateNew(path)
	for _, err := range []error{late.Commit(), taken} {
		if !errors.Is(err, fs.ErrExist) {
			t.Errorf("got %v, want ErrExist", err)
		}
	}
	wantContent(t, path, "first")
	wantFiles(t, folder, 1)
}

func TestErrorsNameTheCause(t *testing.T) {
	folder := t.TempDir()
	for path, want := range map[string]string{
		filepath.Join(folder, "no", "a"): "does not exist",
		folder:                           "is a folder",
		"":                               "name is empty",
	} {
		for _, err := range []error{Check(path), Write(path, nil)} {
			if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), ".part") {
				t.Errorf("%q: got %v, want %q", path, err, want)
			}
		}
	}
}
