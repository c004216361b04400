package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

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
	must(t, Check(path))
	wantFiles(t, folder, 0)
	must(t, Write(path, []byte("old")))
	for _, commit := range []bool{false, true} {
		f, err := Create(path)
		must(t, err)
		_, err = io.WriteString(f, "new file")
		must(t, err)
		_, err = f.Seek(0, io.SeekStart)
		must(t, err)
		_, err = io.WriteString(f, "N")
		must(t, err)
		wantContent(t, path, "old")
		if commit {
			must(t, f.Commit())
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
	must(t, err)
	first, err := CreateNew(path)
	must(t, err)
	_, err = first.Write([]byte("first"))
	must(t, errors.Join(err, first.Commit()))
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
