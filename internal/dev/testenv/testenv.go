// Package testenv finds what tests need from outside their package, skips the
// tests whose needs this machine does not meet, and has the checks that they share.
package testenv

import (
	"image"
	"image/draw"
	"image/png"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns a path under the top of the repository.
func Root(elem ...string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(append([]string{filepath.Dir(file), "..", "..", ".."}, elem...)...)
}

// Missing skips the test for want of something, or fails it when
// SIRENCAST_TEST_ALL is set, as it is in CI.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("SIRENCAST_TEST_ALL") != "" {
		t.Fatalf("needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Data returns a path under the public data sets, which are not part of the
// repository: $SIRENCAST_TEST_DATA, or ../shared/data beside the checkout. With
// no such folder the test is skipped.
func Data(t testing.TB, elem ...string) string {
	t.Helper()
	dir := os.Getenv("SIRENCAST_TEST_DATA")
	if dir == "" {
		dir = Root("..", "shared", "data")
	}
	path := filepath.Join(append([]string{dir}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		what := filepath.Join(elem...) + " from the public data sets (set SIRENCAST_TEST_DATA)"
		if _, err := os.Stat(dir); err != nil {
			t.Skipf("needs %s", what) // not everyone has them, even in CI
		}
		Missing(t, what)
	}
	return path
}

// Program returns the path of a program on PATH.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "the program "+name)
	}
	return path
}

// Python returns an interpreter that can import the module. Debian's is tried
// first, since its python3-* packages are invisible to any other.
func Python(t testing.TB, module string) string {
	t.Helper()
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.CommandContext(t.Context(), python, "-c", "import "+module).Run() == nil {
			return python
		}
	}
	Missing(t, "Python with the module "+module)
	return ""
}

// Photo returns testdata/chelsea.png, 451×300.
func Photo(t testing.TB) *image.RGBA {
	t.Helper()
	return PNG(t, Root("testdata", "chelsea.png"))
}

// PNG reads an opaque PNG file.
func PNG(t testing.TB, path string) *image.RGBA {
	t.Helper()
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	src, err := png.Decode(f)
	if err != nil {
		t.Fatal(err)
	}
	return Crop(src, src.Bounds())
}

// Crop copies a part of src to a new picture whose corner is the origin.
func Crop(src image.Image, r image.Rectangle) *image.RGBA {
	dst := image.NewRGBA(image.Rectangle{Max: r.Size()})
	draw.Draw(dst, dst.Rect, src, r.Min, draw.Src)
	return dst
}

// Check ends the test if there is an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Near fails the test unless got is within the tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %g", what, got, want, tolerance)
	}
}

// Samples is a recording in memory: a radio.Writer, and a radio.Reader that uses it up.
type Samples []complex64

func (s *Samples) Write(src []complex64) error {
	*s = append(*s, src...)
	return nil
}

func (s *Samples) Read(dst []complex64) (int, error) {
	n := copy(dst, *s)
	if *s = (*s)[n:]; n == 0 {
		return 0, io.EOF
	}
	return n, nil
}
