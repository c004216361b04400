package picture

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
)

func mustLoad(t *testing.T, path string) *image.RGBA {
	t.Helper()
	m, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if !m.Opaque() || m.Rect.Min != (image.Point{}) {
		t.Fatalf("%s is not opaque at the origin", path)
	}
	return m
}

func wantAlike(t *testing.T, name string, got, want *image.RGBA, leastPSNR float64) {
	t.Helper()
	if got.Rect != want.Rect {
		t.Errorf("%s: size %v, want %v", name, got.Rect.Max, want.Rect.Max)
	} else if psnr := quality.PSNR(got, want); psnr < leastPSNR {
		t.Errorf("%s: %.1f dB from the reference, want %.0f", name, psnr, leastPSNR)
	}
}

func TestPublicFormatsAgainstPillow(t *testing.T) {
	root, python, shown := testenv.Data(t, "formats"), testenv.Python(t, "PIL.ImageCms, numpy"), t.TempDir()
	paths, err := List(root)
	if err != nil || len(paths) < 200 {
		t.Fatalf("%d pictures, %v", len(paths), err)
	}
	if out, err := exec.Command(python, append([]string{filepath.Join("testdata", "viewer.py"), shown}, paths...)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	t.Setenv("PATH", "") // all of these are read without ffmpeg
	// These differ only in how chroma is interpolated.
	leastPSNR := map[string]float64{"video-001.q50.410.jpeg": 38, "video-001.q50.411.jpeg": 38, "video-001.rgb.jpeg": 28}
	for n, path := range paths {
		name := filepath.Base(path)
		if !slices.Contains(beyondPillow, name) {
			wantAlike(t, name, mustLoad(t, path), mustLoad(t, filepath.Join(shown, fmt.Sprint(n, ".ppm"))), cmp.Or(leastPSNR[name], 45))
		}
	}
}

var beyondPillow = []string{"pal4rle.bmp", "rgba32.bmp", "hpredict_cmyk.tiff", "testimgari.jpg", "testorig12.jpg"}

func TestPublicFormatsAgainstFFmpeg(t *testing.T) {
	root, ffmpeg := testenv.Data(t, "formats"), testenv.Program(t, "ffmpeg")
	for _, name := range []string{"pal4rle.bmp", "hpredict_cmyk.tiff"} {
		path, shown := filepath.Join(root, filepath.Ext(name)[1:], name), filepath.Join(t.TempDir(), "shown.png")
		if out, err := exec.Command(ffmpeg, "-v", "error", "-i", path, shown).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		t.Setenv("PATH", "")
		wantAlike(t, name, mustLoad(t, path), mustLoad(t, shown), 45)
	}
}

func TestBMPWithUnusualBitFields(t *testing.T) {
	folder := testenv.Data(t, "formats", "bmp")
	// The two differ only in the translucent lettering across the middle.
	top := image.Rect(0, 0, 127, 16)
	got, want := mustLoad(t, filepath.Join(folder, "rgba32.bmp")), mustLoad(t, filepath.Join(folder, "rgb24.bmp"))
	wantAlike(t, "rgba32.bmp", testenv.Crop(got, top), testenv.Crop(want, top), 99)
}

func TestKindsThatNeedFFmpeg(t *testing.T) {
	folder := testenv.Data(t, "formats", "jpeg")
	t.Run("without", func(t *testing.T) {
		t.Setenv("PATH", "")
		for file, kind := range map[string]string{"testimgari.jpg": "arithmetic", "testorig12.jpg": "12-bit"} {
			_, err := Load(filepath.Join(folder, file))
			if !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), kind) || !strings.Contains(err.Error(), "ffmpeg") {
				t.Errorf("%s: %v", file, err)
			}
		}
	})
	testenv.Program(t, "ffmpeg")
	wantAlike(t, "12-bit", mustLoad(t, filepath.Join(folder, "testorig12.jpg")), mustLoad(t, filepath.Join(folder, "testorig.ppm")), 33)
}

func TestFilesFromFFmpeg(t *testing.T) {
	ffmpeg, folder := testenv.Program(t, "ffmpeg"), t.TempDir()
	want := testenv.Crop(testenv.Photo(t), image.Rect(150, 100, 213, 141))
	source := filepath.Join(folder, "source.png")
	if err := Save(source, want); err != nil {
		t.Fatal(err)
	}
	for name, options := range map[string]string{
		"555.bmp": "-pix_fmt rgb555le", "565.bmp": "-pix_fmt rgb565le", "32.bmp": "-pix_fmt bgra",
		"deep.ppm": "-pix_fmt rgb48be", "alpha.pam": "-pix_fmt rgba", "lossless.jp2": "-pred 1",
		"ycbcr.tiff": "-pix_fmt yuv444p", "lzw.tiff": "-compression_algo lzw", "lossless.jpg": "-c:v ljpeg -pix_fmt bgr24",
	} {
		path := filepath.Join(folder, name)
		args := append(append([]string{"-v", "error", "-i", source}, strings.Fields(options)...), path)
		if out, err := exec.Command(ffmpeg, args...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		wantAlike(t, name, mustLoad(t, path), want, 34)
	}
}
